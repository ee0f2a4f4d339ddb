"""Each row of `changes` names a scenario, and has the cells that its kind of change takes."""

import pandas as pd

from pelln_pipeline.case.case import BASE
from pelln_pipeline.case.changes import KINDS, Kind
from pelln_pipeline.case.names import check_known
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.wording import suggest

_CELLS = ("place", "to", "item", "period", "amount")
_MOST_PARTS = 100


def check_changes(review: Review) -> None:
    rows = review.sound("changes", "change")
    if rows.empty:
        return
    if (scenarios := review.names("scenarios")) is not None:
        known = {BASE, *scenarios}
        review.flag(
            "changes",
            rows.index[~rows["scenario"].isin([*known, ""])],
            "scenario",
            "There is no scenario of this name.",
            lambda row: suggest(row["scenario"], known, "Correct the name, or add it to scenarios."),
        )
    for name, own in rows.groupby("change"):
        _check_cells(review, str(name), KINDS[str(name)], own)
    _check_listed(review, "close road", "roads", both_ways=True)
    _check_listed(review, "close lane", "lanes", both_ways=False)
    splits = review.sound("changes", "change", "amount").query("change == 'split factors'")["amount"]
    odd = splits.index[(splits % 1 != 0) | ~splits.between(1, _MOST_PARTS)]
    review.flag(
        "changes",
        odd,
        "amount",
        "Factors cannot be split into this many.",
        f"Enter a whole number from 1 to {_MOST_PARTS}.",
    )


def _check_cells(review: Review, name: str, kind: Kind, rows: pd.DataFrame) -> None:
    written = review.cells["changes"].loc[rows.index]
    for cell in _CELLS:
        blank = written[cell] == ""
        if cell in kind.needs:
            review.flag(
                "changes", rows.index[blank], cell, f'"{name}" needs this cell.', f"Fill it in. {kind.note}"
            )
        elif cell not in kind.takes:
            review.flag(
                "changes", rows.index[~blank], cell, f'"{name}" takes no {cell}.', "Leave the cell blank."
            )
    for cell, sources in (("place", kind.place), ("to", kind.to)):
        if sources:
            check_known(review, "changes", rows[cell], sources)


def _check_listed(review: Review, change: str, table: str, *, both_ways: bool) -> None:
    """Closing what is not listed would change nothing, in silence."""
    listed = review.tables[table]
    if listed.empty or not review.intact(table, "origin", "destination"):
        return
    pairs = set(zip(listed["origin"], listed["destination"], strict=True))
    rows = review.sound("changes", "change", "place", "to")
    rows = rows[(rows["change"] == change) & (rows["to"] != "")]
    absent = [
        (a, b) not in pairs and not (both_ways and (b, a) in pairs)
        for a, b in zip(rows["place"], rows["to"], strict=True)
    ]
    review.flag(
        "changes",
        rows.index[absent],
        "to",
        f"{table} has no row for these two places.",
        f"Name a pair from {table}.",
    )
