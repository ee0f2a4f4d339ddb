"""The stages of one prepared scenario: outline, solve, publish."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pelln_pipeline.analysis.stress import stress_test
from pelln_pipeline.case.case import Case
from pelln_pipeline.flow.preparation import Preparation
from pelln_pipeline.flow.summary_row import summary_row
from pelln_pipeline.optimise.options import Progress
from pelln_pipeline.optimise.solve import Solved, solve
from pelln_pipeline.plan.files import plan_json, read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.planning import release, solve_options
from pelln_pipeline.report.files import handout_files
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.cache import Entry, cache_key
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.published import Record, publish, published

PREVIEW_ROWS = 12


@dataclass(frozen=True, eq=False)
class Outline:
    """A prepared scenario in brief, so that a cached one never loads its arrays."""

    solution_key: str
    demand_key: str  # equal where the same trips could serve
    intervals: pd.DataFrame  # the distinct ones, cut short
    required: pd.DataFrame  # summed over sites, cut short
    required_kg: float
    reserve_units: int  # of all items, in the period that keeps most
    notices: tuple[str, ...]


class ScenarioRun(Preparation):
    @cached_property
    def outline(self) -> Entry[Outline]:
        return self.inputs.cache.through("outline", self.key, self._outline)

    def _outline(self) -> Outline:
        prepared = self.prepared
        problem = prepared.problem
        part = self.inputs.parts.get
        return Outline(
            solution_key=cache_key(problem, solve_options(self.case.settings)),
            demand_key=fingerprint(problem.sites, problem.items, problem.required),
            intervals=part(_distinct_intervals, self.case, prepared.intervals),
            required=part(_required_totals, self.case, prepared.required),
            required_kg=float(problem.required_kg.sum()),
            reserve_units=int(problem.reserved.sum(axis=0).max()),
            notices=prepared.notices,
        )

    def stored_solution(self) -> Solved | None:
        key = self.outline.value.solution_key
        found: Solved | None = self.inputs.cache.get("solution", key)
        if (
            found is None
            and (record := published(self.inputs.output, self.name, intact=True))
            and record.solution == key
        ):
            # The cache has lost a solve whose plan was published. Only the solver's own notices belong to it.
            plan = read_plan(self.inputs.output.plan(self.name) / "plan.json")
            self.store(
                found := Solved(
                    plan.model_copy(
                        update={"notices": tuple(record.solver_notices), "guarantee": "", "cuts": ()}
                    ),
                    record.summary["solve_seconds"],
                    False,
                )
            )
        return found

    def finished_solution(self) -> Entry[Solved] | None:
        """A search that was interrupted is kept for publishing, but does not count as done."""
        found = self.stored_solution()
        return (
            None
            if found is None or found.interrupted
            else Entry(found, self.outline.value.solution_key, cached=True)
        )

    def store(self, solved: Solved) -> None:
        self.inputs.cache.put("solution", self.outline.value.solution_key, solved, durable=True)

    def solve(
        self,
        starts: Sequence[Plan] = (),
        force: bool = False,
        cores: int | None = None,
        report: Callable[[Progress], None] | None = None,
    ) -> Entry[Solved]:
        key = self.outline.value.solution_key
        with locked(self.inputs.output.lock(f"solve-{key}")):
            if not force and (found := self.finished_solution()):
                return found
            solved = solve(self.prepared.problem, solve_options(self.case.settings, cores), report, starts)
            self.store(solved)
        return Entry(solved, key, cached=False)

    def current_record(self) -> Entry[Record] | None:
        """The published folder, if it is whole and holds the stored solution."""
        solved, record = self.stored_solution(), published(self.inputs.output, self.name, intact=True)
        if (
            solved is None
            or record is None
            or (record.key, record.plan) != (self.key, fingerprint(solved.plan))
        ):
            return None
        return Entry(record, record.plan, cached=True)

    def publish(self) -> Entry[Record]:
        """Verify the plan and write its folder."""
        if found := self.current_record():
            return found
        solved = self.stored_solution() or self.solve().value
        plan = release(self.prepared, solved.plan, self.name)
        record = self.record(plan, solved)
        publish(self.inputs.output, self.inputs.output.plan(self.name), record, *self.files(plan))
        return Entry(record, record.plan, cached=False)

    def record(self, plan: Plan, solved: Solved) -> Record:
        outline = self.outline.value
        summary = summary_row(self.case, self.prepared, plan, solved.seconds, outline.demand_key)
        solution = "" if solved.interrupted else outline.solution_key
        return Record(
            self.name,
            self.key,
            fingerprint(solved.plan),
            self.inputs.snapshot,
            summary,
            solution,
            self.inputs.overrides,
            list(solved.plan.notices),
        )

    def files(self, plan: Plan) -> tuple[dict[str, bytes], dict[str, pd.DataFrame]]:
        """The files and the tables of a plan's folder."""
        prepared = self.prepared
        tables = plan_tables(prepared.problem, plan)
        files = {"plan.json": plan_json(plan).encode()}
        if plan.has_decisions:
            files |= handout_files(self.case, prepared.problem, plan, tables, prepared.geography)
        stress = stress_test(prepared, plan, self.case.settings.seed)
        return files, {
            **tables,
            "required": prepared.required,
            "intervals": prepared.intervals,
            "stress": stress,
        }


def _distinct_intervals(_: Case, intervals: pd.DataFrame) -> pd.DataFrame:
    distinct = intervals.drop_duplicates(["target", "factor", "mean_low", "mean_high"])
    return distinct.groupby("target").head(PREVIEW_ROWS // 2)


def _required_totals(_: Case, required: pd.DataFrame) -> pd.DataFrame:
    return (
        required.groupby(["period", "item"], as_index=False)[["nominal", "required"]].sum().head(PREVIEW_ROWS)
    )
