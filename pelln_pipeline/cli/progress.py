"""Progress on standard error: a live bar in a terminal, and a line now and then in a log."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as Bars

from pelln_pipeline.cli.printing import console, say
from pelln_pipeline.stages.listener import Listener, Logged


class _Live(Listener):
    def __init__(self, bars: Bars) -> None:
        self._bars, self._task = bars, bars.add_task("Working", total=None)

    def show(self, text: str, done: int | None = None, total: int | None = None) -> None:
        self._bars.update(self._task, description=text, completed=done, total=total)


@contextmanager
def progress_display() -> Iterator[Listener]:
    terminal = console(stderr=True)
    if not terminal.is_terminal:
        yield Logged(lambda text: say(text, stderr=True))
        return
    columns = (SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False))
    with Bars(*columns, console=terminal, transient=True) as bars:
        yield _Live(bars)
