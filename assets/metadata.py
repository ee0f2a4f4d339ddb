"""What the assets show in Dagster's UI."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import dagster as dg
import pandas as pd

from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.cache import Entry
from pelln_pipeline.store.version import code_version

PREVIEW_ROWS = 20
# The cache's own version, so the UI calls stale just what the next run would compute again.
CODE_VERSION = code_version()
ROW_COUNT = "dagster/row_count"


def result(
    entry: Entry[Any], checks: Iterable[dg.AssetCheckResult] = (), /, **metadata: Any
) -> dg.MaterializeResult[None]:
    return dg.MaterializeResult(
        metadata={"cached": entry.cached, **metadata},
        data_version=dg.DataVersion(entry.key),
        check_results=list(checks),
    )


def tables(named: Mapping[str, pd.DataFrame], rows: int = PREVIEW_ROWS) -> dict[str, Any]:
    """The schema, the row count and a preview of each. With several tables, a column is `table.column`."""
    columns = [
        dg.TableColumn(f"{name}.{column}" if len(named) > 1 else str(column), str(dtype))
        for name, table in named.items()
        for column, dtype in table.dtypes.items()
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), **previews(named, rows)}


def previews(named: Mapping[str, pd.DataFrame], rows: int = PREVIEW_ROWS) -> dict[str, Any]:
    """The rows of all the tables, counted, and the first of each table that has any."""
    shown = {name: preview(table, rows) for name, table in named.items() if len(table)}
    return {ROW_COUNT: sum(map(len, named.values())), **shown}


def preview(table: pd.DataFrame, rows: int = PREVIEW_ROWS) -> dg.MetadataValue[Any]:
    head = table if len(table) <= rows else table.head(rows)
    return markdown_table(list(table.columns), head.to_numpy(dtype=object).tolist(), len(table))


def markdown_table(
    columns: Sequence[object], rows: Sequence[Sequence[object]], total: int
) -> dg.MetadataValue[Any]:
    text = ["| " + " | ".join(_cell(value) for value in line) + " |" for line in (columns, *rows)]
    text.insert(1, "|---" * len(columns) + "|")
    more = f"\n\n{total - len(rows):,} more rows" if total > len(rows) else ""
    return dg.MetadataValue.md("\n".join(text) + more)


def floats(**figures: float | None) -> dict[str, float]:
    """Dagster plots a figure across partitions only if its type never changes."""
    return {name: float(value) for name, value in figures.items() if value is not None}


def bullets(sentences: Iterable[object]) -> dg.MetadataValue[Any]:
    return dg.MetadataValue.md("\n".join(f"- {_cell(sentence)}" for sentence in sentences) or "None.")


@contextmanager
def plain_failures() -> Iterator[None]:
    """Fail the step with the message that the command line would show."""
    try:
        yield
    except PellnError as error:
        raise dg.Failure(str(error), allow_retries=False) from error


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, int | float):
        return f"{value:,.4f}".rstrip("0").rstrip(".")
    return re.sub(r"([\\`*_\[\]<>|!&#~:])", r"\\\1", " ".join(str(value).split()))
