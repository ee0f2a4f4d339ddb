"""Finding the headings in a grid of cells, and the rows beneath them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.conversions import unit_factor
from pelln_pipeline.case.cells.text import trimmed
from pelln_pipeline.case.cells.units import is_unit
from pelln_pipeline.case.headings.assign import Assignment, Context
from pelln_pipeline.case.headings.mapping import IGNORE
from pelln_pipeline.case.headings.matching import known_columns, plain_name
from pelln_pipeline.case.headings.matrix import matrix_rows
from pelln_pipeline.case.headings.synonyms import Match, by_tag
from pelln_pipeline.case.headings.wide import long_rows
from pelln_pipeline.case.schema.description import Table
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.wording import counted

TITLE_ROWS = 30
_HXL_TAG = r"#\s?[A-Za-z][\w/?]*(?:\s*\+\w+)*"
_FIGURE = r"-?\d[\d.,]*"
_ODK_HEADINGS = {"SubmissionDate", "meta-instanceID"}


class Headings(NamedTuple):
    row: int  # from 0
    matches: dict[int, Match]  # by place
    is_list: bool = True  # and not a matrix or a wide table, whose headings are names


def find_headings(cells: pd.DataFrame, table: Table, context: Context) -> Headings:
    """What `under_headings` makes of them, whatever faults it finds."""
    if (cells := _filled(cells)).empty:
        return Headings(0, {})
    try:
        above, _, layout = _lay_out(cells, table, context)
    except CaseError:  # a matrix in another unit
        return Headings(0, {}, is_list=False)
    is_list = isinstance(layout, Assignment)
    return Headings(
        int(cells.index[above]), layout.matches if isinstance(layout, Assignment) else {}, is_list
    )


def under_headings(
    cells: pd.DataFrame, table: Table, delimiter: str, context: Context
) -> tuple[pd.DataFrame, list[Message]]:
    """The rows that hold anything, with their numbers in `row`, and notices of what was read or left out.

    A column in another unit is named with it, as in `minutes (hours)`.
    """
    cells = _filled(cells)
    if cells.empty:
        return pd.DataFrame({"row": np.zeros(0, np.int64)}), []
    above, written, layout = _lay_out(cells, table, context)
    if not isinstance(layout, Assignment):
        return layout
    assignment, body = layout, cells.iloc[above + 1 :]
    matches = assignment.matches
    headings = [
        matches[place].column if place in matches else _spare_name(heading, table)
        for place, heading in enumerate(written)
    ]
    remarks = _remarks(body, written, headings, table)
    body = body.drop(remarks)
    if faults := assignment.faults or (_overruns(body, headings, table) if delimiter == "," else []):
        raise CaseError(faults)

    notices = assignment.notices
    if above:
        notices.append(message("rows_above_headings", table=table.name, count=above))
    if len(remarks):
        notices.append(message("rows_of_remarks", table=table.name, rows=remarks + 1))
    kept, units = {}, {}
    for place, heading in enumerate(headings):
        column, unit = body[place], matches[place].unit if place in matches else ""
        if place in matches and heading == IGNORE:
            continue
        if unit == "%":
            kept[heading] = column.mask(column.str.contains(r"\d$"), column + "%")
        elif heading not in ("", "row"):
            kept[heading] = column
            if unit and unit_factor(unit, heading) != 1:
                units[heading] = f"{heading} ({unit})"
        elif (column != "").any():
            notices.append(message("column_without_heading", table=table.name, column=place + 1))
    rows = pd.DataFrame(kept, index=body.index).assign(row=body.index.to_numpy(np.int64) + 1)
    # A note beside or below the table is no row of it.
    if (own := [name for name in kept if name in table.column_names]) and len(own) < len(headings):
        rows = rows[(rows[own] != "").any(axis=1)]
    return rows.rename(columns=units).reset_index(drop=True), notices


def _filled(cells: pd.DataFrame) -> pd.DataFrame:
    cells = pd.DataFrame({place: trimmed(cells[name]) for place, name in enumerate(cells.columns)})
    return cells[(cells != "").any(axis=1)]


def _lay_out(
    cells: pd.DataFrame, table: Table, context: Context
) -> tuple[int, list[str], Assignment | tuple[pd.DataFrame, list[Message]]]:
    """How many rows lie above the headings, the headings, and their meanings or else the table as a list."""
    top = [_with_odk_groups(row) for row in cells.head(TITLE_ROWS).to_numpy().tolist()]
    known = [known_columns(row, table, context.mapped) for row in top]
    if table.name == "roads" and max(count for _, count in known) < 2 and (matrix := matrix_rows(cells)):
        return 0, top[0], matrix
    above, tags = _heading_row(top, known, table)
    written, body = top[above], cells.iloc[above + 1 :]
    if not context.mapped and (wide := long_rows(body[body.ne(tags).any(axis=1)], written, table)):
        return above, written, wide
    assignment = Assignment(table, context, written, int(cells.index[above]) + 1)
    assignment.assign(tags, body.iloc[1:] if top[above + 1 : above + 2] == [tags] else body)
    return above, written, assignment


def _with_odk_groups(row: list[str]) -> list[str]:
    """ODK writes `group-question` where other survey tools write `group/question`. Elsewhere a hyphen is a hyphen."""
    return [cell.replace("-", "/") for cell in row] if _ODK_HEADINGS.intersection(row) else row


def _heading_row(top: list[list[str]], known: list[tuple[int, int]], table: Table) -> tuple[int, list[str]]:
    """Its place among the first rows, and the HXL tag of each column."""
    # A cell of data may read "Site". Its row has figures too, and names fewer columns than one above it.
    candidates = [
        place
        for place, row in enumerate(top)
        if not (
            any(re.fullmatch(_FIGURE, cell) for cell in row)
            and any(known[place][1] < own[1] for own in known[:place])
        )
    ]
    # A title such as "Villages" may name a column too, but it stands alone in its row.
    best = max(
        candidates,
        key=lambda place: (known[place], known[place][1] > 0 and sum(map(bool, top[place])) > 1),
    )
    for place, row in enumerate(top):
        if all(re.fullmatch(_HXL_TAG, cell) for cell in row if cell) and any(
            by_tag(cell, table) for cell in row
        ):
            is_near = known[best][1] > 0 and 0 < place - best <= 2
            if is_near or not known[best][0]:
                return best if is_near else max(place - 1, 0), row
    return best, [""] * len(top[best])


def _spare_name(heading: str, table: Table) -> str:
    """Of a column that was not chosen. It must not pass for one that was."""
    name = plain_name(heading)
    return f"other_{name}" if name in table.column_names else name


def _remarks(body: pd.DataFrame, written: list[str], headings: list[str], table: Table) -> pd.Index:
    """Rows of HXL tags or of units, repeated headings, and comment lines."""
    first = next(place for place, heading in enumerate(written) if heading)
    odd = (body[first].str.startswith(("#", "```")) | (body[first] == written[first])).to_numpy()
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
