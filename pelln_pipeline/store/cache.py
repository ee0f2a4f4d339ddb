"""Results of stages, keyed by the content that they read and by the code that made them."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pelln_pipeline.store import codec
from pelln_pipeline.store.atomic import replacing
from pelln_pipeline.store.version import code_version

T = TypeVar("T")


@dataclass(frozen=True)
class Entry(Generic[T]):
    value: T
    key: str
    cached: bool  # it was there already


def cache_key(*content: object) -> str:
    return codec.fingerprint(code_version(), *content)


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, stage: str, key: str, suffix: str = ".zip") -> Path:
        return self.folder / stage / f"{key}{suffix}"

    def get(self, stage: str, key: str) -> Any:
        """None if the entry is missing or damaged."""
        path = self.path(stage, key)
        try:
            value = codec.load(path)
        except Exception:  # Damage can surface as any error of zip, JSON, Arrow or numpy.
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # Pruning goes by last use.
        return value

    def put(self, stage: str, key: str, value: object, *, durable: bool = False) -> None:
        with replacing(self.path(stage, key), durable=durable) as draft:
            codec.dump(value, draft)

    def through(self, stage: str, key: str, compute: Callable[[], T]) -> Entry[T]:
        if (found := self.get(stage, key)) is not None:
            return Entry(found, key, cached=True)
        value = compute()
        self.put(stage, key, value)
        return Entry(value, key, cached=False)
