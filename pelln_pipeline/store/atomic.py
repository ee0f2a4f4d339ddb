"""Writes that a crash cannot leave half done, and locks that a crash cannot leave taken."""

import ctypes
import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from pelln_pipeline.errors import PellnError

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
DRAFT = ".draft-"
_DRAFTS_KEPT_S = 3600
_SET_ASIDE = ".previous-"
_PAUSES_S = (0.02, 0.1, 0.4, 0.8)  # On Windows a virus scanner, or another run, holds a file for a moment.
_IN_USE = (5, 32, 33)  # Windows: access denied, sharing violation, lock violation


class StorageError(PellnError):
    """The output folder cannot be written."""

    @classmethod
    def at(cls, path: Path, cause: Exception) -> "StorageError":
        full = getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or any(
            words in str(cause) for words in ("No space left", "is full", "too large")
        )
        remedy = "Free some space" if full else "Check the folder and your right to write there"
        if getattr(cause, "winerror", None) in _IN_USE:
            remedy = "Close any program or window that shows it, and check your right to write there"
        reason = getattr(cause, "strerror", None) or cause
        return cls(
            f"{path} cannot be written: {reason}. {remedy}, then run again. Published results are whole."
        )


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path at which to make a file or folder; it takes the place of `path` only when complete.

    What is not `durable` may be damaged by a power cut, so its reader must be able to tell.
    """
    with _draft_for(path) as draft:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if durable:
            for file in draft.rglob("*") if draft.is_dir() else [draft]:
                _flush(file)
        if draft.is_dir() and path.exists():
            _exchange(draft, path)
        else:
            _rename(draft, path)
        if durable:
            _flush_folder(path.parent)


@contextmanager
def _draft_for(path: Path) -> Iterator[Path]:
    draft = path.with_name(f"{DRAFT}{uuid.uuid4().hex}{path.suffix if path.suffix.isascii() else ''}")
    try:
        yield draft
    except OSError as error:
        if isinstance(error, PermissionError):
            require_closed(path)
        raise StorageError.at(path, error) from None
    finally:
        remove(draft)


def require_closed(*paths: Path) -> None:
    """Name each file, here or below, that a program holds open so that Windows will not replace it.

    Call it before the first of several writes that belong together. Renaming a file to its own name changes
    nothing, and is refused for such a file.
    """
    held = []
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            try:
                if file.is_file() and not file.name.startswith("~$"):  # Excel's own, beside an open workbook
                    _patiently(partial(file.rename, file))
            except OSError as error:
                if isinstance(error, PermissionError) and os.access(file.parent, os.W_OK):
                    held.append(str(file))
    if held:
        verb, pronoun = ("is", "it") if len(held) == 1 else ("are", "them")
        raise StorageError(
            f"{' and '.join(held)} {verb} open in another program, such as Excel, and cannot be replaced. "
            f"Close {pronoun}, then run again. Any plan that was found is kept, so it is not searched for again."
        )


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def remove(path: Path) -> None:
    """What is in use stays, for a later run to remove."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def discard(folder: Path) -> None:
    """Remove a folder whole or not at all."""
    with _draft_for(folder) as draft:
        _rename(folder, draft)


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
            _rename(previous, path)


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


def is_locked(path: Path) -> bool:
    try:
        with FileLock(path).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _flush(file: Path) -> None:
    if file.is_file():
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())


def _flush_folder(folder: Path) -> None:
    """So that the new name outlasts a power cut too. Windows cannot open a folder for this."""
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
    _rename(path, previous)
    try:
        _rename(draft, path)
    except BaseException:
        if not path.exists():
            _rename(previous, path)
        raise
    remove(previous)


def _rename(source: Path, target: Path) -> None:
    _patiently(partial(source.replace, target))


def _patiently(action: Callable[[], object]) -> None:
    for pause in _PAUSES_S:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()
