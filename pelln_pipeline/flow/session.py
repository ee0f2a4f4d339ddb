"""One run's way through the stages. It remembers what it has done, so no step repeats another's work."""

import contextlib
import socket
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pelln_pipeline.case.case import BASE
from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.analyses import Tables, analyse
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.listener import Listener
from pelln_pipeline.flow.pool import Pool
from pelln_pipeline.flow.replan import keep_first_plan, replan
from pelln_pipeline.flow.report import write_report
from pelln_pipeline.flow.results import Results, refresh_results
from pelln_pipeline.flow.scenario import Outline, ScenarioRun
from pelln_pipeline.optimise.solve import Solved
from pelln_pipeline.optimise.state.search import available_cores
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.store.atomic import StorageError, locked, require_closed
from pelln_pipeline.store.cache import Entry
from pelln_pipeline.store.published import Record, published
from pelln_pipeline.store.revisions import Revision

_WORTH_A_POOL = {"outline": 8, "solve": 2, "publish": 8}
_STARTS = 2


class Session:
    """A scenario that fails is noted in `failures` and left out of later stages."""

    def __init__(self, inputs: Inputs, listener: Listener | None = None, *, force: bool = False) -> None:
        self.inputs, self.listener, self.force = inputs, listener or Listener(), force
        inputs.tell = self.listener.show
        self.failures: dict[ScenarioRun, Exception] = {}
        self.solved_now: set[str] = set()  # solution keys
        self.revised: Entry[Revision] | None = None
        self.cores: int | None = None  # a worker's own; other runs take turns at all of the machine's
        self._runs: dict[str, ScenarioRun] = {}
        self._results: Entry[Results] | None = None  # until a stage runs again
        self._pool = Pool(available_cores())

    def close(self) -> None:
        self._pool.close()

    def expect(self, names: Sequence[str]) -> None:
        """Start the workers now if these scenarios will need them."""
        new = sum(not self.inputs.cache.path("outline", self.run(name).key).exists() for name in names)
        if self._pool.workers > 1 and (len(names) if self.force else new) >= _WORTH_A_POOL["solve"]:
            self._pool.warm_up()

    def run(self, name: str) -> ScenarioRun:
        if name not in self._runs:
            self._runs[name] = ScenarioRun(self.inputs, name)
        return self._runs[name]

    def outline(self, runs: Sequence[ScenarioRun]) -> dict[ScenarioRun, Entry[Outline]]:
        def stored(run: ScenarioRun) -> Entry[Outline] | None:
            return (
                run.outline
                if "outline" in vars(run) or self.inputs.cache.path("outline", run.key).exists()
                else None
            )

        found = self._each("outline", runs, stored, lambda _: {})
        for run, entry in found.items():
            run.outline = entry
        return found

    def solve(
        self, runs: Sequence[ScenarioRun], plans: Sequence[Plan] = ()
    ) -> dict[ScenarioRun, Entry[Solved]]:
        """Tight budgets go first, since their plans can start the searches with looser ones."""
        runs = sorted(self.outline(runs), key=lambda run: run.budget)
        known: dict[str, list[Plan]] = {}

        def stored(run: ScenarioRun) -> Entry[Solved] | None:
            again = self.force and run.outline.value.solution_key not in self.solved_now
            return None if again else run.finished_solution()

        def note(run: ScenarioRun, entry: Entry[Solved]) -> None:
            known.setdefault(run.outline.value.demand_key, []).append(entry.value.plan)
            if not entry.cached:
                self.solved_now.add(entry.key)

        def arguments(run: ScenarioRun) -> dict[str, Any]:
            # Which plans are there depends on timing, which a work limit must not.
            others = [] if run.case.settings.work_limit else known.get(run.outline.value.demand_key, [])
            fitting = [
                plan
                for plan in (*plans, *others)
                if plan.has_decisions and (not plan.cost or plan.cost.guaranteed <= run.budget)
            ]
            return {
                "starts": sorted(fitting, key=lambda plan: plan.minutes or 0)[:_STARTS],
                "force": self.force,
            }

        return self._each("solve", runs, stored, arguments, note)

    def publish(self, runs: Sequence[ScenarioRun]) -> dict[ScenarioRun, Entry[Record]]:
        if self.inputs.case.periods_completed:
            keep_first_plan(self.inputs.output)  # It is being carried out, so no new plan may erase it.
        self.solve([run for run in self.outline(runs) if run.stored_solution() is None])
        return self._each("publish", runs, ScenarioRun.current_record, lambda _: {})

    def analysis(self, name: str) -> Entry[Tables]:
        def solve_all(runs: Sequence[ScenarioRun], plans: Sequence[Plan]) -> list[Plan | None]:
            found = self.solve(runs, plans)
            if any(entry.value.interrupted for entry in found.values()):
                raise KeyboardInterrupt
            return [found[run].value.plan if run in found else None for run in runs]

        self.listener.advanced(name, 0, 1)
        self._results = None
        return analyse(name, self.run(BASE), solve_all, self.force)

    def results(self) -> Entry[Results]:
        if self._results is None:
            runs = [self.run(scenario.name) for scenario in self.inputs.case.scenarios]
            self._results = refresh_results(self.inputs, runs)
        return self._results

    def replan(self, title: str) -> Entry[Revision]:
        self.revised = replan(self.inputs, title, self.force, self.listener.solving)
        return self.revised

    def report(self, title: str, scenario: str | None) -> Entry[Plan] | None:
        """Of this scenario; else of the one last reported, or the first that has a result. None if none has."""
        results = self.results()
        plans = results.value.plans
        known = plans.loc[plans["status"] != "failed", "scenario"].tolist()
        last = (self.inputs.cache.get("report", "last") or [None])[0]
        name = next((name for name in (scenario, last, *known) if name in known), None)
        return None if name is None else write_report(self.run(name), results, title)

    def is_settled(self, names: Sequence[str]) -> bool:
        """Whether these scenarios are published, and would be neither tried again nor solved again."""
        return not self.failures and all(
            (record := published(self.inputs.output, run.name))
            and record.key == run.key
            and run.finished_solution()
            for run in map(self.run, names)
        )

    def _each(
        self,
        stage: str,
        runs: Sequence[ScenarioRun],
        stored: Callable[[ScenarioRun], Entry[Any] | None],
        arguments: Callable[[ScenarioRun], Mapping[str, Any]],
        note: Callable[[ScenarioRun, Entry[Any]], None] = lambda *_: None,
    ) -> dict[ScenarioRun, Entry[Any]]:
        found: dict[ScenarioRun, Entry[Any]] = {}
        waiting = []
        for run in runs:
            if run not in self.failures and (entry := stored(run)):
                found[run] = entry
                note(run, entry)
            elif run not in self.failures:
                waiting.append(run)
        if not waiting:
            return found
        self._results = None
        if stage == "publish":
            output = self.inputs.output
            require_closed(*(output.plan(run.name) for run in waiting), *output.overviews)
        if len(waiting) >= _WORTH_A_POOL[stage] and self._pool.workers > 1:
            share = {"cores": max(self._pool.workers // len(waiting), 1)} if stage == "solve" else {}
            results = self._pool.each(stage, waiting, lambda run: {**arguments(run), **share})
        else:
            results = ((run, self._here(stage, run, arguments(run))) for run in waiting)
        turn = locked(self.inputs.output.lock(f"cores-{socket.gethostname()}"))
        with turn if stage == "solve" and self.cores is None else contextlib.nullcontext():
            self.listener.advanced(stage, 0, len(waiting))
            for done, (run, result) in enumerate(results, start=1):
                if isinstance(result, Exception):
                    self.failures[run] = result
                    self.inputs.cache.put("failure", run.key, describe(result))
                else:
                    found[run] = result
                    note(run, result)
                self.listener.advanced(stage, done, len(waiting))
        return found

    def _here(self, stage: str, run: ScenarioRun, arguments: Mapping[str, Any]) -> Entry[Any] | Exception:
        try:
            if stage == "solve":
                return run.solve(**arguments, cores=self.cores, report=self.listener.solving)
            return run.outline if stage == "outline" else run.publish()
        except StorageError:
            raise
        except Exception as error:  # Whatever went wrong, the other scenarios go on.
            return error


def describe(error: Exception) -> str:
    return str(error) if isinstance(error, PellnError) else f"{type(error).__name__}: {error}"
