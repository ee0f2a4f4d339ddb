"""The pandera schema of each table, made from its description, and the faults that it finds."""

from functools import partial

import pandas as pd

from pelln_pipeline.case.cells.values import DTYPES
from pelln_pipeline.case.parse import remedy_in_row, unaccepted_cause
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.description import Column, Table
from pelln_pipeline.schemas.columns import check_table
from pelln_pipeline.schemas.pandera_import import SchemaErrors, pa
from pelln_pipeline.wording import listing


def schema(table: Table) -> pa.DataFrameSchema:
    """It never coerces, which would turn 1.7 into 1 and a blank into True."""
    columns = {column.name: _column_schema(column) for column in table.columns}
    return pa.DataFrameSchema({**columns, "row": _row()}, name=table.name, strict=True)


def text_schema(table: Table) -> pa.DataFrameSchema:
    """Of the table as it is read: whatever columns it has, each as text."""
    cells = pa.Column("str", regex=True, required=False, description="Each cell as it is written.")
    return pa.DataFrameSchema({"(?!row$).*": cells, "row": _row()}, name=table.name)


def _row() -> pa.Column:
    return pa.Column("int64", description="The number that a spreadsheet shows.")


def _column_schema(column: Column) -> pa.Column:
    checks = []
    if column.is_numeric:
        checks.append(pa.Check(column.range.holds, name=str(column.range)))
    elif column.kind == "choice":
        checks.append(pa.Check.isin(column.choices if column.blank is None else (*column.choices, "")))
    elif column.kind == "text" and column.blank is None:
        checks.append(pa.Check.not_equal_to(""))
    return pa.Column(DTYPES[column.kind], checks, nullable=column.blank is not None, description=column.note)


def check_cells(review: Review, table: Table) -> None:
    if review.tables[table.name].empty:
        return
    try:
        check_table(schema(table), review.tables[table.name])
    except SchemaErrors as errors:
        failures = errors.failure_cases
        for column in table.columns:
            failed = failures.loc[failures["column"] == column.name, "index"]
            _flag_cells(review, table, column, pd.Index(failed.astype("int64")).unique().sort_values())


def _flag_cells(review: Review, table: Table, column: Column, rows: pd.Index) -> None:
    cells = review.cells[table.name][column.name]
    blank = (cells[rows] == "").to_numpy()
    review.flag(table.name, rows[blank], column.name, "The cell is blank.", f"Enter {column.accepts}.")
    remedy = partial(remedy_in_row, column, cells)
    review.flag(table.name, rows[~blank], column.name, unaccepted_cause(column), remedy)


def check_key(review: Review, table: Table) -> None:
    key = list(table.key)
    rows = review.sound(table.name, *key)
    if not key or not (repeats := rows.duplicated(key)).any():
        return
    first = rows.groupby(key, dropna=False)["row"].transform("first")
    review.flag(
        table.name,
        rows.index[repeats],
        key[0],
        lambda row: f"Row {first[row.name]} has the same {listing(key)}, so this row is a duplicate.",
        "Remove one of the two rows, or correct it."
        + " If they are requests that add up, set sum_demand_rows to true." * (table.name == "demand"),
    )
