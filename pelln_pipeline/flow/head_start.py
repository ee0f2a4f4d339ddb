"""A second process that checks and prepares the case, while the command's own loads Dagster.

It only saves time. Whatever it leaves undone, for whatever reason, the command does itself and reports as usual.
"""

import gc
import multiprocessing
import os
import signal
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.child import settle_in
from pelln_pipeline.flow.source import Source

if TYPE_CHECKING:
    from pelln_pipeline.flow.inputs import Inputs

# A case is in memory three times while it is handed over, and a workbook unpacks to ten times its size.
_MOST_BYTES = 10_000_000


def is_worth_a_head_start(source: Source) -> bool:
    try:
        files = source.case.iterdir() if source.case.is_dir() else [source.case]
        return (os.cpu_count() or 1) > 1 and sum(file.stat().st_size for file in files) <= _MOST_BYTES
    except OSError:
        return False


class HeadStart:
    """`scenario` is the first that will be planned, if any. Only the main thread can start one."""

    def __init__(self, source: Source, scenario: str | None) -> None:
        context = multiprocessing.get_context("spawn")
        self._result, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_work, args=(source, scenario, sender), daemon=True)
        # The process inherits this, so that a Ctrl-C while it starts prints no traceback.
        on_ctrl_c = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            with sender, suppress(OSError):
                self._process.start()
        finally:
            signal.signal(signal.SIGINT, on_ctrl_c)

    @property
    def is_busy(self) -> bool:
        return self._process.is_alive() and not wait([self._result], timeout=0)

    def inputs(self) -> "Inputs | None":
        """With their stages done, or None if the process has failed. Raises the case's faults."""
        try:
            found: Inputs | PellnError = self._result.recv()
        except (EOFError, OSError):
            return None
        if isinstance(found, PellnError):
            raise found
        return found

    def close(self) -> None:
        """Its writes are atomic, so it can be ended at any moment."""
        if self._process.pid is not None:
            self._process.kill()
            self._process.join()
        self._result.close()


def _work(source: Source, scenario: str | None, sender: Connection) -> None:
    settle_in()
    gc.disable()  # The case is small and the process short-lived.
    with sender, suppress(Exception):
        try:
            sender.send(_prepared_inputs(source, scenario))
        except PellnError as error:
            sender.send(error)


def _prepared_inputs(source: Source, scenario: str | None) -> "Inputs":
    from pelln_pipeline.flow.inputs import Inputs
    from pelln_pipeline.flow.preparation import Preparation

    inputs = Inputs.read(source)
    inputs.require_valid()
    with suppress(PellnError):  # One scenario's fault must not stop a study.
        inputs.statistics(inputs.case)
        # The work on a map is long, so it is left to the process that can show its progress.
        if scenario is not None and not (first := Preparation(inputs, scenario)).case.settings.road_map:
            _ = first.prepared, first.history_series
    return inputs
