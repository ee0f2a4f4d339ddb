"""Would the margins have covered each date of the history, had they been set from the other dates?"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.analysis.stress import wilson
from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.margins.factors import factor_settings
from pelln_pipeline.schemas.columns import conformed, from_rows
from pelln_pipeline.schemas.study import BACKTEST
from pelln_pipeline.uncertainty.conformal import dates_needed
from pelln_pipeline.uncertainty.coverage import Coverage, Trial, recommend
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

ALL_DATES = "all dates"
# The promises that planners ask for, from 70% to 95%. The case's own epsilon joins them.
EPSILONS = (0.3, 0.2, 0.1, 0.05)


@dataclass(frozen=True, eq=False)
class Backtest:
    methods: pd.DataFrame
    dates: pd.DataFrame
    ranges: pd.DataFrame


def backtest(case: Case, statistics: HistoryStatistics, spreads: pd.DataFrame) -> Backtest:
    """`spreads` is the result of the query `history_spread`."""
    settings = case.settings
    trial = Trial(statistics.histories.values(), factor_settings(case))
    rows = []
    for epsilon in sorted({*EPSILONS, settings.epsilon}, reverse=True):
        compared, is_own = trial.compare(epsilon), epsilon == settings.epsilon
        best = recommend(compared)
        rows += [
            asdict(one)
            | dict(zip(("low", "high"), _interval(one), strict=True))
            | {
                "kept": bool(one.kept),
                "recommended": one is best,
                "chosen": is_own and one.method == settings.method,
                "finding": _recommendation(compared, best) if is_own else "",
            }
            for one in compared
        ]
    methods = conformed(BACKTEST["backtest_methods"], rows)
    promised = methods.loc[methods["chosen"], "promised"].max()
    dates = _dates(trial.outcomes(settings.method, settings.epsilon), promised)
    return Backtest(methods, conformed(BACKTEST["backtest"], dates), _ranges(case, spreads))


def _interval(coverage: Coverage) -> tuple[float, float]:
    low, high = wilson(np.array(coverage.achieved), coverage.dates)
    return float(low), float(high)


def _recommendation(compared: Sequence[Coverage], best: Coverage | None) -> str:
    epsilon, dates = compared[0].epsilon, compared[0].dates
    if best is None:
        return f"No method keeps a promise of {1 - epsilon:.0%} on these {dates} dates. Add past events."
    low, high = _interval(best)
    covered = "dates" if best.method == "reserve" else "sites"
    found = (
        f"{best.method} keeps its promise with the least stock: it covered {best.achieved:.0%} of {covered} with "
        f"{best.stock:.2f} times what was needed. With {dates} dates, the true figure may lie anywhere from "
        f"{low:.0%} to {high:.0%}."
    )
    if dates > dates_needed(epsilon):
        return found
    return f"{found} Testing a promise of {1 - epsilon:.0%} takes at least {dates_needed(epsilon) + 1} dates."


def _dates(outcomes: pd.DataFrame, promised: float) -> pd.DataFrame:
    """The last row is the mean over dates, with an interval that counts dates, as in the table of methods."""
    outcomes = outcomes.assign(delivered=outcomes["met"] / outcomes["rows"])
    sums = (
        pd.concat([outcomes, outcomes.assign(date=ALL_DATES)])
        .groupby("date", as_index=False)
        .agg({"rows": "sum", "delivered": "mean", "unmet": "sum", "needed": "sum"})
    )
    independent = sums["rows"].where(sums["date"] != ALL_DATES, len(sums) - 1)
    low, high = wilson(sums["delivered"].to_numpy(float), independent.to_numpy(float))
    return sums[["date"]].assign(
        observations=sums["rows"].astype("int64"),
        promised=promised,
        delivered=sums["delivered"],
        low=low,
        high=high,
        unmet_share=(sums["unmet"] / sums["needed"]).fillna(0),
    )


def _ranges(case: Case, spreads: pd.DataFrame) -> pd.DataFrame:
    """The shares at which the factors' range would hold the promised part of the history, and all of it."""
    factors, rows = case.tables["factors"], []
    for spread in spreads.itertuples():
        own = factors[(factors["target"] == "demand") == (spread.target == "demand")]
        own = own[own["factor"] == spread.factor] if spread.factor else own
        total = own["share"].sum()
        parts = own["share"] / total if total else own["share"] + 1 / max(len(own), 1)
        finding = "The history lies within the factors' range."
        if spread.outside:
            finding = (
                f"{spread.outside:.0%} of the {spread.target} history breaks the assumed range, so the guarantee "
                f"does not hold. Shares that add up to {spread.widest:.2f}, not {total:.2f}, would hold all of it."
            )
            if (parts * spread.widest > 1).any() or own.empty:
                finding += (
                    f" A share is at most 1, so that takes at least {math.ceil(spread.widest)} factors."
                )
        for factor, share, part in list(zip(own["factor"], own["share"], parts, strict=True)) or [
            ("", 0.0, 1.0)
        ]:
            rows.append(
                (
                    spread.target,
                    factor,
                    share,
                    spread.outside,
                    part * spread.promised,
                    part * spread.widest,
                    finding,
                )
            )
    return from_rows(BACKTEST["ranges"], rows)
