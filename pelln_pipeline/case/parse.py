"""Typing each table: its columns must be there, and its cells readable."""

from functools import partial

import numpy as np
import pandas as pd

from pelln_pipeline.case import values
from pelln_pipeline.case.description import Column, Table
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.settings import SETTINGS
from pelln_pipeline.case.wording import listing, nearest, suggest
from pelln_pipeline.errors import Fault


def parse_table(review: Review, table: Table, written: pd.DataFrame | None) -> None:
    if table.required and (written is None or written.empty):
        review.missing.add(table.name)
        cause = "The table is missing." if written is None else "The table has no rows."
        needed = listing(column.name for column in table.columns if column.required)
        remedy = f"Fill {table.name}.csv, or a sheet named {table.name}, with the columns {needed}."
        review.faults.append(Fault(table.name, cause, remedy))
    if written is None:
        written = pd.DataFrame({"row": np.zeros(0, np.int64)})
    written = written.reset_index(drop=True)

    blank = pd.Series("", index=written.index, dtype="str")
    cells = pd.DataFrame({name: written.get(name, blank).astype("str") for name in table.column_names})
    typed = {column.name: values.parse(cells[column.name], column.kind) for column in table.columns}
    review.cells[table.name] = cells
    review.tables[table.name] = pd.DataFrame({**typed, "row": written["row"].astype("int64")})
    if written.empty:
        return
    _check_headings(review, table, [name for name in written.columns if name != "row"])
    for column in table.columns:
        unreadable = cells.index[typed[column.name].isna() & (cells[column.name] != "")]
        remedy_for = partial(remedy_in_row, column, cells[column.name])
        review.flag(table.name, unreadable, column.name, unreadable_cause(column), remedy_for)


def unreadable_cause(column: Column) -> str:
    kinds = {"whole": "a whole number", "date": "a date", "flag": "true or false", "ratio": "a ratio"}
    return f"This is not {kinds.get(column.kind, 'a finite number')}."


def unaccepted_cause(column: Column) -> str:
    return "This is not one of the choices." if column.kind == "choice" else "The number is out of range."


def cell_remedy(column: Column, text: str) -> str:
    remedy = f"Enter {column.accepts}."
    if column.kind == "choice":
        return suggest(text, column.choices, remedy)
    if column.is_numeric and ("," in text or "%" in text):
        return f"{remedy} Use a point for decimals, and no thousands separator or percent sign."
    if column.blank == "unlimited":
        return f"{remedy} For no limit, leave the cell blank."
    return remedy


def remedy_in_row(column: Column, cells: pd.Series, row: pd.Series) -> str:
    return cell_remedy(column, cells[row.name])


def _check_headings(review: Review, table: Table, headings: list[str]) -> None:
    absent = {column.name: column for column in table.columns if column.name not in headings}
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
        elif table.name == "scenarios" and heading not in ("note", "notes", "comment", "description"):
            remedy = suggest(heading, SETTINGS, 'Name a setting, or head a column of remarks "note".')
            review.faults.append(Fault(table.name, "There is no such setting.", remedy, column=heading))
        else:
            review.notices.append(f'{table.name}: ignored the column "{heading}", which Pelln does not use.')
    for name, column in absent.items():
        if column.required:
            review.doubt(table.name, every_row, name)
            remedy = f'Add a column headed "{name}". {column.note}'
            review.faults.append(Fault(table.name, "The column is missing.", remedy, column=name))
