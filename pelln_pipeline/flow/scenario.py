"""The stages of one scenario: prepare, solve, publish."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.summary_row import summary_row
from pelln_pipeline.optimise.options import Progress
from pelln_pipeline.optimise.solve import Solved, solve
from pelln_pipeline.plan.files import plan_json
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.planning import release, solve_options
from pelln_pipeline.problem.build import Prepared, build_problem
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.cache import Entry, cache_key
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.published import Record, publish, published

PREVIEW_ROWS = 12


@dataclass(frozen=True, eq=False)
class Outline:
    """A prepared scenario in brief, so that a cached one never loads its arrays."""

    solution_key: str
    intervals: pd.DataFrame  # the distinct ones, cut short
    required: pd.DataFrame  # summed over sites, cut short
    required_kg: float
    notices: tuple[str, ...]


class ScenarioRun:
    def __init__(self, inputs: Inputs, name: str) -> None:
        self.inputs, self.name = inputs, name
        self.case = inputs.case.for_scenario(name)
        self.key = cache_key(inputs.data_key, self.case.settings)

    @cached_property
    def prepared(self) -> Prepared:
        self.inputs.require_valid()
        return build_problem(self.case, self.inputs.risk.value, self.inputs.statistics(self.case).value)

    @cached_property
    def outline(self) -> Entry[Outline]:
        return self.inputs.cache.through("outline", self.key, self._outline)

    def _outline(self) -> Outline:
        prepared = self.prepared
        intervals = prepared.intervals.drop_duplicates(["target", "factor", "mean_low", "mean_high"])
        required = prepared.required.groupby(["period", "item"], as_index=False)[
            ["nominal", "required"]
        ].sum()
        return Outline(
            solution_key=cache_key(prepared.problem, solve_options(self.case.settings)),
            intervals=intervals.groupby("target").head(PREVIEW_ROWS // 2),
            required=required.head(PREVIEW_ROWS),
            required_kg=float(prepared.problem.required_kg.sum()),
            notices=prepared.notices,
        )

    def stored_solution(self) -> Solved | None:
        found: Solved | None = self.inputs.cache.get("solution", self.outline.value.solution_key)
        return found

    def solve(self, report: Callable[[Progress], None] | None = None) -> Entry[Solved]:
        """A search that was interrupted is kept for publishing, but does not count as done."""
        key = self.outline.value.solution_key
        with locked(self.inputs.output.lock(f"solve-{key}")):
            found = self.stored_solution()
            if found is not None and not found.interrupted:
                return Entry(found, key, cached=True)
            solved = solve(self.prepared.problem, solve_options(self.case.settings), report)
            self.inputs.cache.put("solution", key, solved, durable=True)
        return Entry(solved, key, cached=False)

    def publish(self) -> Entry[Record]:
        """Verify the plan and write its folder."""
        solved = self.stored_solution() or self.solve().value
        identity = fingerprint(solved.plan)
        record = published(self.inputs.output, self.name, intact=True)
        if record is not None and (record.key, record.plan) == (self.key, identity):
            return Entry(record, identity, cached=True)
        prepared = self.prepared
        plan = release(prepared, solved.plan, self.name)
        record = Record(
            self.name, self.key, identity, self.inputs.snapshot, summary_row(self.case, plan, solved)
        )
        tables = {
            **plan_tables(prepared.problem, plan),
            "required": prepared.required,
            "intervals": prepared.intervals,
        }
        publish(self.inputs.output, record, {"plan.json": plan_json(plan).encode()}, tables)
        return Entry(record, identity, cached=False)
