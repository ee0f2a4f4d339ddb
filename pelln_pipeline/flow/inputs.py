"""The stages that all scenarios share: ingest, validate, and score the suppliers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from pelln_pipeline.case.attachments import check_attachments
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.operation_tables import OPERATION
from pelln_pipeline.case.read import RawCase, case_files, read_case
from pelln_pipeline.errors import CaseError
from pelln_pipeline.flow.source import Source
from pelln_pipeline.problem.parts import Parts
from pelln_pipeline.problem.past import Past
from pelln_pipeline.risk.suppliers import RiskAssessment, assess
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.cache import Cache, Entry, cache_key
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.history import history_series, history_statistics
from pelln_pipeline.store.ingest import read_raw, write_raw
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.snapshot import take_snapshot
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

_RISK_READS = ("judgements", "supply", "items")
_HISTORY_READS = ("demand_history", "cost_history", "factors", "demand", "items", "sites")


@dataclass(frozen=True, eq=False)
class Checked:
    case: Case
    fingerprints: Mapping[str, str]  # by table


class Inputs:
    """One version of a case's files. Each stage runs, or is read from the cache, on first use."""

    def __init__(
        self,
        output: Output,
        snapshot: str,
        overrides: Mapping[str, str],
        origins: Mapping[str, str] | None = None,
    ) -> None:
        self.output, self.snapshot, self.overrides = output, snapshot, dict(overrides)
        self.cache = Cache(output.cache)
        self.origins = origins or {}  # the digests of the user's own files by path, if they were read
        self.tell: Callable[[str], None] | None = None  # hears how far the work on a map has come
        self.parts = Parts()
        self._kept: dict[str, Entry[Any]] = {}  # the latest of each stage of the map
        self._statistics: dict[str, Entry[HistoryStatistics]] = {}

    @classmethod
    def read(cls, source: Source) -> "Inputs":
        """The files as they are now."""
        if not case_files(source.case):
            read_case(source.case)  # It explains what is missing, in the user's own path.
        output = Output.open(source.out)
        snapshot, origins = take_snapshot(source.case, output, source.overrides)
        return cls(output, snapshot, source.overrides, origins)

    @cached_property
    def raw(self) -> Entry[RawCase]:
        key = cache_key(self.snapshot, self.overrides.get("encoding"))
        path = self.cache.path("ingest", key, ".duckdb")
        if (found := read_raw(path)) is not None:
            return Entry(found, key, cached=True)
        raw = read_case(self.output.inputs(self.snapshot), self.overrides)
        write_raw(path, raw)
        return Entry(raw, key, cached=False)

    @cached_property
    def checked(self) -> Entry[Checked]:
        """Raises `CaseError` with every fault."""

        def check() -> Checked:
            from pelln_pipeline.case.validate import validate  # A case that is cached never needs pandera.

            case = validate(self.raw.value, self.overrides)
            return Checked(case, {name: fingerprint(table) for name, table in case.tables.items()})

        return self.cache.through("validate", cache_key(self.snapshot, sorted(self.overrides.items())), check)

    @cached_property
    def case(self) -> Case:
        case = replace(self.checked.value.case, folder=str(self.output.inputs(self.snapshot)))
        check_attachments(case)
        return case

    def keep(self, stage: str, content: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        """A stage of the map. Processes that need the same result wait for the first to store it."""
        key = cache_key(*content)
        if stage not in self._kept or self._kept[stage].key != key:
            with locked(self.output.lock(f"{stage}-{key}")):
                self._kept[stage] = self.cache.through(stage, key, compute)
        return self._kept[stage].value

    @cached_property
    def risk(self) -> Entry[RiskAssessment]:
        return self.cache.through("risk", cache_key(self._content(_RISK_READS)), lambda: assess(self.case))

    def statistics(self, case: Case, recorded: str = "") -> Entry[HistoryStatistics]:
        """Of the history, against a scenario's nominal demand. `recorded` is the key of any rows added to it."""
        key = self._history_key(case, recorded)
        if key not in self._statistics:
            self._statistics[key] = self.cache.through("history", key, lambda: history_statistics(case))
        return self._statistics[key]

    def series(self, case: Case, recorded: str = "") -> pd.DataFrame:
        """The same history as the report charts it."""
        return self.cache.through(
            "series", self._history_key(case, recorded), lambda: history_series(case)
        ).value

    def _history_key(self, case: Case, recorded: str) -> str:
        return cache_key(self._content(_HISTORY_READS), case.settings.periods, recorded)

    def require_valid(self) -> None:
        if faults := self.risk.value.faults:
            raise CaseError(faults)

    @cached_property
    def data_key(self) -> str:
        """Of every table that a scenario's problem is built from, besides its own settings."""
        case = self.case
        tables = tuple(
            name for name in case.tables if name not in ("settings", "scenarios", "changes", *OPERATION)
        )
        return fingerprint(self._content(tables), case.table_notices, case.is_under_way)

    def recorded_key(self, past: Past) -> str:
        return fingerprint(self._content(OPERATION), past)

    def _content(self, tables: tuple[str, ...]) -> list[str]:
        return [self.checked.value.fingerprints[name] for name in tables]
