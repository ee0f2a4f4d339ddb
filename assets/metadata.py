"""What the assets show in Dagster's UI: checked tables, their columns and first rows, and plain failures."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import dagster as dg
import pandas as pd

from pelln_pipeline.errors import Fault, PellnError
from pelln_pipeline.schemas.columns import Schemas, check_table
from pelln_pipeline.store.codec import encode, fingerprint
from pelln_pipeline.wording import markdown_grid

T = TypeVar("T")

PREVIEW_ROWS = 12  # Every run stores its own previews, and the whole tables are in the output folder.
ROW_COUNT, DATA_VERSION = "dagster/row_count", "data_version"
_FAULTS_SHOWN = 200  # as many as the terminal shows


def materialised(
    value: T,
    schemas: Schemas | None,
    *,
    version: str | None = None,
    checks: Iterable[dg.AssetCheckResult] = (),
    **metadata: Any,
) -> dg.MaterializeResult[T]:
    """Each table in the value must fit the schema of its name; None says that they have been checked already.

    The version is by default that of the content.
    """
    tables: dict[str, pd.DataFrame] = {}
    for numbered, table in encode(value).tables.items():
        name = numbered.partition(".")[0]
        if schemas is not None:
            check_table(schemas[name], table)
        tables.setdefault(name, table)
    version = version or fingerprint(value)
    return dg.MaterializeResult(
        value=value,
        metadata={**previews(tables), **metadata, DATA_VERSION: version},
        data_version=dg.DataVersion(version),
        check_results=list(checks),
    )


def value_type(python_type: object) -> Any:
    """For an asset with checks, whose return annotation cannot name its value. Dagster takes a Python type."""
    return python_type


def columns_of(schemas: Schemas) -> dict[str, Any]:
    """With several tables, a column is named `table.column`."""
    columns = [
        dg.TableColumn(
            f"{table}.{name}" if len(schemas) > 1 else name,
            str(column.dtype.type),
            column.description,
            dg.TableColumnConstraints(nullable=column.nullable),
        )
        for table, schema in schemas.items()
        for name, column in schema.columns.items()
    ]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def previews(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """The rows of all the tables, counted, and the first of each table that has any."""
    shown = {name: preview(table) for name, table in tables.items() if len(table)}
    return {ROW_COUNT: sum(map(len, tables.values())), **shown} if tables else {}


def preview(table: pd.DataFrame, rows: int = PREVIEW_ROWS) -> dg.MetadataValue[Any]:
    return markdown_table(list(table.columns), table.head(rows).to_numpy(dtype=object).tolist(), len(table))


def markdown_table(
    columns: Sequence[object], rows: Sequence[Sequence[object]], total: int
) -> dg.MetadataValue[Any]:
    text = markdown_grid([*map(_cell, columns)], ([*map(_cell, row)] for row in rows))
    more = f"\n\n{total - len(rows):,} more rows" if total > len(rows) else ""
    return dg.MetadataValue.md(text + more)


def floats(**figures: float | None) -> dict[str, Any]:
    """Dagster plots a figure across partitions only if its type never changes."""
    return {name: float(value) for name, value in figures.items() if value is not None}


def bullets(sentences: Iterable[object]) -> dg.MetadataValue[Any]:
    return dg.MetadataValue.md("\n".join(f"- {_cell(sentence)}" for sentence in sentences) or "None.")


def fault_check(name: str, faults: Sequence[Fault]) -> dg.AssetCheckResult:
    shown = ["table", "row", "column", "value", "cause", "remedy"]
    table = pd.DataFrame(map(vars, faults), columns=shown, dtype=object)
    metadata = {"faults": preview(table, _FAULTS_SHOWN)} if faults else {}
    return dg.AssetCheckResult(check_name=name, passed=not faults, metadata=metadata)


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
