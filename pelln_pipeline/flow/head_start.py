"""A second process that runs the first stages into the cache, while the command's own loads Dagster.

It only saves time. Whatever it leaves undone, for whatever reason, the command does itself and reports as usual.
"""

import multiprocessing
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.child import settle_in
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.output import Output

if TYPE_CHECKING:
    from pelln_pipeline.flow.inputs import Inputs


class HeadStart:
    """`scenario` is the first that will be planned, if any. Ask for `inputs`, then `wait`, and always `close`."""

    def __init__(self, source: Source, scenario: str | None) -> None:
        self._source, context = source, multiprocessing.get_context("spawn")
        self._news, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_work, args=(source, scenario, sender), daemon=True)
        with sender, suppress(OSError):
            self._process.start()

    def inputs(self) -> "Inputs":
        """Once the case is checked. Raises its faults."""
        from pelln_pipeline.flow.inputs import Inputs

        found = self._receive()
        if isinstance(found, PellnError):
            raise found
        if found is None:
            return Inputs.read(self._source)
        snapshot, origins = found
        return Inputs(Output(self._source.out), snapshot, self._source.overrides, origins)

    def wait(self, inputs: "Inputs") -> None:
        inputs.cache.made_ahead.update(self._receive() or ())

    def close(self) -> None:
        """Its writes are atomic, so it can be ended at any moment."""
        if self._process.pid is not None:
            self._process.kill()
            self._process.join()
        self._news.close()

    def _receive(self) -> Any:
        """None if the process has ended without a word."""
        try:
            return self._news.recv()
        except (EOFError, OSError):
            return None


def _work(source: Source, scenario: str | None, sender: Connection) -> None:
    settle_in()
    with sender, suppress(Exception):
        from pelln_pipeline.flow.inputs import Inputs

        try:
            inputs = Inputs.read(source)
            inputs.require_valid()
        except PellnError as error:
            sender.send(error)
            return
        sender.send((inputs.snapshot, inputs.origins))
        try:
            _prepare(inputs, scenario)
        finally:
            sender.send(inputs.cache.made)


def _prepare(inputs: "Inputs", scenario: str | None) -> None:
    from pelln_pipeline.flow.preparation import Preparation

    inputs.statistics(inputs.case)
    if scenario is not None:
        first = Preparation(inputs, scenario)
        inputs.series(first.case)
        if first.is_small:  # A large problem is not cached, so it would be built twice.
            _ = first.prepared
