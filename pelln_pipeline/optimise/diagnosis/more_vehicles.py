"""The least fleet that gives a plan: more trips, or more vehicles of a kind."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from pelln_pipeline.messages.message import message
from pelln_pipeline.optimise.diagnosis.changes import Obstacle, change_kind, with_kind
from pelln_pipeline.optimise.diagnosis.least_budget import LeastBudget, least_budget
from pelln_pipeline.optimise.diagnosis.remedies import more_trips
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem

# Of the time that is left, for one try. A bisection takes about five, and one that succeeds ends early.
_TRY = 0.25
# Kinds that are offered as alternatives, the largest first. A planner can weigh about three.
_MOST_KINDS = 3

Enlarged = tuple[list[Obstacle], LeastBudget]


def fleet_can_grow(problem: Problem) -> bool:
    return problem.fleet.vehicles is not None or any(kind.count is not None for kind in problem.fleet.kinds)


def larger_fleets(problem: Problem, time_budget: TimeBudget) -> Iterator[Enlarged]:
    """Ways to a plan for a problem that has none, each with its cheapest plan."""
    kinds = problem.fleet.kinds
    if (trips := problem.fleet.vehicles) is not None:
        endless = _cheapest(replace(problem, fleet=replace(problem.fleet, vehicles=None)), time_budget)
        if endless.plan is not None:
            enough = max(Counter(trip.period for trip in endless.plan.trips).values(), default=0)
            yield _bisect(
                lambda count: more_trips(problem, count - trips), trips, enough, endless, time_budget
            )
            return
    counted = [at for at, kind in enumerate(kinds) if kind.count is not None]
    found = 0
    for at in sorted(counted, key=lambda at: -kinds[at].capacity_kg):
        own = time_budget.part(1 / (min(len(counted), _MOST_KINDS) - found) if found < len(counted) else 1)
        if (
            found < _MOST_KINDS
            and (endless := _cheapest(with_kind(problem, at, count=None), own)).plan is not None
        ):
            found += 1
            most = _in_use(endless.plan, kinds[at].name)
            yield _bisect(partial(_more_of_kind, problem, at), kinds[at].count or 0, most, endless, own)
    if not found and counted:
        yield from _all_kinds(problem, counted, time_budget)


def _all_kinds(problem: Problem, counted: list[int], time_budget: TimeBudget) -> Iterator[Enlarged]:
    """No one kind is enough, so all grow, and then each shrinks as far as it can."""
    grown = replace(problem, fleet=replace(problem.fleet, vehicles=None))
    for at in counted:
        grown = with_kind(grown, at, count=None)
    if (best := _cheapest(grown, time_budget)).plan is None:
        return
    option: list[Obstacle] = []
    for at in counted:
        kind, before = problem.fleet.kinds[at], problem.fleet.kinds[at].count or 0
        assert best.plan is not None
        grown = with_kind(grown, at, count=before)
        more, best = _bisect(
            partial(_more_of_kind, grown, at), before - 1, _in_use(best.plan, kind.name), best, time_budget
        )
        if more and more[0].remedies[0].value != before:
            option, grown = option + more, more[0].removed or grown
    assert best.plan is not None
    trips = max(Counter(trip.period for trip in best.plan.trips).values(), default=0)
    if (most := problem.fleet.vehicles) is not None and trips > most:
        option.append(more_trips(replace(grown, fleet=replace(grown.fleet, vehicles=most)), trips - most))
    yield option, best


def _bisect(
    grow: Callable[[int], Obstacle], too_few: int, enough: int, best: LeastBudget, time_budget: TimeBudget
) -> Enlarged:
    """The least count at which a plan is found in time. `best` has a plan for `enough`."""
    if enough <= too_few:
        return [], best
    while enough - too_few > 1 and not time_budget.is_spent:
        middle = (too_few + enough) // 2
        removed = grow(middle).removed
        assert removed is not None
        if (fewer := _cheapest(removed, time_budget)).plan is None:
            too_few = middle
        else:
            best, enough = fewer, middle
    return [grow(enough)], best


def _more_of_kind(problem: Problem, at: int, count: int) -> Obstacle:
    kind = problem.fleet.kinds[at]
    reason = message("too_few_vehicles", vehicle=kind.name, more=count - (kind.count or 0))
    return change_kind(problem, at, "fleet", reason, count=count)


def _in_use(plan: Plan, kind: str) -> int:
    return max((trip.number or 0 for trip in plan.trips if trip.vehicle == kind), default=0)


def _cheapest(problem: Problem, time_budget: TimeBudget) -> LeastBudget:
    return (
        LeastBudget(0, None, None) if time_budget.is_spent else least_budget(problem, time_budget.part(_TRY))
    )
