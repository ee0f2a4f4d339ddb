"""Store the package's own records in a zip file, and fingerprint them.

Unlike a pickle, such a file runs no code when read, so an output folder is safe to pass on. The zip's checksums
expose a damaged one.
"""

import dataclasses
import hashlib
import importlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

_PACKAGE = "pelln_pipeline."


def dump(value: object, path: Path) -> None:
    blobs: list[bytes] = []
    outline = json.dumps(_encode(value, blobs))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("outline", outline)
        for number, blob in enumerate(blobs):
            archive.writestr(str(number), blob)


def load(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        return _decode(json.loads(archive.read("outline")), archive)


def fingerprint(*values: object) -> str:
    """Equal for equal content."""
    blobs: list[bytes] = []
    digest = hashlib.sha256(json.dumps(_encode(values, blobs, for_hash=True)).encode())
    for blob in blobs:
        digest.update(blob)
    return digest.hexdigest()[:32]


def _encode(value: Any, blobs: list[bytes], for_hash: bool = False) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes | np.ndarray | pd.DataFrame):
        blobs.append(_blob(value, for_hash))
        return {type(value).__name__: len(blobs) - 1, "size": len(blobs[-1])}
    if isinstance(value, tuple | list):
        return {type(value).__name__: [_encode(part, blobs, for_hash) for part in value]}
    if isinstance(value, Mapping):
        return {"dict": {key: _encode(part, blobs, for_hash) for key, part in value.items()}}
    name = f"{type(value).__module__}:{type(value).__name__}"
    if isinstance(value, BaseModel):
        return {"model": name, "json": value.model_dump_json()}
    fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return {"record": name, "fields": _encode(fields, blobs, for_hash)}


def _blob(value: bytes | np.ndarray | pd.DataFrame, for_hash: bool) -> bytes:
    if isinstance(value, bytes):
        return value
    buffer = io.BytesIO()
    if isinstance(value, np.ndarray):
        np.save(buffer, np.ascontiguousarray(value), allow_pickle=False)
    elif for_hash:
        # Arrow's bytes depend on how a table happens to be laid out in memory.
        buffer.write(json.dumps(list(value.columns)).encode())
        buffer.write(
            pd.util.hash_pandas_object(value, index=False).to_numpy().tobytes() if len(value) else b""
        )
    else:
        table = pa.Table.from_pandas(value)
        with pa.ipc.new_stream(buffer, table.schema) as writer:
            writer.write_table(table)
    return buffer.getvalue()


def _decode(node: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(node, dict):
        return node
    kind, content = next(iter(node.items()))
    match kind:
        case "bytes":
            return archive.read(str(content))
        case "ndarray":
            return np.load(io.BytesIO(archive.read(str(content))), allow_pickle=False)
        case "DataFrame":
            return pa.ipc.open_stream(archive.read(str(content))).read_pandas()
        case "tuple" | "list":
            parts = [_decode(part, archive) for part in content]
            return tuple(parts) if kind == "tuple" else parts
        case "dict":
            return {key: _decode(part, archive) for key, part in content.items()}
        case "model":
            return _own_class(content).model_validate_json(node["json"])
        case _:
            return _own_class(content)(**_decode(node["fields"], archive))


def _own_class(name: str) -> Any:
    module, attribute = name.split(":")
    found: Any = getattr(importlib.import_module(module), attribute) if module.startswith(_PACKAGE) else None
    is_record = isinstance(found, type) and (dataclasses.is_dataclass(found) or issubclass(found, BaseModel))
    if not is_record or found.__module__ != module:
        raise ValueError(f"{name} is not a record of this package.")
    return found
