"""One table as a spreadsheet shows it: rows of text, with any titles and the planner's own headings."""

import csv
import io
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from pelln_pipeline.case.cells.conversions import unit_factor
from pelln_pipeline.case.cells.text import EXACT
from pelln_pipeline.case.files.folder import Grid
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.headings.header import TITLE_ROWS, Headings, find_headings
from pelln_pipeline.case.schema.description import Table
from pelln_pipeline.errors import PellnError

Rows = list[list[str]]
# Enough below the headings to tell figures from names, as the reader does.
_ROWS_TO_JUDGE_BY = TITLE_ROWS + 200


class ConflictError(PellnError):
    """The rows are no longer as the page showed them."""


@dataclass
class Sheet:
    table: Table
    rows: Rows
    delimiter: str = ","
    context: Context = field(default_factory=Context)

    @classmethod
    def of(cls, table: Table, grid: Grid, context: Context) -> "Sheet":
        """A semicolon is kept, since it bears on how 1,250 is read."""
        rows = [_trimmed(row) for row in grid.cells.to_numpy().tolist()]
        sheet = cls(table, rows, ";" if grid.delimiter == ";" else ",", context)
        if grid.delimiter not in (",", ";"):
            sheet.rows = [[cell.replace(EXACT, "0") for cell in row] for row in rows]
            sheet._head_the_last_column()
        return sheet

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @property
    def headings(self) -> Headings:
        top = pd.DataFrame(self.rows[:_ROWS_TO_JUDGE_BY], columns=None).reindex(columns=range(self.width))
        return find_headings(top.astype("str").fillna(""), self.table, self.context)

    @property
    def places(self) -> dict[str, int]:
        """Of Pelln's columns."""
        return {found.column: place for place, found in self.headings.matches.items()}

    @property
    def text(self) -> str:
        written, width = io.StringIO(), self.width
        rows = (row + [""] * (width - len(row)) for row in _trimmed(self.rows))
        csv.writer(written, delimiter=self.delimiter, lineterminator="\n").writerows(rows)
        return written.getvalue()

    def records(self) -> dict[int, dict[str, str]]:
        """The cells of Pelln's columns, by the number that a spreadsheet shows for the row."""
        places, first = self.places, self.headings.row + 2
        return {
            number: {name: "".join(row[place : place + 1]).strip() for name, place in places.items()}
            for number, row in enumerate(self.rows[first - 1 :], first)
            if row
        }

    def append(self, records: Iterable[Mapping[str, object]]) -> None:
        self.rows[:] = _trimmed(self.rows) or [[one.name for one in self.table.columns if one.required]]
        self.update(dict(enumerate(records, len(self.rows) + 1)))

    def update(self, records: Mapping[int, Mapping[str, object]]) -> None:
        """By the rows' numbers. Numbers are in Pelln's units. A column that the table lacks is added."""
        headings, places = self.headings, self.places
        for number, record in records.items():
            for name, value in record.items():
                if name not in places and value not in (None, ""):
                    places[name] = self.width
                    self._put(headings.row, places[name], name)
                if name in places:
                    unit = found.unit if (found := headings.matches.get(places[name])) else ""
                    self._put(number - 1, places[name], _text(value, (unit and unit_factor(unit, name)) or 1))

    def head(self, place: int, heading: str) -> None:
        self._put(self.headings.row, place, heading)

    def remove(self, numbers: Collection[int]) -> None:
        self.rows[:] = [row for number, row in enumerate(self.rows, 1) if number not in numbers]

    def splice(self, at: int, was: Rows, now: Rows) -> None:
        """Replace rows, if they are as the page showed them. An edit of cells may be sent twice."""
        was, now = [*map(_trimmed, was)], [*map(_trimmed, now)]
        self.rows += [[] for _ in range(at + max(len(was), len(now)) - len(self.rows))]
        current = self.rows[at : at + len(was)]
        if current == was:
            self.rows[at : at + len(was)] = now
        elif len(was) == len(now):
            self.rows[at : at + len(was)] = map(_merged, current, was, now)
        else:
            raise _conflict()

    def _put(self, row: int, place: int, text: str) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        cells = self.rows[row] + [""] * (place + 1 - len(self.rows[row]))
        self.rows[row] = _trimmed([*cells[:place], text, *cells[place + 1 :]])

    def _head_the_last_column(self) -> None:
        """Beyond the last heading of a file with commas, a note would be taken for half of a number."""
        if (headings := self.headings).matches and len(self.rows[headings.row]) < self.width:
            self.head(self.width - 1, "note")


def _merged(current: list[str], was: list[str], now: list[str]) -> list[str]:
    """Two pages may change different cells of a row, as long as its first cell shows that it is the same row."""
    if current in (was, now):
        return now
    width = max(map(len, (current, was, now)))
    cells = list(zip(*(row + [""] * (width - len(row)) for row in (current, was, now)), strict=True))
    if not was or current[:1] != was[:1] or any(len(set(three)) == len(three) for three in cells):
        raise _conflict()
    return _trimmed([own if old == new else new for own, old, new in cells])


def _conflict() -> ConflictError:
    return ConflictError(
        "That row was just changed in another window, so your change to it was not saved. "
        "The table now shows the latest: make your change again."
    )


def _text(value: object, unit: float) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        text = f"{value / unit:.12g}"
        return text + "0" * (text[-4:-3] == ".")  # 1.2500 is no thousand in any language
    return "" if value is None else str(value)


def _trimmed(cells: list) -> list:
    """Without blanks at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
