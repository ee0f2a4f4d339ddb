"""Choose between the plan in force, its repairs and a new one, and say what has changed and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.choice import choice_in_words, least_free, replan_gain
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
from pelln_pipeline.plan.names import unknown_names, unknown_periods, unknown_vehicles
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.plan.waybills import inheriting, numbered
from pelln_pipeline.prepare import load_case
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.report.files import FIRST_PLAN, Earlier
from pelln_pipeline.report.words.trip_changes import TripChange, change_sentences, count_changes, trip_changes
from pelln_pipeline.stages.checking import ScenarioCase
from pelln_pipeline.stages.solving import Solution
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.revisions import Revision, in_force
from pelln_pipeline.store.snapshot import edited_files

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

News: TypeAlias = Mapping[str, Sequence[str]]  # sentences by heading


@dataclass(frozen=True, eq=False)
class Revised:
    plan: Plan
    news: News
    earlier: Earlier = FIRST_PLAN


@dataclass(frozen=True, eq=False)
class Reviser:
    output: Output
    base: ScenarioCase
    history: Sequence[Revision]
    ledger: Ledger
    past: Past
    prepared: Prepared
    road_map: "RoadMap | None"

    def revise(self, solution: Solution) -> Revised:
        written, past, problem = self.base.case, self.past, self.prepared.problem
        case, last, plan = as_recorded(written, past), in_force(self.history, written.done), solution.plan
        news, changes, why = dict[str, Sequence[str]](), None, [*setbacks(case, problem), *carried_need(past)]
        if last:
            rest = _with_shortfalls(problem, rest_of(last.plan, past))
            if plan.has_decisions:  # The history has grown, so the old plan answers for today's reserve.
                rest = rest.model_copy(update={"reserve": plan.reserve})
            verdict, (plan, choice) = verify(problem, rest), self._choose(rest, solution)
            if plan.has_decisions:
                issued = numbered(last.plan)  # A plan of release 0.1 gets its waybills only now.
                changes = trip_changes(issued.trips_after(past.periods, past.days), plan.trips)
                plan = self._with_waybills(plan, issued, changes).model_copy(
                    update={"changes": count_changes(changes)}
                )
                news["Repaired or planned anew"], news["Trips"] = choice, list(change_sentences(changes))
            if plan.has_decisions and verdict.figures:
                before = with_figures(problem, rest, verdict.figures, {}, "", ())
                news[f"What changed since plan {last.number}"] = what_changed(before, plan, problem.currency)
            edited = edited_files(self.output, last.record.inputs, self.base.snapshot.name)
            required = own_requirements(last.table("required"), last.plan.past)
            why = [
                *self._departures(last),
                *self._fleet_news(last),
                *why,
                *requirement_changes(required, own_requirements(self.prepared.required, past)),
                *standing(verdict, _newly_short(last.plan, rest), _is_same(plan, rest), edited),
            ]
        if why := [*why, *roads_to_reopen(written, past, problem, self.road_map)]:
            news["Why"] = why
        notices = (*budget_notices(case, past, problem), *self.ledger.notices, *plan.codes.notices)
        return Revised(plan.with_codes(notices=notices), news, Earlier(self.ledger.visits_made, changes))

    def _with_waybills(self, plan: Plan, issued: Plan, changes: Sequence[TripChange]) -> Plan:
        before = {id(change.after): change.before for change in changes}
        trips = tuple(inheriting(trip, before[id(trip)]) for trip in plan.trips)
        plan_number = self.history[-1].number + 1
        return numbered(plan.model_copy(update={"trips": trips}), plan_number, issued.trips)

    def _choose(self, rest: Plan, solution: Solution) -> tuple[Plan, list[str]]:
        problem, free, gain = self.prepared.problem, solution.plan, replan_gain(self.base.case)
        # The last plan stands whole, supply and all, unless a repair that only adds trips delivers more.
        is_whole = all(repair.shortfalls == rest.shortfalls for repair in solution.repairs[:1])
        repairs = (_measured(problem, plan, free) for plan in [rest] * is_whole + [*solution.repairs])
        plans = [*filter(None, repairs), *[free] * free.has_decisions]
        if not plans:
            return free, []
        chosen = least_free(problem, plans, gain)
        return plans[chosen], choice_in_words(problem, rest, plans, chosen, gain, free.has_decisions)

    def _departures(self, last: Revision) -> Iterator[str]:
        """Those since the last plan, and any of an earlier day whose record has been corrected since."""
        told = {line for one in self.history if one.has_decisions for line in one.news.get("Why", ())}
        for day, lines in self.ledger.departures.items():
            yield from (line for line in lines if day > last.done or line not in told)

    def _fleet_news(self, last: Revision) -> list[str]:
        if last.record.inputs == self.base.snapshot.name:
            return []
        try:
            before = load_case(self.output.inputs(last.record.inputs), last.record.overrides)
        except PellnError:  # The copy of the earlier case is lost, which must not stop a re-plan.
            return []
        return list(fleet_changes(before, self.base.case))


def rest_of(plan: Plan, past: Past) -> Plan:
    """Its decisions for the days that remain."""
    later = plan.after(past.periods, past.days)
    return later.model_copy(update={"centres": tuple(sorted({*later.centres, *past.centres}))})


def _measured(problem: Problem, repair: Plan, free: Plan) -> Plan | None:
    """With its figures, if it is valid. What the free solve has proved holds for it if it delivers the same."""
    repair = repair.decisions().model_copy(update={"shortfalls": repair.shortfalls})
    verdict = verify(problem, repair)
    if not (verdict.ok and verdict.figures):
        return None
    if not (free.has_decisions and free.shortfalls == repair.shortfalls):
        repair = repair.with_codes(bottlenecks=free.codes.bottlenecks if free.shortfalls else ())
        return with_figures(problem, repair, verdict.figures, {}, free.solver, ()).model_copy(
            update={"status": "feasible"}
        )
    repair = repair.with_codes(bottlenecks=free.codes.bottlenecks)
    plan = with_figures(problem, repair, verdict.figures, free.bounds, free.solver, free.codes.notices)
    return plan if free.status == "optimal" else plan.model_copy(update={"status": "feasible"})


def _is_same(plan: Plan, rest: Plan) -> bool:
    same_supply = all(
        getattr(plan, name) == getattr(rest, name) for name in ("purchases", "donations", "transfers")
    )
    return (
        same_supply and plan.changes is not None and plan.changes.kept == len(plan.trips) == len(rest.trips)
    )


def _newly_short(last: Plan, rest: Plan) -> list[str]:
    before = {(row.period, row.site, row.item): row.quantity for row in last.shortfalls}
    return sorted(
        {
            row.site
            for row in rest.shortfalls
            if row.quantity > before.get((row.period, row.site, row.item), 0)
        }
    )


def _with_shortfalls(problem: Problem, plan: Plan) -> Plan:
    unknowns = (unknown_names, unknown_periods, unknown_vehicles)
    if not problem.allows_shortage or any(unknown(problem, plan) for unknown in unknowns):
        return plan
    return plan.model_copy(update={"shortfalls": shortfalls(problem, tally_plan(problem, plan).delivered)})
