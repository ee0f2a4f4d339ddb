"""Each row of `changes` names a scenario, and has the cells that its kind of change takes."""

import pandas as pd

from pelln_pipeline.case.case import BASE
from pelln_pipeline.case.checks.names import check_known
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.changes import KINDS, ChangeKind
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.case.wording import suggest

_CELLS = ("place", "to", "item", "period", "amount", "vehicle")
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
    ends = review.sound("changes", "change", "place", "to")
    for change, table in (("close road", "roads"), ("close lane", "lanes")):
        _check_listed(review, "changes", ends.loc[ends["change"] == change, ["place", "to"]], table)
    splits = review.sound("changes", "change", "amount").query("change == 'split factors'")["amount"]
    odd = splits.index[(splits % 1 != 0) | ~splits.between(1, _MOST_PARTS)]
    review.flag(
        "changes",
        odd,
        "amount",
        "Factors cannot be split into this many.",
        f"Enter a whole number from 1 to {_MOST_PARTS}.",
    )


def _check_cells(review: Review, name: str, kind: ChangeKind, rows: pd.DataFrame) -> None:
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


def check_vehicle_changes(review: Review) -> None:
    rows = review.sound("changes", "change", "vehicle", "amount")
    rows = rows[rows["change"].isin(["add vehicles", "lose vehicles"]) & rows["amount"].notna()]
    if rows.empty:
        return
    parts = rows.index[rows["amount"] % 1 != 0]
    review.flag("changes", parts, "amount", "This is not a whole number.", "Enter a number of vehicles.")
    kinds = review.sound("fleet", "vehicle", "count")
    counts = rows["vehicle"].map(dict(zip(kinds["vehicle"], kinds["count"].fillna(HUGE), strict=True)))
    review.flag(
        "changes",
        rows.index[counts >= HUGE],
        "vehicle",
        "The fleet has as many of this kind as are needed, so the row would change nothing.",
        "Give the kind a count in fleet. It may be 0.",
    )


def check_closed_roads(review: Review) -> None:
    ends = ["origin", "destination"]
    _check_listed(review, "closed_roads", review.sound("closed_roads", *ends)[ends], "roads")


def _check_listed(review: Review, table: str, closed: pd.DataFrame, among: str) -> None:
    """Closing what is not listed would change nothing, in silence. A road may be named either way round."""
    listed = review.tables[among]
    if among == "roads" and review.has_map:
        return
    if closed.empty or listed.empty or not review.intact(among, "origin", "destination"):
        return
    pairs = set(zip(listed["origin"], listed["destination"], strict=True))
    absent = [
        bool(b) and (a, b) not in pairs and not (among == "roads" and (b, a) in pairs)
        for a, b in closed.to_numpy()
    ]
    cause = f"{among} has no row for these two places."
    review.flag(table, closed.index[absent], closed.columns[1], cause, f"Name a pair from {among}.")
