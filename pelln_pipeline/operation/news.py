"""What a re-plan changes, and why."""

from collections.abc import Iterator, Sequence

import pandas as pd

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.verify import Verdict
from pelln_pipeline.problem.past import Past
from pelln_pipeline.report.words.comparison import compare
from pelln_pipeline.wording import listing, number

_MOVES_TOLD = 5
_BREAKS_TOLD = 3


def what_changed(last: Plan, plan: Plan, currency: str) -> list[str]:
    """`last` holds the same periods as `plan`."""
    found = compare(last, plan, currency)
    return [*found.sentences, *map(str, found.moves[:_MOVES_TOLD])]


def requirement_changes(before: pd.DataFrame, after: pd.DataFrame) -> Iterator[str]:
    """Both are tables of required quantities."""
    both = after.merge(before, on=["site", "item", "period"], suffixes=("", "_before"))
    for item, rows in both[both["required"] != both["required_before"]].groupby("item"):
        cause = (
            "the nominal demand was edited"
            if (rows["nominal"] != rows["nominal_before"]).any()
            else "the margins have moved"
        )
        yield (
            f"{listing(rows['site'].unique())}: {number(rows['required'].sum())} {item} are required where it was "
            f"{number(rows['required_before'].sum())}, since {cause}."
        )


def carried_need(past: Past) -> Iterator[str]:
    for item in sorted({row.item for row in past.unmet}):
        rows = [row for row in past.unmet if row.item == item]
        yield (
            f"{listing(row.site for row in rows)}: {number(sum(row.quantity for row in rows))} {item} of unmet "
            f"need are carried over to period {past.periods + 1}."
        )


def own_requirements(required: pd.DataFrame, past: Past | None) -> pd.DataFrame:
    """A table of required quantities, without the need that was carried over."""
    return required.assign(required=required["required"] - past.carried_into(required)) if past else required


def standing(last: Verdict, short: Sequence[str], kept: bool, files: Sequence[str]) -> Iterator[str]:
    """How the last plan fares in the case as it now is. `short` are the sites that it leaves shorter than it did."""
    if files:
        yield f"Edited since the last plan: {listing(files, most=10)}."
    if short:
        yield f"The last plan no longer meets the need of {listing(short)}."
    elif last.ok:
        yield "The last plan is still valid" + (
            ", and no change would gain enough." if kept else ", but this one is better."
        )
    for violation in last.violations[:_BREAKS_TOLD]:
        yield f"The last plan no longer works. {violation.message}"
