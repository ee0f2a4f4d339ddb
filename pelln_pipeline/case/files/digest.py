"""The checksum of a file."""

import hashlib
from functools import lru_cache
from pathlib import Path

from pelln_pipeline.errors import CaseError, Fault

_DIGITS = 32  # 128 bits rule out a chance match, and keep the paths of attached files short


def digest(file: Path) -> str:
    """Of its content. A file is read again only once it has been written to."""
    try:
        state = file.stat()
        return _digest(file, state.st_size, state.st_mtime_ns, state.st_ctime_ns)
    except OSError as error:
        remedy = "Check that you are allowed to read it, and that no program has it locked."
        raise CaseError([Fault(file.name, f"It cannot be read ({error.strerror}).", remedy)]) from None


@lru_cache(maxsize=256)
def _digest(file: Path, *_state: int) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:_DIGITS]
