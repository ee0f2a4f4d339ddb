"""An operation that the app has open: its case as checked, and its plans. Each is worked out once for a version."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pelln_pipeline.app.operations import Operation
from pelln_pipeline.app.tables.editing import reading
from pelln_pipeline.app.tables.sheet import ConflictError
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.case.files.attachments import files_outside
from pelln_pipeline.case.read import read_case, setting_pairs
from pelln_pipeline.case.schema.operation_tables import OPERATION
from pelln_pipeline.case.validate import check_case
from pelln_pipeline.errors import CaseError, Fault, PellnError
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.messages.message import Message
from pelln_pipeline.operation.preview import Preview, preview
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.past import Past
from pelln_pipeline.report.words.side_by_side import Measured
from pelln_pipeline.stages.checking import scenario_versions
from pelln_pipeline.stages.road_maps import RoadMaps, build_road_maps
from pelln_pipeline.stages.staleness import is_marked_up_to_date
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import RECORD, Record, published
from pelln_pipeline.store.revisions import Revision, in_force, revisions
from pelln_pipeline.store.snapshot import snapshot_id
from pelln_pipeline.store.values import read_manifest, read_value
from pelln_pipeline.store.version import code_version

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Checked:
    case: Case | None  # None if it has faults
    faults: tuple[Fault, ...]
    notices: tuple[Message, ...]

    @cached_property
    def versions(self) -> dict[str, str]:
        return scenario_versions(self.case) if self.case else {}

    def sound(self) -> Case:
        if self.case is None:
            raise PellnError(f"The tables have something to mend first, which Data shows. {self.faults[0]}")
        return self.case


@dataclass(frozen=True, eq=False)
class Shown:
    """A published plan, with the tables as they were when it was made."""

    output: Output
    folder: Path
    record: Record
    revision: Revision | None  # if it is in force
    unchanged: Case | None  # the tables, if they still are as they were

    @cached_property
    def plan(self) -> Plan:
        return read_plan(self.folder / "plan.json")

    @cached_property
    def case(self) -> Case:
        case = self.unchanged or load_case(self.output.inputs(self.record.inputs), self.record.overrides)
        return case.for_scenario(self.record.scenario)

    @cached_property
    def prepared(self) -> Prepared:
        return prepared_with_kept_maps(self.output, self.case, self.plan.past)

    @cached_property
    def measured(self) -> Measured:
        return Measured(self.prepared.problem, self.plan, measure(self.prepared.problem, self.plan))


class Opened:
    def __init__(self, operation: Operation) -> None:
        self.operation, self.output = operation, operation.output
        self._lock = threading.RLock()
        self._latest: dict[str, tuple[object, Any]] = {}

    def tables_version(self, but: str = "") -> str:
        return fingerprint(_states(file for file in self.operation.case.glob("[!.]*") if file.stem != but))

    def require(self, version: str) -> None:
        """For an edit that names rows or trips by their numbers."""
        if version != self.version():
            raise ConflictError(
                "The tables or the plan have just changed, so nothing was done. Look again, and repeat it."
            )

    def version(self) -> str:
        """Of the tables and the plans."""
        plans = (*self.output.plans.glob(f"[!.]*/{RECORD}"), *self.output.history.glob(f"[!.]*/{RECORD}"))
        return fingerprint(self.tables_version(), _states(plans))

    @property
    def checked(self) -> Checked:
        return self.once("checked", self.tables_version(), self._check)

    @property
    def has_begun(self) -> bool:
        """A plan is in force, or days are recorded. From then on, to plan is to re-plan."""
        case = self.checked.case
        return any(self.output.history.glob("[0-9]*")) or bool(case and case.is_under_way)

    def shown(self, scenario: str = BASE) -> Shown | None:
        """For base, the plan in force if there is one."""
        case = self.checked.case  # Once the end of a day is undone, the plan before that holds again.
        revision = in_force(revisions(self.output), case.done if case else None) if scenario == BASE else None
        folder = revision.folder if revision else self.output.plan(scenario)
        if (record := revision.record if revision else published(self.output, scenario)) is None:
            return None

        def make() -> Shown:
            unchanged = self.checked.case if record.inputs == self.inputs and not record.overrides else None
            return Shown(self.output, folder, record, revision, unchanged)

        return self.once("shown" if scenario == BASE else "scenario", (folder, record), make)

    @property
    def inputs(self) -> str:
        """The id that a snapshot of the tables would get."""
        return self.once("inputs", self.tables_version(), self._snapshot_id)

    def is_stale(self, record: Record, shown: Shown | None = None) -> bool:
        """Whether the tables have changed in a way that bears on that plan."""
        now = self.inputs
        if (record.inputs == now and not record.overrides) or (
            shown and is_marked_up_to_date(self.output, now, {})
        ):
            return False
        case = self.checked.case
        if case is None or record.key != self.checked.versions.get(folder_name(record.scenario)):
            return True
        recorded = shown.case.tables if shown else case.tables
        return any(not case.tables[name].equals(recorded[name]) for name in OPERATION)

    def prepared(self, past: Past | None) -> Prepared:
        """The tables as they are now, but for the planner's own trips."""

        def make() -> Prepared:
            case, shown = self.checked.sound(), self.shown()
            if (
                shown
                and shown.unchanged is case
                and shown.plan.past == past
                and case.tables["own_trips"].empty
            ):
                return shown.prepared
            free = replace(case, tables={**case.tables, "own_trips": case.tables["own_trips"][:0]})
            return prepared_with_kept_maps(self.output, free, past)

        return self.once("prepared", (self.tables_version(but="own_trips"), past), make)

    def preview(self, shown: Shown) -> Preview:
        """The plan with the planner's changes since."""
        version = self.tables_version(), shown
        return self.once("preview", version, lambda: self.preview_of(self.checked.sound(), shown))

    def preview_of(self, case: Case, shown: Shown) -> Preview:
        """`case` may differ from the tables in its own trips."""
        held = frozenset(shown.case.tables["own_trips"]["trip"])
        return preview(case, self.prepared(self.past_of(shown)).problem, shown.plan, held)

    def past_of(self, shown: Shown) -> Past | None:
        """A first plan is held against closed_roads too, as its re-plan will be."""
        return shown.plan.past or (
            Past(periods=0) if len(self.checked.sound().tables["closed_roads"]) else None
        )

    def once(self, name: str, version: object, make: Callable[[], T]) -> T:
        """Only the latest of each name is kept."""
        with self._lock:
            if name not in self._latest or self._latest[name][0] != version:
                self._latest[name] = version, make()
            value: T = self._latest[name][1]
        return value

    def _check(self) -> Checked:
        folder, notices = self.operation.case, tuple[Message, ...]()
        try:
            with reading(self.operation):
                raw = read_case(folder)
            notices = raw.notices
            if outside := files_outside(folder, setting_pairs(raw.tables)):
                raise CaseError(outside)
            case = check_case(raw, {}, folder)
        except CaseError as error:
            return Checked(None, error.faults, notices)
        return Checked(case, (), case.messages)

    def _snapshot_id(self) -> str:
        try:
            return snapshot_id(self.operation.case) if self.checked.case else ""
        except PellnError:
            return ""


def prepared_with_kept_maps(output: Output, case: Case, past: Past | None) -> Prepared:
    """With the driving times that a job has already taken from the map."""
    folder = output.stages / "road_matrix"
    manifest = read_manifest(folder, intact=True) if case.settings.road_map else None
    is_kept = manifest is not None and manifest.code_version == code_version(build_road_maps)
    maps: RoadMaps = read_value(folder) if is_kept else RoadMaps({})
    return prepare(case, past, keep=maps.part)


def _states(files: Iterable[Path]) -> list[tuple[str, int, int, int]]:
    """Every save makes a new file, so this changes with each."""
    states = []
    for file in sorted(files):
        with suppress(FileNotFoundError):
            state = file.stat()
            states.append((file.name, state.st_ino, state.st_mtime_ns, state.st_size))
    return states
