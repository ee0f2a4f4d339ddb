"""Finding the headings in a grid of cells, and the rows beneath them."""

import re

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.text import trimmed
from pelln_pipeline.case.cells.units import is_unit
from pelln_pipeline.case.description import Table
from pelln_pipeline.case.files.headings import column_of, known_columns, plain_name
from pelln_pipeline.case.files.matrix import matrix_rows
from pelln_pipeline.case.wording import counted, listing
from pelln_pipeline.errors import CaseError, Fault

TITLE_ROWS = 30
_HXL_TAG = r"#\s?[A-Za-z][\w/?]*(?:\s*\+\w+)*"


def under_headings(cells: pd.DataFrame, table: Table, delimiter: str) -> tuple[pd.DataFrame, list[str]]:
    """The rows that hold anything, with their numbers in `row`, and notices of what was left out."""
    cells = pd.DataFrame({place: trimmed(cells[name]) for place, name in enumerate(cells.columns)})
    cells = cells[(cells != "").any(axis=1)]
    if cells.empty:
        return pd.DataFrame({"row": np.zeros(0, np.int64)}), []
    known = [known_columns(row, table) for row in cells.head(TITLE_ROWS).to_numpy()]
    if table.name == "roads" and max(known) < 2 and (matrix := matrix_rows(cells)):
        return matrix
    above = int(np.argmax(known))
    written = list(cells.iloc[above])
    named = [column_of(heading, table) for heading in written]
    headings = [name or plain_name(heading) for (name, _), heading in zip(named, written, strict=True)]
    body = cells.iloc[above + 1 :]
    remarks = _remarks(body, written, headings, table)
    body = body.drop(remarks)
    faults = _heading_faults(headings, named, table, int(cells.index[above]) + 1)
    if faults := faults or (_overruns(body, headings, table) if delimiter == "," else []):
        raise CaseError(faults)

    notices = [f"{table.name}: ignored {counted(above, 'row')} above the headings."] if above else []
    if len(remarks):
        notices.append(f"{table.name}: ignored tags, units or remarks in row {listing(remarks + 1)}.")
    kept = {}
    for place, heading in enumerate(headings):
        column = body[place]
        if named[place][1] == "%":
            kept[heading] = column.mask(column.str.contains(r"\d$"), column + "%")
        elif heading not in ("", "row"):
            kept[heading] = column
        elif (column != "").any():
            notices.append(f"{table.name}: ignored column {place + 1}, which has no known heading.")
    rows = pd.DataFrame(kept, index=body.index).assign(row=body.index.to_numpy(np.int64) + 1)
    # A note beside or below the table is no row of it.
    if (own := [name for name in kept if name in table.column_names]) and len(own) < len(headings):
        rows = rows[(rows[own] != "").any(axis=1)]
    return rows.reset_index(drop=True), notices


def _remarks(body: pd.DataFrame, written: list[str], headings: list[str], table: Table) -> pd.Index:
    """Rows of HXL tags or of units, repeated headings, and comment lines."""
    first = next(place for place, heading in enumerate(written) if heading)
    odd = body[first].str.startswith(("#", "```", written[first])).to_numpy()
    places = np.union1d(np.flatnonzero(odd)[:10_000], np.arange(min(len(body), 2)))
    names = [column.name for column in table.columns if column.kind == "text" and column.blank is None]

    def is_remark(place: int, row: list[str]) -> bool:
        filled = [cell for cell in row if cell]
        if row == written or (len(filled) == 1 and row[first].startswith(("# ", "```"))):
            return True
        own = [
            (cell, name)
            for cell, name in zip(row, headings, strict=True)
            if cell and name in table.column_names
        ]
        is_units = all(name not in names and is_unit(cell, name) for cell, name in own)
        return place < 2 and (is_units or all(re.fullmatch(_HXL_TAG, cell) for cell in filled))

    rows = body.iloc[places].to_numpy().tolist()
    return body.index[[place for place, row in zip(places, rows, strict=True) if is_remark(place, row)]]


def _heading_faults(
    headings: list[str], named: list[tuple[str | None, str]], table: Table, row: int
) -> list[Fault]:
    twice = [name for name in table.column_names if headings.count(name) > 1]
    remedy = "Give the figures in the column's own unit, and remove the words in brackets."
    return [
        *(
            Fault(table.name, "Two columns have this heading.", "Remove or rename one.", row, name)
            for name in twice
        ),
        *(
            Fault(table.name, "The words in the heading may change the unit.", remedy, row, name, words)
            for name, words in named
            if words not in ("", "%")
        ),
    ]


def _overruns(body: pd.DataFrame, headings: list[str], table: Table) -> list[Fault]:
    """A cell past the last heading may be half of a number such as 1,500, so it must not be dropped."""
    width = max(place for place, heading in enumerate(headings) if heading) + 1
    beyond = body.iloc[:, width:]
    rows = beyond.index[(beyond != "").any(axis=1)]
    if rows.empty:
        return []
    others = f" So it is in {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
    cause = f"The row has more cells than there are headings.{others}"
    remedy = "Put quotation marks around a number or name that holds a comma, or give the column a heading."
    return [Fault(table.name, cause, remedy, row=int(rows[0]) + 1)]
