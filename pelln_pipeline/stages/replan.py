"""Plan the days that remain, from the last plan and what has been recorded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.case.days import Done, corrections
from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.choice import replan_gain
from pelln_pipeline.operation.ledger import Ledger
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.planning import release, worded
from pelln_pipeline.prepare import prepare_from
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.report.page.html import Content, report_html
from pelln_pipeline.report.papers.papers import on_the_papers
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.stages.checking import ScenarioCase
from pelln_pipeline.stages.followed import steps
from pelln_pipeline.stages.publishing import folder_contents, plan_record
from pelln_pipeline.stages.revising import News, Revised, Reviser, rest_of
from pelln_pipeline.stages.solving import Solution, SolveCache, solve_key
from pelln_pipeline.stages.staleness import mark_up_to_date
from pelln_pipeline.store.atomic import StorageError, discard, locked, recover, replacing, require_closed
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.history import history_statistics
from pelln_pipeline.store.published import folder_record, publish
from pelln_pipeline.store.revisions import (
    Revision,
    copy_folder,
    in_force,
    keep_first_plan,
    next_folder,
    revision_file,
    revisions,
)
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

_HISTORIES = ("demand_history", "cost_history")


@dataclass(frozen=True, eq=False)
class Replanned:
    """The latest plan of the history."""

    number: int
    plan: Plan
    news: News
    problem: Problem | None  # of the periods that remain; None once all are completed
    cached: bool  # nothing that bears on it had changed


@dataclass(frozen=True, eq=False)
class Replanner:
    base: ScenarioCase
    risk: RiskAssessment
    statistics: HistoryStatistics  # of the history as the case gives it
    road_map: "RoadMap | None"
    solves: SolveCache
    title: str

    def replan(self) -> Replanned:
        output, case = self.solves.output, self.base.case
        with locked(output.lock("operation")):
            recover(output.root)
            history = self._with_first_plan()
            if case.periods_completed >= case.settings.periods:
                latest, problem, cached = in_force(history) or history[-1], None, True
            else:
                latest, problem, cached = self._plan_the_rest(history)
            if latest.has_decisions:
                mark_up_to_date(output, self.base.snapshot)
        return Replanned(latest.number, latest.plan, dict(latest.news), problem, cached)

    def _with_first_plan(self) -> list[Revision]:
        output, case = self.solves.output, self.base.case
        keep_first_plan(output)
        if case.done > Done() and in_force(revisions(output), Done()) is None:
            prepared = prepare_from(case, self.risk, self.statistics, self.road_map)
            solution = self.solves.solve(prepared.problem, case.settings)
            if not solution.plan.has_decisions:
                raise PellnError(
                    "There is no earlier plan for the completed periods to have followed, and none can be made "
                    f"now. Give the --out of the first plan. {' '.join(worded(solution.plan).reasons)}"
                )
            why = "No earlier plan was found here, so the completed periods are taken to have followed this one."
            self._append(case, prepared, solution, None, Revised(solution.plan, {"Why": [why]}))
        return revisions(output)

    def _plan_the_rest(self, history: Sequence[Revision]) -> tuple[Revision, Problem, bool]:
        output, written = self.solves.output, self.base.case
        ledger, last = Ledger(written, list(steps(written, history))), in_force(history, written.done)
        case, past = as_recorded(written, ledger.past), ledger.past
        has_new_history = any(case.tables[name] is not written.tables[name] for name in _HISTORIES)
        statistics = history_statistics(case) if has_new_history else self.statistics
        held = rest_of(last.plan, past) if last else None
        prepared = prepare_from(case, self.risk, statistics, self.road_map, past)
        if past.has_begun and self._is_out_of_money(case, prepared.problem, held):
            past = past.model_copy(update={"out_of_money": True})
            prepared = prepare_from(case, self.risk, statistics, self.road_map, past)
        cached = (
            bool(history) and not self.solves.force and _stands(history[-1], case, prepared.problem, past)
        )
        if not cached:
            solution = self.solves.solve(prepared.problem, case.settings, held=held)
            reviser = Reviser(output, self.base, history, ledger, past, prepared, self.road_map)
            self._append(case, prepared, solution, past, reviser.revise(solution))
        latest = revisions(output)[-1]
        if latest.has_decisions:
            title = f"{self.title}, plan {latest.number}"
            content = Content(
                title, case, prepared, latest.plan, self.risk, statistics.series, news=latest.news
            )
            try:
                self._make_current(latest, content)
            except StorageError:
                # A plan that nobody was given must not pass for the one in force. Its solve is cached.
                if not cached and folder_record(output.current) != latest.record:
                    discard(latest.folder)
                raise
        return latest, prepared.problem, cached

    def _is_out_of_money(self, case: Case, problem: Problem, held: Plan | None) -> bool:
        """In a shortage, a budget that no plan can keep gives way to the cost of doing nothing."""
        if not case.settings.allow_shortage or case.settings.budget is None:
            return False
        # Deliveries save holding cost, so less than the idle cost may still be enough.
        return problem.budget < 0 or (
            problem.budget < problem.idle_cost
            and self.solves.solve(problem, case.settings, held=held).plan.status == "infeasible"
        )

    def _append(
        self, case: Case, prepared: Prepared, solution: Solution, past: Past | None, revised: Revised
    ) -> None:
        output, solution = self.solves.output, replace(solution, plan=revised.plan)
        plan = release(prepared, solution.plan, BASE).model_copy(update={"past": past})
        files, tables = folder_contents(case, prepared, plan, solution, revised.earlier)
        question = "" if solution.interrupted or not past else _question(case, prepared.problem, past)
        files |= revision_file(case.done if past else Done(), revised.news, question)
        record = plan_record(replace(self.base, case=case), prepared, plan, solution)
        with locked(output.lock("history")):
            publish(output, next_folder(output), record, files, tables)

    def _make_current(self, revision: Revision, content: Content) -> None:
        output = self.solves.output
        is_whole = folder_record(output.current, intact=True) == revision.record
        if not is_whole or not (output.current / "report.html").is_file():
            report = report_html(content).encode()
            with replacing(output.report) as draft:
                draft.write_bytes(report)
                require_closed(output.current, output.report)
                copy_folder(revision.folder, output.current, {"report.html": report})


def _question(case: Case, problem: Problem, past: Past) -> str:
    """Equal for re-plans that are asked the same. The records count, since its sheets hand them back."""
    recorded = corrections(case.tables["deliveries"]).drop(columns="row")
    return fingerprint(solve_key(problem, case.settings), replan_gain(case), past, recorded)


def _stands(latest: Revision, case: Case, problem: Problem, past: Past) -> bool:
    """Whether it was made for this very problem. One that found nothing in time deserves no second try either."""
    if latest.record.papers != fingerprint(on_the_papers(case)):
        return False
    if latest.question:
        return latest.question == _question(case, problem, past)
    return latest.record.solution == solve_key(problem, case.settings) and latest.done == case.done
