"""`pelln study`: prepare the case, run each scenario that needs it, analyse base, and summarise."""

import uuid
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache, partial

from pelln_pipeline.assets.analyses import ANALYSES
from pelln_pipeline.assets.graph import asset_store
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.backlog import (
    are_summaries_complete,
    are_summaries_published,
    beaten_scenarios,
    is_prepared,
    outdated_scenarios,
)
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.assets.running.launch import Launcher
from pelln_pipeline.assets.running.pool import side_by_side
from pelln_pipeline.assets.running.runs import fail_lost_runs
from pelln_pipeline.assets.storage import PARAMETERS, AssetStore, MissingValueError
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.optimise.state.search import available_cores
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.stages.ingest import copy_case
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.stages.summaries import Summaries
from pelln_pipeline.store.atomic import StorageError
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import published_records

# Runs the job `solve` for each key, forced or not, and yields each as its run ends.
RunScenarios = Callable[[Launcher, Sequence[str], bool], Generator[str, None, None]]
_ATTEMPTS = 3  # at planning all scenarios from one version of a case that is being edited


@dataclass(frozen=True, eq=False)
class StudyOutcome:
    case: Case
    chosen: list[str]
    summaries: Summaries
    solved_now: set[str]  # the scenarios whose solves were not cached


class Study:
    """With a `name`, only that study's scenarios and base, and of the analyses only the backtest."""

    def __init__(
        self, launcher: Launcher, run_scenarios: RunScenarios, name: str | None, force: bool
    ) -> None:
        self._launcher, self._run_scenarios, self._name, self._force = launcher, run_scenarios, name, force
        self._progress = launcher.progress or Listener()
        self._new_solves: set[str] = set()  # their keys in the cache
        self._checked = self._prepare()

    def run(self) -> StudyOutcome:
        for attempt in range(_ATTEMPTS):
            prepared, force = self._checked, self._force and attempt == 0
            keys = list(dict.fromkeys(map(folder_name, [BASE, *prepared.case.scenarios_of(self._name)])))
            self._plan(
                keys if force else outdated_scenarios(self._launcher.instance, self._store(), keys), force
            )
            if self._checked is prepared:
                break
        self._plan(beaten_scenarios(self._store()), force=False)
        try:
            self._analyse()
        finally:  # The plans are summarised even if an analysis fails or is interrupted.
            summaries = self._summarise()
        records = published_records(Output(self._launcher.source.out))
        solved_now = {record.scenario for record in records if record.solution in self._new_solves}
        case = self._checked.case
        return StudyOutcome(case, case.scenarios_of(self._name), summaries, solved_now)

    def _prepare(self) -> CheckedCase:
        store, launcher = self._store(), self._launcher
        if is_prepared(launcher.instance, store, copy_case(launcher.source)):
            return store.checked_case()
        checked: CheckedCase = launcher.run("prepare").asset_value(PARAMETERS)
        return checked

    def _plan(self, keys: list[str], force: bool) -> None:
        """Tight budgets go first, since their plans can start the searches with looser ones."""
        budgets = {key: self._checked.scenario(key).case.settings.budget for key in keys}
        keys = sorted(keys, key=lambda key: (budgets[key] is None, budgets[key]))
        with closing(self._run_scenarios(self._launcher, keys, force)) as ended:
            for done, key in enumerate(ended, start=1):
                self._progress.show(f"Planning: {done:,} of {len(keys):,} scenarios", done, len(keys))
                store = self._store()
                with suppress(MissingValueError):
                    if not (solution := store.load(f"solution/{key}", even_stale=True)).cached:
                        self._new_solves.add(solution.key)
                # A run from the UI may have prepared the case anew, from other files or with other settings.
                if store.current_version("case_tables") != fingerprint(self._checked.snapshot):
                    self._checked = self._prepare()

    def _analyse(self) -> None:
        store = self._store()
        wanted = ("backtest",) if self._name else ANALYSES
        stale = [one for one in wanted if self._force or not store.is_sound(one)]
        if stale and store.current_version(f"verified_plan/{BASE}"):
            config = {one: {"force": self._force} for one in stale if one != "backtest"}
            self._launcher.run("analyse", config=config, only=stale)

    def _summarise(self) -> Summaries:
        store, launcher = self._store(), self._launcher
        is_done = are_summaries_complete(launcher.instance, store) and are_summaries_published(store)
        found: Summaries = (
            store.load("summaries") if is_done else launcher.run("summarise").asset_value("summaries")
        )
        return found

    def _store(self) -> AssetStore:
        """As it is now."""
        return asset_store(Output(self._launcher.source.out))


def run_here(launcher: Launcher, keys: Sequence[str], force: bool) -> Generator[str, None, None]:
    """On this machine, one scenario to a core."""
    processes = min(available_cores(), len(keys))
    if processes > 1:
        source, cores = CaseSource.of(launcher.source).model_dump_json(), available_cores() // processes
        try:
            yield from side_by_side(partial(_run_in_own_process, source, force, cores), keys, processes)
        finally:
            fail_lost_runs(launcher.instance, Output(launcher.source.out))
    else:
        for key in keys:
            run_scenario(launcher, key, force)
            yield key


def run_scenario(
    launcher: Launcher, key: str, force: bool, cores: int | None = None, run_id: str | None = None
) -> None:
    """A failure of its own stays in its run, where the summaries find it."""
    run_id = run_id or str(uuid.uuid4())
    try:
        result = launcher.run("solve", key, {"solution": {"force": force, "cores": cores}}, run_id=run_id)
    except Exception as error:
        run = launcher.instance.get_run_by_id(run_id)
        if isinstance(error, StorageError) or run is None or not run.is_failure:
            raise
    else:
        if result.asset_value("solution").interrupted:
            raise KeyboardInterrupt


def _run_in_own_process(source: str, force: bool, cores: int, key: str) -> None:
    run_scenario(_own_launcher(source), key, force, cores)


@cache
def _own_launcher(source_json: str) -> Launcher:
    source = CaseSource.model_validate_json(source_json)
    return Launcher(open_instance(source.output), source.source)
