"""What each curve of a study's sensitivity shows, in words."""

from typing import Any

import pandas as pd

from pelln_pipeline.report.words.need import percent


def with_findings(trends: pd.DataFrame) -> pd.DataFrame:
    """`trends` is the result of the query `summary_trends`."""
    return trends.assign(
        finding=[
            _finding(curve) + (" Some points are not proven optimal." if curve.unproven else "")
            for curve in trends.itertuples()
        ]
    )


def _finding(curve: Any) -> str:
    if not curve.planned:
        return "No scenario has a plan."
    if curve.planned < curve.scenarios:
        return f"{curve.scenarios - curve.planned} of {curve.scenarios} scenarios have no plan."
    if curve.least_share_met < curve.most_share_met:
        shares = f"from {percent(curve.least_share_met)} to {percent(curve.most_share_met)}"
        return f"The share of the need that is met goes {shares}."
    if not curve.flat:
        return "The plan changes."
    if curve.setting == "budget":
        return "Flat: a plan this fast fits the smallest budget, and the largest buys no faster one."
    if curve.robust_margins:
        return "Flat: the margins are the robust ones throughout, so the same quantities are required."
    if curve.least_required == curve.most_required:
        return "Flat: the same quantities are required throughout."
    units = f"from {curve.least_required:,.0f} to {curve.most_required:,.0f}"
    return f"Flat: the units required go {units}, but carrying them takes no more minutes."
