"""What no search may change: the planner's own trips, and the time for which a vehicle is still away."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.routing.route import Base, Fixed, Route
from pelln_pipeline.optimise.routing.vehicles import needs_baskets, vehicles
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import DAY_MINUTES

_known: WeakKeyDictionary[Problem, tuple[Route, ...]] = WeakKeyDictionary()


def fixed_routes(problem: Problem) -> tuple[Route, ...]:
    """The own trips in their order, and then a route without stops for each day on which a vehicle is away."""
    if (found := _known.get(problem)) is None:
        found = _known[problem] = (*_own(problem), *_away(problem))
    return found


def own_routes(problem: Problem) -> tuple[Route, ...]:
    return fixed_routes(problem)[: len(problem.own_trips)]


def with_fixed(routes: Sequence[Route], fixed: Sequence[Route]) -> list[Route]:
    """The routes, and those of the `fixed` that are not yet among them."""
    present = {route.fixed for route in routes}
    return [*routes, *(route for route in fixed if route.fixed not in present)]


def named_vehicles(problem: Problem) -> dict[Base, list[int]]:
    """The numbers of the vehicles that an own trip or an earlier day ties to each base."""
    named = defaultdict(set)
    for trip in (trip for trip in problem.own_trips if trip.number):
        named[trip.period, trip.centre, trip.kind].add(trip.number or 0)
    for one in problem.begun.vehicles if problem.begun else ():
        named[0, one.centre, one.kind].add(one.number)
    return {base: sorted(numbers) for base, numbers in named.items()}


def lopsided_stops(problem: Problem, route: Route) -> Bools:
    """[stop]: with baskets, those whose mix is neither that of the site's whole need nor of what it still requires."""
    cells = np.s_[list(route.sites), :, route.period]
    need = np.stack([problem.required[cells], problem.required[cells] + problem.received[cells]])
    least, most = (
        np.divide(route.loads + sign, need, out=np.full(need.shape, sign * np.inf), where=need > 0)
        for sign in (-1, 1)
    )
    return np.asarray(needs_baskets(problem) & (least.max(axis=2) > most.min(axis=2) + 1e-12).all(axis=0))


def _own(problem: Problem) -> Iterator[Route]:
    for position, trip in enumerate(problem.own_trips):
        calendar = vehicles(problem)[trip.kind].calendar
        start = -1.0 if trip.start is None else float(calendar.worked_by(np.array(trip.start)))
        fixed = Fixed(position, trip.number or 0, (trip.day or 0) - 1, start)
        yield Route(trip.period, trip.centre, trip.sites, trip.loads, trip.kind, fixed=fixed)


def _away(problem: Problem) -> Iterator[Route]:
    position, nothing = len(problem.own_trips), np.zeros((0, len(problem.items)), dtype=np.int64)
    for one in problem.begun.vehicles if problem.begun else ():
        vehicle = vehicles(problem)[one.kind]
        for day in range(vehicle.first_days[0], min(one.back_day, vehicle.shifts)):
            back = (
                float(vehicle.calendar.worked_by(np.array(one.back))) if day == one.back_day - 1 else np.inf
            )
            fixed = Fixed(position, one.number, day, 0.0, min(back, vehicle.shift_minutes, DAY_MINUTES))
            yield Route(0, one.centre, (), nothing, one.kind, fixed=fixed)
            position += 1
