"""A folder that holds one asset's value, and a manifest that says what the value was made from."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pelln_pipeline.case.files.digest import digest
from pelln_pipeline.store.atomic import replacing
from pelln_pipeline.store.codec import Encoded, decode, encode
from pelln_pipeline.store.duck import connect, new_database, put_table
from pelln_pipeline.store.output import read_record, record_text

_MANIFEST, _OUTLINE, _ARRAYS, _DATABASE = "manifest.json", "value.json", "arrays.npz", "tables.duckdb"


@dataclass(frozen=True)
class Manifest:
    data_version: str
    code_version: str
    inputs: dict[str, str]  # the data version of each value that it was computed from


def write_value(folder: Path, value: object, manifest: Manifest, *, in_duckdb: bool = False) -> None:
    """Tables go into Parquet files, or one DuckDB file. Checksums expose a folder that a power cut has damaged."""
    encoded = encode(value)
    with replacing(folder, durable=False) as draft:
        draft.mkdir()
        (draft / _OUTLINE).write_text(json.dumps(encoded.outline), encoding="utf-8")
        if encoded.arrays:
            arrays: dict[str, Any] = encoded.arrays
            np.savez(draft / _ARRAYS, **arrays)
        if in_duckdb:
            with new_database(draft / _DATABASE, durable=False) as database:
                for name, table in encoded.tables.items():
                    put_table(database, name, table)
        else:
            for name, table in encoded.tables.items():
                table.to_parquet(draft / f"{name}.parquet")
        files = {file.name: digest(file) for file in draft.iterdir()}
        (draft / _MANIFEST).write_text(record_text({**asdict(manifest), "files": files}), encoding="utf-8")


def read_manifest(folder: Path, *, intact: bool = False) -> Manifest | None:
    """None if there is no value. With `intact`, also if any of its files has been lost or changed."""
    content = read_record(folder / _MANIFEST) or {}
    try:
        if intact and not all(
            (folder / name).is_file() and digest(folder / name) == known
            for name, known in content["files"].items()
        ):
            return None
        return Manifest(content["data_version"], content["code_version"], content["inputs"])
    except KeyError:
        return None


def read_value(folder: Path) -> Any:
    """Of a folder that is intact."""
    arrays, tables = {}, {}
    for name in (read_record(folder / _MANIFEST) or {})["files"]:
        with (folder / name).open("rb") as file:
            if name == _ARRAYS:
                arrays = dict(np.load(file, allow_pickle=False))
            elif name.endswith(".parquet"):
                tables[name.removesuffix(".parquet")] = pd.read_parquet(file)
    if (folder / _DATABASE).exists():
        with connect(folder / _DATABASE, read_only=True) as database:
            names = [name for (name,) in database.execute("SHOW TABLES").fetchall()]
            tables = {name: database.table(name).to_arrow_table().to_pandas() for name in names}
    return decode(Encoded(json.loads((folder / _OUTLINE).read_bytes()), arrays, tables))
