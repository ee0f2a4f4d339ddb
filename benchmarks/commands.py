"""How long a user waits for a command, beside the time that it takes just to load the libraries."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.table import Row, Run

_ROUNDS = 5  # enough for a median to pass over two disturbed runs
_IMPORTS = "import dagster, pandas, duckdb"


def plan_command(run: Run) -> Iterator[Row]:
    """Each round times all three in turn, so that a busy spell slows both sides of a ratio."""
    rounds = []
    for number in range(_ROUNDS):
        plan = ("-m", "pelln_pipeline", "plan", "sari", "--out", str(run.scratch / f"sari-{number}"))
        rounds.append((import_seconds(), _seconds(*plan), _seconds(*plan)))
    imports, new, cached = zip(*rounds, strict=True)
    for state, times in (("new output folder", new), ("cached", cached)):
        yield {
            "pelln plan sari": state,
            "seconds": statistics.median(times),
            "imports s": statistics.median(imports),
            "ratio": statistics.median(own / base for own, base in zip(times, imports, strict=True)),
        }


def import_seconds() -> float:
    """The unit in which the pipeline's costs are stated."""
    return _seconds("-c", _IMPORTS)


def _seconds(*arguments: str) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    return time.monotonic() - began
