"""A workbook with the formats and the page setup that all its sheets share."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import xlsxwriter

LINE_HEIGHT = 15  # points, Excel's default
_TALLEST_ROW = 409  # points: Excel's limit
_A4 = 9
_SHARES = ("busy", "full_by_weight", "full_by_volume")  # the last columns of the table `vehicles`
_WIDEST_UPRIGHT = 130  # characters: beyond this, 11-point text would print upright at under 7.5 points
_PORTRAIT, _LANDSCAPE = (595, 842), (842, 595)  # A4, in points
_SIDE_MARGIN, _END_MARGIN = (
    0.5,
    0.75,
)  # inches: inside what any office printer reaches, and clear of the footer
# A column's width counts digits of 7 pixels and adds 5 of padding. A pixel is 0.75 points.
_CHARACTER, _PADDING = 5.25, 3.75
# Capitals and bold are wider than the digits by which columns are measured, so a line holds fewer.
_LINE_FILL = 0.9


class Numeral(str):
    """A number as a language writes it. As a number, Excel would write it as the computer's settings say."""


class Book:
    """`credit` is for the map that the plan was made on, and is printed on every page."""

    def __init__(self, file: io.BytesIO, credit: str = "") -> None:
        self.book = book = xlsxwriter.Workbook(file, {"in_memory": True})
        self.credit = credit
        boxed = {"border": 1, "valign": "vcenter", "text_wrap": True}
        self.title = book.add_format({"bold": True, "font_size": 14, "text_wrap": True, "valign": "top"})
        self.heading = book.add_format({**boxed, "bold": True, "bg_color": "#DDE8F0"})
        self.caption = book.add_format({**boxed, "bg_color": "#F0F0F0"})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self.warning = book.add_format({"text_wrap": True, "valign": "top", "bold": True})
        self.to_sign = book.add_format({"valign": "bottom"})
        self.share = book.add_format({**boxed, "num_format": "0.0%"})
        self.whole, self.fraction, self.total = (
            book.add_format({**boxed, "num_format": digits, "bold": bold})
            for digits, bold in (("#,##0", False), ("#,##0.0#", False), ("#,##0", True))
        )
        self._numeral, self._total_numeral = (
            book.add_format({**boxed, "align": "right", "bold": bold}) for bold in (False, True)
        )

    def sheet(self, name: str, widths: Sequence[int], page_of: str = "Page &P of &N") -> Any:
        sheet = self.book.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_paper(_A4)
        if is_landscape(widths):
            sheet.set_landscape()
        sheet.set_margins(_SIDE_MARGIN, _SIDE_MARGIN, _END_MARGIN, _END_MARGIN)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L&A&C{self.credit}&R{page_of}")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def row(self, sheet: Any, number: int, cells: Iterable[Any], style: Any = None) -> int:
        """Text is written as text, never as a formula or a link. Returns the next row."""
        for column, cell in enumerate(cells):
            if isinstance(cell, Numeral):
                sheet.write_string(
                    number, column, cell, self._total_numeral if style is self.total else self._numeral
                )
            elif isinstance(cell, str):
                sheet.write_string(number, column, cell, style or self.whole)
            else:
                sheet.write_number(
                    number, column, cell, style or (self.fraction if round(cell, 2) % 1 else self.whole)
                )
        return number + 1

    def across(self, sheet: Any, number: int, columns: range, text: str, style: Any, height: float) -> int:
        """Text in merged cells, to which Excel does not fit a row by itself. Returns the next row."""
        sheet.set_row(number, height)
        sheet.merge_range(number, columns[0], number, columns[-1], "", style)
        sheet.write_string(number, columns[0], text, style)
        return number + 1

    def shares(self, sheet: Any, number: int, first_column: int, shares: Iterable[float]) -> None:
        for column, share in enumerate(shares, start=first_column):
            sheet.write(number, column, None if pd.isna(share) else share, self.share)

    def table(self, name: str, table: pd.DataFrame, heads: Sequence[str] = ()) -> None:
        sheet = self.sheet(name, [_width(column) for _, column in table.items()])
        self.row(sheet, 0, heads or headings(table), self.heading)
        plain = sum(column not in _SHARES for column in table)
        for number, cells in enumerate(table.to_numpy().tolist(), start=1):
            self.row(sheet, number, ["" if pd.isna(cell) else cell for cell in cells[:plain]])
            self.shares(sheet, number, plain, cells[plain:])
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def headings(table: pd.DataFrame) -> list[str]:
    return [str(column).replace("_", " ").capitalize() for column in table]


def text_height(text: str, width: int) -> int:
    """In points, wrapped in a cell of `width` characters."""
    fits = max(int(width * _LINE_FILL), 1)
    lines = sum(1 if len(line) <= fits else len(textwrap.wrap(line, fits)) for line in text.split("\n"))
    return LINE_HEIGHT * lines


def row_parts(text: str, width: int) -> list[str]:
    """The text, in as many parts as it needs rows of the greatest height."""
    if text_height(text, width) <= _TALLEST_ROW:
        return [text]
    fits, most = max(int(width * _LINE_FILL), 1), _TALLEST_ROW // LINE_HEIGHT
    lines = [part for line in text.split("\n") for part in textwrap.wrap(line, fits) or [""]]
    return ["\n".join(lines[first : first + most]) for first in range(0, len(lines), most)]


def title_height(text: str, width: int) -> int:
    """Its 14 points take a third more room each way than the usual 11. No title is worth a second row."""
    return min(text_height(text, width * 3 // 4) * 4 // 3, _TALLEST_ROW)


def page_height(widths: Sequence[int]) -> float:
    """The points of rows that a page holds, once these columns are shrunk to fit across it."""
    across, down = _LANDSCAPE if is_landscape(widths) else _PORTRAIT
    shrunk = (across - 2 * 72 * _SIDE_MARGIN) / sum(_CHARACTER * width + _PADDING for width in widths)
    return (down - 2 * 72 * _END_MARGIN) / min(shrunk, 1)


def is_landscape(widths: Sequence[int]) -> bool:
    return sum(widths) > _WIDEST_UPRIGHT


def _width(column: "pd.Series[Any]") -> int:
    """In characters. Routes and lists of centres get more room, up to a third of a screen."""
    return (
        12 if column.dtype.kind in "if" else min(max([22, *(len(str(cell)) for cell in column.tolist())]), 60)
    )
