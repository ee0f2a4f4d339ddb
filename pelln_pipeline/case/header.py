"""Finding the headings in a grid of cells, and the rows beneath them."""

import re

import numpy as np
import pandas as pd

from pelln_pipeline.case.decode import SAVE_AS
from pelln_pipeline.case.description import Table
from pelln_pipeline.case.wording import counted
from pelln_pipeline.errors import CaseError, Fault

_TITLE_ROWS = 20


def plain_name(text: str) -> str:
    """`Weight kg` names the same thing as `weight_kg`."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def under_headings(cells: pd.DataFrame, table: Table) -> tuple[pd.DataFrame, list[str]]:
    """The rows that hold anything, with their numbers in `row`, and notices of what was left out."""
    cells = pd.DataFrame({place: cells[name].str.strip() for place, name in enumerate(cells.columns)})
    cells = cells[(cells != "").any(axis=1)]
    if cells.empty:
        return pd.DataFrame({"row": np.zeros(0, np.int64)}), []
    above = _rows_above_headings(cells, table)
    headings = [plain_name(cell) for cell in cells.iloc[above]]
    body = cells.iloc[above + 1 :]
    faults = _heading_faults(headings, table, int(cells.index[above]) + 1) or _overruns(body, headings, table)
    if faults:
        raise CaseError(faults)

    notices = [f"{table.name}: ignored {counted(above, 'row')} above the headings."] if above else []
    kept = {}
    for place, heading in enumerate(headings):
        if heading not in ("", "row"):
            kept[heading] = body[place]
        elif (body[place] != "").any():
            notices.append(f"{table.name}: ignored column {place + 1}, which has no known heading.")
    rows = pd.DataFrame(kept, index=body.index).assign(row=body.index.to_numpy(np.int64) + 1)
    return rows.reset_index(drop=True), notices


def _rows_above_headings(cells: pd.DataFrame, table: Table) -> int:
    known = set(table.column_names)
    top = cells.head(_TITLE_ROWS).to_numpy()
    return int(np.argmax([len(known.intersection(map(plain_name, row))) for row in top]))


def _heading_faults(headings: list[str], table: Table, row: int) -> list[Fault]:
    named = [heading for heading in headings if heading]
    if len(named) == 1 and len(set(re.split(r"[;|_]", named[0])) & set(table.column_names)) > 1:
        return [Fault(table.name, "The columns are not separated by commas.", SAVE_AS, row=row)]
    return [
        Fault(table.name, "Two columns have this heading.", "Remove or rename one.", row=row, column=heading)
        for heading in dict.fromkeys(named)
        if named.count(heading) > 1 and heading in table.column_names
    ]


def _overruns(body: pd.DataFrame, headings: list[str], table: Table) -> list[Fault]:
    """A cell past the last heading is usually half of a number such as 1,500, so it must not be dropped."""
    width = max(place for place, heading in enumerate(headings) if heading) + 1
    beyond = body.iloc[:, width:]
    rows = beyond.index[(beyond != "").any(axis=1)]
    if rows.empty:
        return []
    others = f" So it is in {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
    cause = f"The row has more cells than there are headings.{others}"
    remedy = "Write numbers without commas, quote names that hold a comma, or give the column a heading."
    return [Fault(table.name, cause, remedy, row=int(rows[0]) + 1)]
