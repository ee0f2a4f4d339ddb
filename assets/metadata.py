"""What the assets show in Dagster's UI."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg
import pandas as pd

from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.cache import Entry

PREVIEW_ROWS = 20


def result(
    entry: Entry[Any], checks: Iterable[dg.AssetCheckResult] = (), /, **metadata: Any
) -> dg.MaterializeResult[None]:
    return dg.MaterializeResult(
        metadata={"cached": entry.cached, **metadata},
        data_version=dg.DataVersion(entry.key),
        check_results=list(checks),
    )


def preview(table: pd.DataFrame, rows: int = PREVIEW_ROWS) -> dg.MetadataValue[Any]:
    lines = [list(table.columns), *table.head(rows).to_numpy(dtype=object).tolist()]
    text = ["| " + " | ".join(_cell(value) for value in line) + " |" for line in lines]
    text.insert(1, "|---" * len(table.columns) + "|")
    more = f"\n\n{len(table) - rows:,} more rows" if len(table) > rows else ""
    return dg.MetadataValue.md("\n".join(text) + more)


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
