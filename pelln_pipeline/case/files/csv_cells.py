"""From the text of a CSV file to a grid of cells, with one row for each that a spreadsheet shows."""

import csv
import io
import re
from collections.abc import Collection
from itertools import islice, zip_longest

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from pelln_pipeline.case.files.limits import check_grid
from pelln_pipeline.case.headings.header import TITLE_ROWS
from pelln_pipeline.case.headings.matching import known_columns
from pelln_pipeline.case.schema.description import Table
from pelln_pipeline.errors import CaseError, Fault

_DELIMITERS = ",;\t|"
_TOP = 65_536  # characters


def find_delimiter(text: str, table: Table, mapped: Collection[str] = ()) -> str:
    """The one that gives the most known headings; failing that, the most cells in every row."""
    if stated := re.match(rf'"?sep=([{_DELIMITERS}])', text):
        return stated[1]

    def merit(delimiter: str) -> tuple[int, int]:
        lines = islice(io.StringIO(text[:_TOP], None), TITLE_ROWS)
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        widths = sorted(len(row) for row in rows if row)
        known = max((known_columns(row, table, mapped)[1] for row in rows), default=0)
        # A matrix has names for headings, though its title may read as one heading.
        if known < (2 if table.name == "roads" else 1):
            return 0, min(widths[len(widths) // 4 :], default=0)
        return known, 0

    return max(_DELIMITERS, key=merit)


def csv_cells(text: str, delimiter: str, table: str) -> pd.DataFrame:
    lines = max(text.count("\n"), text.count("\r")) + (not text.endswith(("\n", "\r")))
    check_grid(table, lines, round(text.count(delimiter) / lines) + 1)
    # Arrow is several times faster, but lets an unclosed quote swallow the rest of the file.
    if '"' not in text:
        try:
            return _regular_cells(text, delimiter)
        except pa.ArrowInvalid:
            pass  # rows differ in length
    return _any_cells(text, delimiter, table, lines)


def _regular_cells(text: str, delimiter: str) -> pd.DataFrame:
    width = io.StringIO(text[:_TOP], None).readline().count(delimiter) + 1
    names = [str(position) for position in range(width)]
    return arrow_csv.read_csv(
        io.BytesIO(text.encode()),
        arrow_csv.ReadOptions(column_names=names, use_threads=False),
        arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    ).to_pandas()


def _any_cells(text: str, delimiter: str, table: str, lines: int) -> pd.DataFrame:
    if '" ' in text:  # Spaces after a closing quote are harmless, but the strict reader refuses them.
        text = re.sub(rf'(?<=[^"{delimiter}\s])" +(?=[{delimiter}\r\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True
    )
    parts, rows, done = [], [], 0
    try:
        for row in reader:
            rows.append(row)
            if len(rows) == 50_000:
                parts.append(_part(rows, table, lines))
                rows, done = [], done + len(rows)
    except csv.Error:
        cause = "A quotation mark opens a cell and does not close at the end of it."
        raise CaseError([Fault(table, cause, "Close or remove it.", row=done + len(rows) + 1)]) from None
    return pd.concat([*parts, _part(rows, table, lines)], ignore_index=True).fillna("").astype("str")


def _part(rows: list[list[str]], table: str, lines: int) -> pd.DataFrame:
    check_grid(table, lines, max(map(len, rows), default=0))
    columns = dict(enumerate(zip_longest(*rows, fillvalue="")))
    return pd.DataFrame(columns, index=range(len(rows)), dtype="str")
