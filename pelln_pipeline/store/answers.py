"""What a command showed, kept so that the same command can show it again without loading the pipeline.

An answer stands only while all that it was made from, and all that the command wrote, is the same byte for byte.
Anything else is left to the pipeline, which finds out what to compute or restore.
"""

import fnmatch
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pelln_pipeline.case.digest import content_digest, digest
from pelln_pipeline.errors import CaseError
from pelln_pipeline.store.atomic import StorageError, locked, write_text
from pelln_pipeline.store.output import FORMAT, LITTER, Output, read_record
from pelln_pipeline.store.version import code_version

_STAGE = "answer"
_LITTER = re.compile("|".join(map(fnmatch.translate, LITTER)))


@dataclass(frozen=True)
class Answer:
    shown: list[Any]  # as JSON holds it
    exit_code: int = 0


class Question:
    """`arguments` is all that the command was told besides the case and the output folder, as JSON holds it."""

    def __init__(self, case: Path, output: Output, arguments: object) -> None:
        self._output = output
        # A file that is added to a case may hold a table, so the names count as well as the contents.
        asked = [code_version(), str(case), str(output.root), _names(case), arguments]
        self._file = output.cache / _STAGE / f"{_checksum(asked)}.json"

    def standing_answer(self) -> Answer | None:
        if not _names(self._file.parent):  # Taking a turn would create the output folder.
            return None
        with locked(self._output.lock("command")):
            return self._read()

    def keep(
        self, answer: Answer, snapshot: str, origins: Mapping[str, str], is_current: Callable[[], bool]
    ) -> None:
        """`origins` are the digests of the case's files, by path. The caller holds the lock "command".

        Runs from Dagster's UI do not wait for that lock, so `is_current` is asked after the folder is sealed.
        """
        # An answer only saves time, so a file that is held open or a full disk is no reason to fail.
        with suppress(CaseError, StorageError):
            seal = self._seal(answer, snapshot, origins)
            if is_current():
                record = {"answer": vars(answer), "snapshot": snapshot, "origins": origins, "seal": seal}
                # Escaped to ASCII, since a path need not be valid Unicode.
                write_text(self._file, json.dumps({"format": FORMAT, **record}), durable=False)

    def _read(self) -> Answer | None:
        record = read_record(self._file) or {}
        # Damage to the record can surface as any of these.
        with suppress(KeyError, TypeError, AttributeError, ValueError, OSError, CaseError):
            answer, origins = Answer(**record["answer"]), record["origins"]
            is_same_case = all(
                Path(file).is_file() and digest(Path(file)) == known for file, known in origins.items()
            )
            if is_same_case and record["seal"] == self._seal(answer, record["snapshot"], origins):
                os.utime(self._file)  # Pruning goes by last use.
                return answer
        return None

    def _seal(self, answer: Answer, snapshot: str, origins: Mapping[str, str]) -> str:
        """A checksum of the answer together with the output folder as it is now."""
        output = self._output
        written = (
            output.stamp,
            *output.overviews,
            output.plans,
            output.inputs(snapshot),
            output.cache / "solution",
        )
        contents = [(str(file), digest(file)) for file in _files(written)]
        # Earlier plans never change, and the other stages give one result for one key, so names are enough.
        stages = (output.cache / stage for stage in _names(output.cache) if stage not in (_STAGE, "locks"))
        names = [_names(folder) for folder in (output.root, output.history, *stages)]
        return _checksum([self._file.name, vars(answer), snapshot, origins, contents, names])


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from _files(path / name for name in _names(path))
        elif path.is_file():
            yield path


def _names(folder: Path) -> list[str]:
    """Empty for what is not a folder."""
    try:
        return sorted(name for name in os.listdir(folder) if not _LITTER.match(name))  # noqa: PTH208
    except OSError:
        return []


def _checksum(content: object) -> str:
    return content_digest(json.dumps(content).encode())
