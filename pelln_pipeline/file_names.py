"""A user's name for a thing, as the name of a file or folder."""

import hashlib
import re
import unicodedata

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 100  # bytes


def folder_name(name: str) -> str:
    """The name itself if every file system and Dagster take it; otherwise a likeness with a checksum."""
    kept = "".join(c if unicodedata.category(c)[0] in "LNM" or c in " _-.,+=()" else "_" for c in name)
    kept = re.sub(r"\.{2,}", ".", kept).encode()[:_LONGEST_NAME].decode(errors="ignore").strip(". ")
    if kept == name and kept and not _RESERVED.fullmatch(kept):
        return kept
    return f"{kept.replace('.', '_')}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"
