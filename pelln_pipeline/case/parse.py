"""Typing each table: its columns must be there, and its cells readable."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.cell_units import split_units, with_shown_units
from pelln_pipeline.case.cells.conversions import is_measure_of_goods, own_unit
from pelln_pipeline.case.cells.converted import read_converted
from pelln_pipeline.case.cells.coordinates import degrees
from pelln_pipeline.case.cells.dates import looks_like_date
from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.cells.values import read_column
from pelln_pipeline.case.files.sheet_xml import NOT_CALCULATED
from pelln_pipeline.case.headings.synonyms import BRACKETED
from pelln_pipeline.case.review import Review, unit_of
from pelln_pipeline.case.schema.description import GOODS, Column, Table
from pelln_pipeline.case.schema.tables import LABELS
from pelln_pipeline.case.settings import SETTINGS
from pelln_pipeline.case.tidying.totals import without_totals
from pelln_pipeline.case.wording import nearest, suggest
from pelln_pipeline.errors import Fault
from pelln_pipeline.messages.message import message
from pelln_pipeline.wording import listing

_SHEET_ERROR = r"#(?:N/A|REF!|NAME\?|DIV/0!|VALUE!|NUM!|NULL!|SPILL!|CALC!|ERROR!|#+)"


def parse_table(review: Review, table: Table, written: pd.DataFrame | None, habits: Habits) -> None:
    if table.required and (written is None or written.empty) and table.name not in review.missing:
        review.missing.add(table.name)
        cause = "The table is missing." if written is None else "The table has no rows."
        needed = listing(column.name for column in table.columns if column.required)
        remedy = f"Fill {table.name}.csv, or a sheet named {table.name}, with the columns {needed}."
        review.faults.append(Fault(table.name, cause, remedy))
    if written is None:
        review.cells[table.name], review.tables[table.name] = (rows.copy() for rows in _without_rows(table))
        return
    units = {parts[0]: parts for name in written if (parts := BRACKETED.fullmatch(name)) and " (" in name}
    written = written.rename(columns={name: parts[1] for name, parts in units.items()}).reset_index(drop=True)

    blank = pd.Series("", index=written.index, dtype="str")
    cells = pd.DataFrame({name: written.get(name, blank).astype("str") for name in table.column_names})
    if len(cells):
        cells = cells.mask(cells.isin(DASHES), "")
    goods, heading_units = GOODS.get(table.name, ()), {parts[1]: parts[2] for parts in units.values()}
    for column in (column for column in table.columns if column.name in written):
        cells[column.name] = with_shown_units(cells[column.name], column, column.name in goods)
    for name in goods:
        cells[name], cells[unit_of(name)] = split_units(cells[name])
        if is_measure_of_goods(unit := heading_units.get(name, ""), table.name, name):
            cells[unit_of(name)] = cells[unit_of(name)].replace("", unit)
            del heading_units[name]
    cells = without_totals(review, table, cells.assign(row=written["row"].astype("int64")), habits)
    readings = _read_columns(cells, table, habits, heading_units)
    review.cells[table.name] = cells.drop(columns="row")
    typed = {name: reading.values for name, reading in readings.items()}
    review.tables[table.name] = pd.DataFrame({**typed, "row": cells["row"]})
    if written.empty:
        return
    _check_headings(review, table, written.drop(columns="row"))
    for column in table.columns:
        if column.name in written:
            _flag_unreadable(review, table.name, column, readings[column.name])


@cache
def _without_rows(table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells and the typed rows of a table that a case leaves out, as most cases do with most tables."""
    review = Review()
    parse_table(review, table, pd.DataFrame({"row": np.zeros(0, np.int64)}), Habits())
    return review.cells[table.name], review.tables[table.name]


def _read_columns(
    cells: pd.DataFrame, table: Table, habits: Habits, units: dict[str, str]
) -> dict[str, Reading]:
    """A column that cannot settle its own decimal mark takes the one that the others agree on."""
    readings = {
        column.name: _read(cells[column.name], column, habits, units.get(column.name))
        for column in table.columns
    }
    numeric = [column for column in table.columns if column.is_numeric]
    marks = {readings[column.name].shows for column in numeric} - {""}
    if len(marks) == 1 and habits.delimiter:
        habits = replace(habits, file_mark=marks.pop())
        for column in numeric:
            if not readings[column.name].shows:
                readings[column.name] = _read(cells[column.name], column, habits, units.get(column.name))
    return readings


def _read(cells: pd.Series, column: Column, habits: Habits, unit: str | None) -> Reading:
    if unit or (own_unit(column.name) and cells.str.contains("[A-Za-z:]|^1900-").any()):
        return read_converted(cells, column, habits, unit or "")
    if column.name not in ("latitude", "longitude"):
        return read_column(cells, column, habits)
    angles = cells.map({text: degrees(text) for text in cells.unique() if text}).astype("float64")
    numbers = read_column(cells.mask(angles.notna(), ""), column, habits)
    return replace(numbers, values=numbers.values.fillna(angles))


def _flag_unreadable(review: Review, table: str, column: Column, reading: Reading) -> None:
    cells, name = review.cells[table][column.name], column.name
    if reading.notice:
        review.notices.append(
            message("cell_read_as", table=table, column=name, setting=None, reading=reading.notice)
        )
    lost = reading.values.isna().to_numpy() & (cells != "").to_numpy()
    if column.kind != "ratio" and not lost.any() and not cells.str.startswith(("#", "=")).any():
        return
    review.flag(table, reading.unclear[:1], name, reading.cause, reading.remedy)
    review.doubt(table, reading.unclear, name)
    errors = cells.index[cells.str.fullmatch(_SHEET_ERROR)]
    review.flag(
        table, errors, name, "The spreadsheet has an error here.", "Mend the formula, or type the value."
    )
    remedy = "Open the workbook in a spreadsheet and save it, or type the value."
    review.flag(table, cells.index[cells == NOT_CALCULATED], name, "The formula has no saved result.", remedy)
    if column.kind == "ratio":
        dates = cells.index[[looks_like_date(text) for text in cells]]
        dates = dates[~column.range.holds(reading.values[dates]).to_numpy()]
        remedy = "Type it as a decimal such as 0.25, or as =1/4."
        review.flag(table, dates, name, "The spreadsheet has turned this ratio into a date.", remedy)
    review.flag(
        table, cells.index[lost], name, unreadable_cause(column), partial(remedy_in_row, column, cells)
    )


def unreadable_cause(column: Column) -> str:
    kinds = {
        "whole": "a whole number",
        "date": "a date",
        "time": "a time of day",
        "flag": "true or false",
        "ratio": "a ratio",
    }
    return f"This is not {kinds.get(column.kind, 'a finite number')}."


def unaccepted_cause(column: Column) -> str:
    return "This is not one of the choices." if column.kind == "choice" else "The number is out of range."


def cell_remedy(column: Column, text: str) -> str:
    remedy = f"Enter {column.accepts}."
    if column.kind == "choice":
        return suggest(text, column.choices, remedy)
    if column.name == "latitude":
        return f"{remedy} Check that latitude and longitude are not swapped."
    if column.blank == "any day":
        return f"{remedy} The first day of a period is day 1. A time of day belongs in opens or closes."
    if column.blank == "unlimited":
        return f"{remedy} For no limit, leave the cell blank."
    return remedy


def remedy_in_row(column: Column, cells: pd.Series, row: pd.Series) -> str:
    return cell_remedy(column, cells[row.name])


def _could_be_a_setting(heading: str, cells: pd.Series) -> bool:
    is_remark = heading.startswith(("note", "comment", "remark", "description"))
    return not is_remark and bool(nearest(heading, SETTINGS) or cells.str.fullmatch(r"[\d.,% ]+").any())


def _check_headings(review: Review, table: Table, written: pd.DataFrame) -> None:
    headings = list(written.columns)
    absent = {column.name: column for column in table.columns if column.name not in (*headings, *LABELS)}
    ignored = []
    every_row = review.cells[table.name].index
    for heading in headings:
        if heading in table.column_names:
            continue
        # Ignoring a misspelt "capacity" would silently lift the limit.
        match = nearest(heading, absent, cutoff=0.8)
        if match:
            del absent[match]
            review.doubt(table.name, every_row, match)
            remedy = f'Did you mean "{match}"? Rename or remove the column.'
            review.faults.append(Fault(table.name, "The table has no such column.", remedy, column=heading))
        elif table.name == "scenarios" and _could_be_a_setting(heading, written[heading]):
            remedy = suggest(heading, SETTINGS, 'Name a setting, or head a column of remarks "note".')
            review.faults.append(Fault(table.name, "There is no such setting.", remedy, column=heading))
        else:
            ignored.append(heading)
    if ignored:
        review.notices.append(message("columns_ignored", table=table.name, headings=ignored))
    for name, column in absent.items():
        if column.required:
            review.doubt(table.name, every_row, name)
            remedy = f'Add a column headed "{name}", or name your heading in the table columns. {column.note}'
            review.faults.append(Fault(table.name, "The column is missing.", remedy, column=name))
