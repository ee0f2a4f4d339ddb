"""What each kind of job does, and how it tells of its progress."""

import os
import threading
import time
from contextlib import suppress
from typing import Literal

from pelln_pipeline.app.jobs.control import Job, best_file, stop_file
from pelln_pipeline.app.jobs.own_plan import measure_own_plan
from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.operations import Operation
from pelln_pipeline.assets.operation import NoPlanError
from pelln_pipeline.assets.running.launch import Launcher, launch
from pelln_pipeline.case.case import BASE
from pelln_pipeline.errors import CaseError, PellnError
from pelln_pipeline.operation.why import Why
from pelln_pipeline.optimise.options import Progress
from pelln_pipeline.optimise.state.interrupts import interrupt_solves
from pelln_pipeline.plan.files import plan_json
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.stages.solving import solve_options
from pelln_pipeline.store.atomic import StorageError, write_text
from pelln_pipeline.store.published import published
from pelln_pipeline.store.source import Source

_TICK_S = 0.3  # A page asks twice a second.
# Drawing the best plan so far takes processor time from the solve, and more so the more trips it has.
_REDRAW_S, _REDRAW_S_A_TRIP = 3.0, 0.005


class Work(Listener):
    def __init__(self, operation: Operation, job: Job) -> None:
        self._operation, self._job, self._opened = operation, job, Opened(operation)
        self._source = Source(operation.case, operation.out)
        self._lock, self._is_stopping = threading.Lock(), False
        self._best: Plan | None = None
        self._drawn: tuple[Plan | None, float] = None, 0.0

    def run(self) -> None:
        self._job.limit_s = self._opened.checked.sound().settings.time_limit_s
        threading.Thread(target=self._watch, daemon=True).start()
        if self._job.kind == "why":
            self._why()
        elif self._job.kind == "own_plan":
            self.show("Measuring your plan")
            measure_own_plan(self._opened)
        else:
            runs = {"plan": self._plan, "replan": self._replan, "compare": self._compare}
            launch(self._source, self, runs[self._job.kind])

    def end(self, state: Literal["done", "stopped", "failed"]) -> None:
        with self._lock:
            self._job.state = state
            self._job.save(self._operation)

    def show(self, text: str, done: int | None = None, total: int | None = None) -> None:
        self._job.text = text

    def solving(self, progress: Progress) -> None:
        job, (value, bound) = self._job, progress.standing
        job.text, job.seconds, job.objective = "Searching", progress.seconds, progress.objective
        if value is not None and [point[1:] for point in job.points[-1:]] != [(value, bound)]:
            job.points = [*job.points, (progress.seconds, value, bound)]
        self._best = progress.plan or self._best

    def _plan(self, launcher: Launcher) -> None:
        launcher.run("plan", BASE, {"report": {"scenario": BASE}})

    def _replan(self, launcher: Launcher) -> None:
        try:
            launcher.run("replan")
        except NoPlanError as error:
            lead = "No new plan was found, so the last one stays in force."
            raise PellnError("\n".join([lead, *error.replanned.plan.reasons])) from None

    def _compare(self, launcher: Launcher) -> None:
        """One after another, so that Stop keeps each that has been planned."""
        checked = launcher.run("prepare").asset_value("parameter_tables")
        for key, version in checked.scenario_versions.items():
            name = checked.scenario(key).case.scenario
            record = published(self._operation.output, name)
            is_wanted = name in (self._job.scenarios or [name])
            if is_wanted and not self._is_stopping and (record is None or record.key != version):
                self._job.subject, self._job.points = name, []
                try:
                    launcher.run("solve", key)
                except CaseError as error:  # The others are still worth planning.
                    self._job.failure += [f"{name} cannot be planned. {fault}" for fault in error.faults]
        self.show("Summing up")
        launcher.run("summarise")

    def _why(self) -> None:
        if (shown := self._opened.shown()) is None or not shown.plan.has_decisions:
            raise PellnError("There is no plan to ask about. Make one first.")
        problem, self._job.plan = shown.prepared.problem, shown.record.plan
        self.show("Trying what would change it")
        why = Why(
            problem, shown.plan, problem.sites.index(self._job.subject), solve_options(shown.case.settings)
        )
        for heading, sentences in why.sections():
            self._job.answer = {**self._job.answer, heading: sentences}

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK_S)
            if stop_file(self._operation).exists():
                self._stop()
            with self._lock, suppress(StorageError):  # The job itself reports a full disk.
                self._keep_the_best()
                self._job.save(self._operation)

    def _stop(self) -> None:
        """With no plan to keep, it ends at once. Any write is whole or absent, so that loses nothing."""
        if not (self._job.points or self._is_stopping):
            self.end("stopped")
            os._exit(0)
        self._is_stopping = True
        interrupt_solves()

    def _keep_the_best(self) -> None:
        best, (drawn, when) = self._best, self._drawn
        if self._job.kind != "plan" or best is None or best is drawn:
            return
        if time.monotonic() > when + _REDRAW_S + _REDRAW_S_A_TRIP * len(best.trips):
            write_text(best_file(self._operation), plan_json(best), durable=False)
            self._drawn, self._job.best_version = (best, time.monotonic()), self._job.best_version + 1
