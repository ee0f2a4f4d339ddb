"""An operation's tables as one workbook, which is a case of its own."""

import io

import pandas as pd
import xlsxwriter

from pelln_pipeline.app.tables.editing import Tables
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.cells.numbers import read_numbers
from pelln_pipeline.case.cells.reading import Habits
from pelln_pipeline.case.cells.text import SHOWN_UNIT
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import PellnError

_MOST_ROWS = 1_048_576  # of a sheet in Excel
_WIDTH = 18  # characters


def case_workbook(tables: Tables) -> bytes:
    file, settings = io.BytesIO(), tables["settings"].records().values()
    marks = (row.get("value", "") for row in settings if match(row.get("setting", ""), ["decimal_mark"]))
    mark = match(next(marks, ""), ("point", "comma")) or "auto"
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name in (name for name in TABLES if tables[name].rows):
            own, sheet = tables[name], book.add_worksheet(name)
            if len(own.rows) > _MOST_ROWS:
                raise PellnError(f"{name} has more rows than Excel takes. It is in {tables.file(name)}.")
            sheet.set_column(0, own.width, _WIDTH)
            sheet.set_row(own.headings.row, None, bold)
            numbers = _numbers(own, Habits(own.delimiter, mark))
            for row, cells in enumerate(own.rows):
                for place, text in enumerate(cells):
                    if (row, place) in numbers:
                        sheet.write_number(row, place, numbers[row, place])
                    elif text:  # Never a formula or a link, whatever it begins with.
                        sheet.write_string(row, place, text.replace(SHOWN_UNIT, " "))
    return file.getvalue()


def _numbers(sheet: Sheet, habits: Habits) -> dict[tuple[int, int], float]:
    """The plain figures in Pelln's columns of numbers, read as this file writes them."""
    found, first, places = dict[tuple[int, int], float](), sheet.headings.row + 1, sheet.places
    for column in (one for one in sheet.table.columns if one.is_numeric and one.name in places):
        place = places[column.name]
        cells = pd.Series(["".join(row[place : place + 1]).strip() for row in sheet.rows], dtype="str")[
            first:
        ]
        figures = read_numbers(cells[cells.str.fullmatch(r"-?\d[\d., ]*")], column, habits).values.dropna()
        found |= {(row, place): value for row, value in figures.items()}
    return found
