"""From the text of a CSV file to a grid of cells, with one row for each that a spreadsheet shows."""

import csv
import io
from itertools import zip_longest

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from pelln_pipeline.errors import CaseError, Fault


def csv_cells(text: str, table: str) -> pd.DataFrame:
    # Arrow is several times faster, but lets an unclosed quote swallow the rest of the file.
    if '"' not in text:
        try:
            return _regular_cells(text)
        except pa.ArrowInvalid:
            pass  # rows differ in length
    return _any_cells(text, table)


def _regular_cells(text: str) -> pd.DataFrame:
    names = [str(position) for position in range(io.StringIO(text[:65536], None).readline().count(",") + 1)]
    return arrow_csv.read_csv(
        io.BytesIO(text.encode()),
        arrow_csv.ReadOptions(column_names=names, use_threads=False),
        arrow_csv.ParseOptions(ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    ).to_pandas()


def _any_cells(text: str, table: str) -> pd.DataFrame:
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True):
            rows.append(row)
    except csv.Error:
        cause = "A quotation mark opens a cell and does not close at the end of it."
        raise CaseError([Fault(table, cause, "Close or remove it.", row=len(rows) + 1)]) from None
    return pd.DataFrame(dict(enumerate(zip_longest(*rows, fillvalue=""))), dtype="str")
