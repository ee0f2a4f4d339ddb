"""Writes that a crash cannot leave half done, and locks that a crash cannot leave taken."""

import ctypes
import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from pelln_pipeline.errors import PellnError

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
DRAFT = ".draft-"
_DRAFTS_KEPT_S = 3600
_SET_ASIDE = ".previous-"


class StorageError(PellnError):
    """The output folder cannot be written."""

    @classmethod
    def at(cls, path: Path, cause: Exception) -> "StorageError":
        full = getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or any(
            words in str(cause) for words in ("No space left", "is full", "too large")
        )
        remedy = "Free some space" if full else "Check the folder and your right to write there"
        reason = getattr(cause, "strerror", None) or cause
        return cls(
            f"{path} cannot be written: {reason}. {remedy}, then run again. Published results are whole."
        )


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path at which to make a file or folder; it takes the place of `path` only when complete.

    What is not `durable` may be damaged by a power cut, so its reader must be able to tell.
    """
    draft = path.with_name(f"{DRAFT}{uuid.uuid4().hex}{path.suffix if path.suffix.isascii() else ''}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if durable:
            for file in [draft] if draft.is_file() else draft.rglob("*"):
                _flush(file)
        if draft.is_dir() and path.exists():
            _exchange(draft, path)
        else:
            draft.replace(path)
        if durable:
            _flush_folder(path.parent)
    except OSError as error:
        raise StorageError.at(path, error) from None
    finally:
        remove(draft)


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    elif path.exists():
        path.unlink(missing_ok=True)


def tidy(folder: Path) -> None:
    """Remove the drafts that a crash left long ago. A newer one may belong to a run that is going on."""
    for draft in folder.glob(f"{DRAFT}*"):
        with suppress(OSError):
            if draft.stat().st_ctime < time.time() - _DRAFTS_KEPT_S:
                remove(draft)


def recover(folder: Path) -> None:
    """Put back what a crash left set aside, on a system that cannot exchange two folders in one step."""
    for previous in folder.glob(f"{_SET_ASIDE}*"):
        path = previous.with_name(previous.name.removeprefix(_SET_ASIDE))
        if path.exists():
            remove(previous)
        else:
            previous.replace(path)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for an operating-system lock, which ends with its process."""
    lock = FileLock(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        raise StorageError.at(path, error) from None
    try:
        yield
    finally:
        lock.release()


def _flush(file: Path) -> None:
    if file.is_file():
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())


def _flush_folder(folder: Path) -> None:
    """So that the new name outlasts a power cut too. Not every system can."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _exchange(draft: Path, path: Path) -> None:
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if swap and swap(_AT_FDCWD, os.fsencode(draft), _AT_FDCWD, os.fsencode(path), _RENAME_EXCHANGE) == 0:
        return
    previous = path.with_name(_SET_ASIDE + path.name)
    remove(previous)
    path.replace(previous)
    draft.replace(path)
    remove(previous)
