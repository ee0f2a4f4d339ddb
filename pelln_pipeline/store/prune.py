"""Free the space of what can be computed again. Plans, their solves and their inputs stay."""

import time
from dataclasses import dataclass
from pathlib import Path

from pelln_pipeline.store.atomic import locked, remove
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import folder_record

_YOUNGEST_S = 3600  # A run that is going on may still need a newer copy of the case, or lock.


@dataclass(frozen=True)
class Pruned:
    entries: int
    megabytes: float


def prune(output: Output, days: float) -> Pruned:
    """Remove what has not been used for this many days."""
    with locked(output.lock("command")), locked(output.lock("operation")), locked(output.lock("inputs")):
        folders = [*output.plans.glob("[!.]*"), *output.history.glob("[!.]*"), output.current]
        records = [record for folder in folders if (record := folder_record(folder))]
        needed = {name for record in records for name in (record.inputs, record.solution)}
        now = time.time()
        old = []
        for path in [*output.cache.glob("*/*"), *output.root.glob("inputs/*")]:
            kind = path.parent.name
            age = max(days * 86400, _YOUNGEST_S * (kind in ("inputs", "locks") or path.name.startswith(".")))
            kept = path.name.partition(".")[0] in needed or (
                kind == "locks" and not path.name.startswith("solve-")
            )
            if not kept and path.stat().st_mtime <= now - age:
                old.append(path)
        size = sum(map(_size, old))
        for path in old:
            remove(path)
    return Pruned(len(old), size / 1e6)


def _size(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
