"""CSV files that are safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Sequence

import pyarrow as pa

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def csv_text(table: pa.Table, tags: Sequence[str] = ()) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    The byte-order mark makes Excel read the file as UTF-8. Any `tags` are a row under the headings.
    """
    text = io.StringIO()
    columns = (map(_cell, column.to_pylist()) for column in table.columns)
    csv.writer(text, lineterminator="\n").writerows(
        [table.column_names, *[tags] * bool(tags), *zip(*columns, strict=True)]
    )
    return "\ufeff" + text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    if isinstance(value, float):
        return f"{value:.15g}" if value == value else ""
    return "" if value is None else value
