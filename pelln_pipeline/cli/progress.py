"""Progress on standard error: a live line in a terminal, and a line now and then in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pelln_pipeline.cli.printing import console, say
from pelln_pipeline.optimise.options import Progress

_LOG_EVERY_S = 5.0


@contextmanager
def solve_progress() -> Iterator[Callable[[Progress], None]]:
    terminal = console(stderr=True)
    if terminal.is_terminal:
        with terminal.status("Preparing") as status:
            yield lambda progress: status.update(f"Solving: {progress}. Ctrl-C keeps the best plan.")
        return
    logged = -_LOG_EVERY_S

    def log(progress: Progress) -> None:
        nonlocal logged
        if progress.seconds >= logged + _LOG_EVERY_S:
            logged = progress.seconds
            say(f"Solving: {progress}", stderr=True)

    yield log
