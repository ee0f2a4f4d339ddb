"""Take a value apart into JSON, arrays and tables; put it together again; and fingerprint it.

Unlike a pickle, the parts run no code when they are read, so an output folder is safe to pass on.
"""

import dataclasses
import hashlib
import importlib
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

_PACKAGE = "pelln_pipeline."


@dataclasses.dataclass(frozen=True, eq=False)
class Encoded:
    outline: Any  # as JSON holds it. It refers to the others by name.
    arrays: dict[str, np.ndarray]
    tables: dict[str, pd.DataFrame]  # named for their field or key; a repeated name gets ".2", ".3" and so on


def encode(value: object, *, keep_sharing: bool = True) -> Encoded:
    """With `keep_sharing`, a part that the value holds twice is stored once, and comes back as one object."""
    arrays: dict[str, np.ndarray] = {}
    tables: dict[str, pd.DataFrame] = {}
    numbers: dict[int, int] = {}  # of the parts met so far, by their id

    def node(part: Any, name: str) -> Any:
        if isinstance(part, np.generic):
            part = part.item()
        if isinstance(part, float) and not math.isfinite(part):
            return {"float": str(part)}
        if part is None or isinstance(part, str | int | float):
            return part
        if isinstance(part, tuple | list):
            return {type(part).__name__: [node(member, name) for member in part]}
        if isinstance(part, Mapping):
            return {"dict": [[key, node(member, str(key))] for key, member in part.items()]}
        if keep_sharing and id(part) in numbers:
            return {"same": numbers[id(part)]}
        number = numbers.setdefault(id(part), len(numbers)) if keep_sharing else None
        return {**shareable(part, name), "id": number}

    def shareable(part: Any, name: str) -> dict[str, Any]:
        if isinstance(part, np.ndarray):
            return {"array": _add(arrays, name, part)}
        if isinstance(part, pd.DataFrame):
            return {"table": _add(tables, name, part)}
        kind = f"{type(part).__module__}:{type(part).__name__}"
        if isinstance(part, BaseModel):
            return {"model": kind, "fields": part.model_dump(mode="json")}
        names = [field.name for field in dataclasses.fields(part)]
        return {"record": kind, "fields": {field: node(getattr(part, field), field) for field in names}}

    return Encoded(node(value, "value"), arrays, tables)


def decode(encoded: Encoded) -> Any:
    met: dict[int, Any] = {}

    def value(node: Any) -> Any:
        match node:
            case {"float": text}:
                return float(text)
            case {"tuple": members}:
                return tuple(map(value, members))
            case {"list": members}:
                return list(map(value, members))
            case {"dict": pairs}:
                return {key: value(member) for key, member in pairs}
            case {"same": number}:
                return met[number]
            case {"array": name}:
                part = encoded.arrays[name]
            case {"table": name}:
                part = encoded.tables[name]
            case {"model": kind, "fields": fields}:
                part = _own_class(kind).model_validate(fields)
            case {"record": kind, "fields": fields}:
                part = _own_class(kind)(**{field: value(member) for field, member in fields.items()})
            case _:
                return node
        return met.setdefault(node["id"], part)

    return value(encoded.outline)


def fingerprint(*values: object) -> str:
    """Equal for equal content."""
    encoded = encode(values, keep_sharing=False)
    digest = hashlib.sha256(json.dumps(encoded.outline).encode())
    for array in encoded.arrays.values():
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    for table in encoded.tables.values():
        digest.update(f"{list(table.columns)}{len(table)}".encode())
        if len(table):
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
    return digest.hexdigest()[:32]


def _add(parts: dict[str, Any], name: str, part: object) -> str:
    repeats = sum(known.partition(".")[0] == name for known in parts) if name in parts else 0
    parts[unique := f"{name}.{repeats + 1}" if repeats else name] = part
    return unique


def _own_class(name: str) -> Any:
    module, attribute = name.split(":")
    found: Any = getattr(importlib.import_module(module), attribute) if module.startswith(_PACKAGE) else None
    is_record = isinstance(found, type) and (dataclasses.is_dataclass(found) or issubclass(found, BaseModel))
    if not is_record or found.__module__ != module:
        raise ValueError(f"{name} is not a record of this package.")
    return found
