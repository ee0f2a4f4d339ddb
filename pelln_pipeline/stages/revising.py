"""Choose between the plan in force and a new one, and say what has changed and why."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.fleet_news import fleet_changes
from pelln_pipeline.operation.ledger import Ledger
from pelln_pipeline.operation.news import (
    carried_need,
    own_requirements,
    requirement_changes,
    standing,
    what_changed,
)
from pelln_pipeline.operation.setbacks import budget_notices, roads_to_reopen, setbacks
from pelln_pipeline.optimise.state.result import with_figures
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.names import unknown_names, unknown_periods, unknown_vehicles
from pelln_pipeline.plan.plan import STATED_TO, Plan
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import load_case
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.problem import RANKINGS, Problem
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.stages.checking import ScenarioCase
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.revisions import Revision
from pelln_pipeline.store.snapshot import edited_files

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

News: TypeAlias = Mapping[str, Sequence[str]]  # sentences by heading


def revise(
    output: Output,
    base: ScenarioCase,
    prepared: Prepared,
    past: Past,
    ledger: Ledger,
    last: Revision | None,
    found: Plan,
    road_map: "RoadMap | None",
) -> tuple[Plan, News]:
    """The rest of the last plan, unless the one that was `found` gains on it."""
    case, problem, news = as_recorded(base.case, past), prepared.problem, {}
    why = [*setbacks(case, problem), *carried_need(past)]
    if last:
        rest = _with_shortfalls(problem, rest_of(last.plan, past))
        if found.has_decisions:  # The history has grown, so the old plan answers for today's reserve.
            rest = rest.model_copy(update={"reserve": found.reserve})
        verdict = verify(problem, rest)
        if figures := verdict.figures:
            delivers_as_much = found.shortfalls == rest.shortfalls or not found.has_decisions
            if verdict.ok and delivers_as_much and not _gains(found, figures):
                kept = rest.model_copy(update={"bottlenecks": found.bottlenecks})
                found = with_figures(problem, kept, figures, found.bounds, found.solver, found.notices)
            if found.has_decisions:
                news[f"What changed since plan {last.number}"] = what_changed(
                    with_figures(problem, rest, figures, {}, "", ()), found, problem.currency
                )
        edited = edited_files(output, last.record.inputs, base.snapshot.name)
        why = [
            *(
                line
                for period, own in ledger.departures.items()
                if period >= last.periods_completed
                for line in own
            ),
            *_fleet_news(output, base, last),
            *why,
            *requirement_changes(
                own_requirements(last.table("required"), last.plan.past),
                own_requirements(prepared.required, past),
            ),
            *standing(verdict, found.decisions() == rest.decisions(), edited),
        ]
    why += roads_to_reopen(base.case, past, problem, road_map)
    if why:
        news["Why"] = why
    notices = (*budget_notices(case, past, problem), *ledger.notices, *found.notices)
    return found.model_copy(update={"notices": notices}), news


def rest_of(plan: Plan, past: Past) -> Plan:
    """Its decisions for the periods that remain."""
    later = plan.after(past.periods)
    return later.model_copy(update={"centres": tuple(sorted({*later.centres, *past.centres}))})


def _fleet_news(output: Output, base: ScenarioCase, last: Revision) -> list[str]:
    if last.record.inputs == base.snapshot.name:
        return []
    try:
        before = load_case(output.inputs(last.record.inputs), last.record.overrides)
    except PellnError:  # The copy of the earlier case is lost or unreadable, which must not stop a re-plan.
        return []
    return list(fleet_changes(before, base.case))


def _with_shortfalls(problem: Problem, plan: Plan) -> Plan:
    unknowns = (unknown_names, unknown_periods, unknown_vehicles)
    if not problem.allows_shortage or any(unknown(problem, plan) for unknown in unknowns):
        return plan
    return plan.model_copy(update={"shortfalls": shortfalls(problem, tally_plan(problem, plan).delivered)})


def _gains(plan: Plan, figures: Figures) -> bool:
    """In the objective, or else in what breaks its tie. The last tie is not worth changing a plan that people hold."""
    for name in RANKINGS[plan.makes_least][:2] if plan.has_decisions else ():
        if abs(saved := figures.figure(name) - (plan.figure(name) or 0)) > STATED_TO[name]:
            return saved > 0
    return False
