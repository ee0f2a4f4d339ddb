"""The backtest of every method, as the terminal and the report word it."""

from collections.abc import Iterator

import pandas as pd

from pelln_pipeline.report.words.guarantee import chance

BACKTEST = "Backtest: promised against achieved, leaving each date out"
BACKTEST_KEY = (
    "Sites is the share of sites that got all they needed, and whole dates the share of dates on which every site "
    "did. The method reserve promises whole dates, and the others sites. The range is where the achieved share "
    "may truly lie, given so few dates. Stock is all that was sent or held, over all that was needed."
)


def methods_in_words(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_methods`, the boldest epsilon first and the least stock first within each."""
    rows = table.sort_values(["epsilon", "stock"], ascending=[False, True], kind="stable")
    shares = ("promised", "sites", "largest_fifth", "whole_dates")
    return rows[["epsilon", "method"]].assign(
        **{
            name: rows[name].map("{:.0%}".format if name != "promised" else chance, na_action="ignore")
            for name in shares
        },
        range=[f"{low:.0%} to {high:.0%}" for low, high in zip(rows["low"], rows["high"], strict=True)],
        stock=rows["stock"].round(2),
        verdict=[_verdict(row) for _, row in rows.iterrows()],
    )


def recommendation(table: pd.DataFrame) -> Iterator[str]:
    return (finding for finding in dict.fromkeys(table["finding"]) if finding)


def _verdict(row: pd.Series) -> str:
    outcome = "no promise" if pd.isna(row["promised"]) else "kept" if row["kept"] else "not kept"
    return outcome + (", recommended" if row["recommended"] else "") + (", yours" if row["chosen"] else "")
