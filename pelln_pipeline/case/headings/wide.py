"""Demand or stock with a column for each item, or for each place."""

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.conversions import is_measure_of_goods
from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.headings.matching import column_of, match
from pelln_pipeline.case.headings.synonyms import BRACKETED, by_words
from pelln_pipeline.case.schema.description import Table
from pelln_pipeline.messages.message import Message, message

# For each table: the two columns that name things, and the one for the figures.
_LAYOUTS = {"demand": ("site", "item", "quantity"), "stock": ("place", "item", "initial")}


def long_rows(
    body: pd.DataFrame, written: list[str], table: Table
) -> tuple[pd.DataFrame, list[Message]] | None:
    """A row for each filled cell, and notices. None unless several columns of figures stand for one of names."""
    if table.name not in _LAYOUTS:
        return None
    *names, figure = _LAYOUTS[table.name]
    meanings = [_meaning(heading, body[place], table) for place, heading in enumerate(written)]
    absent = [name for name in names if name not in meanings]
    spread = [
        place
        for place, heading in enumerate(written)
        if heading and not meanings[place] and not match(heading, ["total"]) and _holds_figures(body[place])
    ]
    if len(absent) != 1 or figure in meanings or len(spread) < 2:
        return None
    kept = {name: body[meanings.index(name)] for name in dict.fromkeys(filter(None, meanings))}
    rows = pd.DataFrame(kept).assign(row=body.index.to_numpy(np.int64) + 1)
    parts = (
        rows.assign(**_labels(written[place], absent[0], table), **{figure: body[place]}) for place in spread
    )
    rows = pd.concat(parts).fillna("").sort_values("row", kind="stable")
    told = message(
        "read_as_wide", table=table.name, names=[written[place] for place in spread], column=absent[0]
    )
    return rows[~rows[figure].isin(["", *DASHES])].reset_index(drop=True), [told]


def _labels(heading: str, column: str, table: Table) -> dict[str, str]:
    """`Rice (MT)` is the item Rice, in the unit MT."""
    parts = BRACKETED.fullmatch(heading)
    if parts and is_measure_of_goods(parts[2], table.name, _LAYOUTS[table.name][-1]):
        return {column: parts[1], "unit": parts[2]}
    return {column: heading}


def _meaning(heading: str, cells: pd.Series, table: Table) -> str | None:
    """A column of figures that is headed "Hub" is a place, and not the column of places."""
    name = column_of(heading, table)[0] or next((found.column for found in by_words(heading, table)), None)
    return None if name == "place" and cells.str.fullmatch(r"[\d.,]*").all() else name


def _holds_figures(cells: pd.Series) -> bool:
    """One slip among them must become a fault, and not hide the whole column."""
    return bool(cells.str.match(r"\d").any())
