"""One run's way through the stages. It remembers what it has done, so no step repeats another's work."""

from collections.abc import Callable

from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.results import refresh_warehouse
from pelln_pipeline.flow.scenario import Outline, ScenarioRun
from pelln_pipeline.optimise.options import Progress
from pelln_pipeline.optimise.solve import Solved
from pelln_pipeline.store.cache import Entry
from pelln_pipeline.store.published import Record

_LOG_EVERY_S = 5.0


class Session:
    def __init__(self, inputs: Inputs, on_progress: Callable[[Progress], None] | None = None) -> None:
        self.inputs = inputs
        self._on_progress = on_progress
        self._runs: dict[str, ScenarioRun] = {}

    def run(self, name: str) -> ScenarioRun:
        if name not in self._runs:
            self._runs[name] = ScenarioRun(self.inputs, name)
        return self._runs[name]

    def outline(self, name: str) -> Entry[Outline]:
        return self.run(name).outline

    def solve(self, name: str, log: Callable[[str], None]) -> Entry[Solved]:
        logged = 0.0

        def report(progress: Progress) -> None:
            nonlocal logged
            if self._on_progress:
                self._on_progress(progress)
            if progress.seconds >= logged + _LOG_EVERY_S:
                logged = progress.seconds
                log(f"{name}: {progress}")

        return self.run(name).solve(report)

    def publish(self, name: str) -> Entry[Record]:
        return self.run(name).publish()

    def refresh_warehouse(self) -> Entry[list[Record]]:
        return refresh_warehouse(self.inputs)
