"""Give trips their duties, and duties their days."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from pelln_pipeline.optimise.routing.duties import Duty, duties_by_base, on_day, start_day
from pelln_pipeline.optimise.routing.fixed import fixed_routes, with_fixed
from pelln_pipeline.optimise.routing.rosters import clash, duties_each_day, span_of, vehicles_at_work
from pelln_pipeline.optimise.routing.route import Base, Route, waiting_weight
from pelln_pipeline.optimise.routing.shifts import packed
from pelln_pipeline.optimise.routing.stock_limits import leave_too_early, stock_limits
from pelln_pipeline.optimise.routing.vehicles import Vehicle, is_timed, vehicles
from pelln_pipeline.problem.problem import Problem

_placed: WeakKeyDictionary[Problem, list[Route]] = WeakKeyDictionary()


def scheduled(problem: Problem, routes: Sequence[Route]) -> list[Route] | None:
    """The trips and the fixed routes, with duties and days: their own if those keep the rules.

    None if they are not found to fit the fleet.
    """
    routes = with_fixed(routes, fixed_routes(problem))
    if not (problem.fleet.kinds or problem.hours):
        return routes
    given = duties_by_base(routes)
    if all(route.day >= 0 for route in routes) and (kept := _checked(problem, given)) is not None:
        return kept
    if is_timed(problem):
        duties, left_out = _fitted_in_time(
            problem, [r for own in given.values() for duty in own for r in duty]
        )
        return None if left_out else _checked(problem, duties)
    duties = {}
    for base, own in given.items():
        if (found := packed(vehicles(problem)[base[2]], [route for duty in own for route in duty])) is None:
            return None
        duties[base] = found
    return _checked(problem, _heaviest_first(problem, duties))


def placed_fixed_routes(problem: Problem) -> list[Route]:
    """With duties and days, whether or not those keep the rules. One that fits nowhere has a duty to itself."""
    if (routes := _placed.get(problem)) is None:
        routes = list(fixed_routes(problem))
        if routes and is_timed(problem):
            duties, left_out = _fitted_in_time(problem, routes)
            for route in left_out:
                day = vehicles(problem)[route.kind].calendar.first_day[list(route.sites)].max(initial=0)
                day = route.fixed.day if route.fixed and route.fixed.day >= 0 else int(day)
                duties[route.base].append([replace(route, day=day)])
            routes = [
                replace(route, duty=number)
                for own in duties.values()
                for number, duty in enumerate(own)
                for route in duty
            ]
        _placed[problem] = routes
    return routes


def _checked(problem: Problem, duties: Mapping[Base, list[Duty]]) -> list[Route] | None:
    kinds, routes = vehicles(problem), []
    for (*_, kind), own in duties.items():
        for number, duty in enumerate(own):
            if (timed := on_day(kinds[kind], duty, duty[0].day, number)) is None:
                return None
            routes += timed
    if problem.late_arrivals and leave_too_early(
        stock_limits(problem).early, [(route, start_day(kinds[route.kind], route)) for route in routes]
    ):
        return None
    in_use = vehicles_at_work(problem, routes)
    return routes if all(used < kinds[kind].count + 1 for (_, kind), used in in_use.items()) else None


def _heaviest_first(problem: Problem, duties: dict[Base, list[Duty]]) -> dict[Base, list[Duty]]:
    """Days for duties that suit any: those for which most people wait come first, on all the vehicles that help."""
    kinds = vehicles(problem)
    weights = {
        base: np.array([sum(waiting_weight(problem, route).sum() for route in duty) for duty in own])
        for base, own in duties.items()
    }
    based = {base: math.ceil(len(own) / kinds[base[2]].shifts) for base, own in duties.items()}

    def gain(base: Base) -> float:
        """The waiting that one more vehicle saves, in days."""
        turn = np.arange(len(weights[base]))
        return float(np.sort(weights[base])[::-1] @ (turn // based[base] - turn // (based[base] + 1)))

    for period, kind in {(period, kind) for period, _, kind in duties if kinds[kind].count < math.inf}:
        bases = [base for base in duties if base[::2] == (period, kind)]
        while sum(based[base] for base in bases) < kinds[kind].count and gain(best := max(bases, key=gain)):
            based[best] += 1
    return {
        base: [
            [replace(own[at][0], day=turn // based[base]), *own[at][1:]]
            for turn, at in enumerate(np.argsort(-weights[base], kind="stable").tolist())
        ]
        for base, own in duties.items()
    }


def _fitted_in_time(problem: Problem, routes: Sequence[Route]) -> tuple[dict[Base, list[Duty]], list[Route]]:
    """First fit, and the routes that it leaves out. It serves fixed routes and a model's; the router times its own."""
    kinds, early = vehicles(problem), stock_limits(problem).early
    duties, left_out = defaultdict[Base, list[Duty]](list), []
    spare = [limit.most.copy() for limit in early]
    for route in sorted(routes, key=lambda route: _urgency(kinds[route.kind], route)):
        vehicle, own, load = kinds[route.kind], duties[route.base], route.loads.sum(axis=0)
        short = (limit for limit, left in zip(early, spare, strict=True) if (load > left + 1e-6).any())
        first = max(
            (limit.day for limit in short if limit.counts(route, 0) and limit.period == route.period),
            default=0,
        )
        for at, duty in _options(vehicle, own, route, first):
            if duty and not clash(map(span_of, [*own[:at], duty, *own[at + 1 :]])):
                own[at : at + 1] = [duty]
                day = route.fixed.day if route.fixed and route.fixed.day >= 0 else duty[0].day
                for limit, left in zip(early, spare, strict=True):
                    left -= load * limit.counts(route, day)
                break
        else:
            left_out.append(route)
    return duties, left_out


def _urgency(vehicle: Vehicle, route: Route) -> tuple[float, ...]:
    """Fixed routes come first, the more so the more of them is given. Then the earliest deadline, and the longest."""
    fixed = route.fixed
    if fixed and fixed.number and fixed.day >= 0:
        return 0, fixed.day, bool(route.sites), fixed.start if fixed.start >= 0 else math.inf, fixed.position
    given = (fixed.day < 0, not fixed.number, fixed.start < 0) if fixed else (2,)
    deadline = vehicle.calendar.last_day[list(route.sites)].min()
    return 1, *given, deadline, -vehicle.length(route.centre, route.sites)[0]


def _options(
    vehicle: Vehicle, duties: Sequence[Duty], route: Route, first: int
) -> Iterator[tuple[int, Duty | None]]:
    """Each duty's position, and what it would become with the route, whose goods are there from day `first`."""
    given = route.fixed.day if route.fixed else -1
    for number, duty in enumerate(duties):
        if given in span_of(duty).days if given >= 0 else duty[0].day >= first:
            for at in range(len(duty), -1, -1):
                yield number, on_day(vehicle, [*duty[:at], route, *duty[at:]], duty[0].day)
    at_work = duties_each_day(map(span_of, duties))
    # The quietest day needs the fewest vehicles. But a planner expects an own trip as soon as one is free.
    is_based = route.fixed is not None and np.isfinite(vehicle.round_trip).any(axis=0).sum() == 1
    at_once = vehicle.count if is_based and vehicle.count < math.inf else 1
    for day in (
        [given]
        if given >= 0
        else sorted(range(first, vehicle.shifts), key=lambda day: at_work[day] // max(at_once, 1))
    ):
        yield len(duties), on_day(vehicle, [route], day)
