"""`plans/<scenario>/`: a verified plan with its tables. A folder is replaced whole or not at all."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from pelln_pipeline.store.arrow import to_arrow
from pelln_pipeline.store.atomic import discard, locked, recover, replacing
from pelln_pipeline.store.output import Output, read_record, record_text
from pelln_pipeline.store.spreadsheet import csv_text

RECORD = "record.json"


@dataclass(frozen=True)
class Record:
    """What a folder was made from, and the row that the warehouse's `plans` table has for it."""

    scenario: str
    key: str  # the version of the scenario
    plan: str  # a fingerprint of the plan that the search found
    inputs: str  # the snapshot of the case
    summary: dict[str, Any]
    solution: str  # the key of its solve; "" if that was interrupted
    overrides: dict[str, str]  # of `--set`
    solver_notices: list[Any]  # messages; in a folder of release 0.1, sentences
    papers: str = ""  # a fingerprint of what only its papers show, such as their language


def publish(
    output: Output,
    folder: Path,
    record: Record,
    files: Mapping[str, bytes],
    tables: Mapping[str, pd.DataFrame],
) -> None:
    contents = dict(files)
    for name, table in tables.items():
        rows = to_arrow(table)
        contents[f"{name}.csv"] = csv_text(rows).encode()
        contents[f"parquet/{name}.parquet"] = _parquet(record.scenario, rows)
    checksums = {name: _checksum(content) for name, content in contents.items()}
    contents[RECORD] = record_text({**asdict(record), "files": checksums}).encode()
    with locked(output.lock(f"plan-{folder.name}")), replacing(folder) as draft:
        for name, content in contents.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)


def published(output: Output, scenario: str, *, intact: bool = False) -> Record | None:
    """The folder's record. With `intact`, only if no file has been lost or changed since."""
    return folder_record(output.plan(scenario), intact)


def published_records(output: Output) -> list[Record]:
    return [record for folder in sorted(output.plans.glob("[!.]*")) if (record := folder_record(folder))]


def withdraw_others(output: Output, scenarios: list[str]) -> None:
    """Remove the folders of scenarios that the case no longer has."""
    recover(output.plans)
    kept = {output.plan(scenario) for scenario in scenarios}
    for folder in output.plans.glob("[!.]*"):
        if folder not in kept and folder_record(folder):
            discard(folder)


def parquet_files(folder: Path) -> list[Path]:
    """Those that were published, whatever else has been put beside them."""
    names = (read_record(folder / RECORD) or {}).get("files", ())
    return [folder / name for name in sorted(names) if name.startswith("parquet/")]


def folder_record(folder: Path, intact: bool = False) -> Record | None:
    content = read_record(folder / RECORD)
    if content is None:
        return None
    try:
        if intact and any(
            _checksum((folder / name).read_bytes()) != sum_ for name, sum_ in content["files"].items()
        ):
            return None
        return Record(**{name: content[name] for name in Record.__dataclass_fields__ if name in content})
    except (OSError, KeyError, TypeError):
        return None


def _parquet(scenario: str, rows: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    named = rows.add_column(0, "scenario", pa.repeat(scenario, len(rows)))
    # The tables are short and are read whole, so dictionaries and statistics would only take time.
    parquet.write_table(named, buffer, use_dictionary=False, write_statistics=False)
    return bytes(buffer.getvalue())


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
