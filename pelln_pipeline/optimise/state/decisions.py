"""Write a solution down as a plan."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.routing.duties import duties_by_base, timetable
from pelln_pipeline.optimise.routing.fixed import named_vehicles
from pelln_pipeline.optimise.routing.rosters import roster, span_of
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.scheduling import placed_fixed_routes
from pelln_pipeline.optimise.routing.vehicles import Vehicle, needs_baskets, vehicles
from pelln_pipeline.optimise.routing.working_time import SHIFT_TOLERANCE
from pelln_pipeline.plan.own import as_trip
from pelln_pipeline.plan.plan import Donation, Plan, Purchase, Quantity, Transfer, Trip
from pelln_pipeline.problem.given import OwnTrip
from pelln_pipeline.problem.problem import Problem

# A difference in units below this is solver noise. It is HiGHS's default feasibility tolerance.
_NOISE = 1e-7


def tidy(number: float, decimals: int = 9) -> Quantity:
    """The number without solver noise, as an int if it is whole."""
    whole = round(number)
    return whole if abs(number - whole) < _NOISE else round(float(number), decimals)


def as_plan(problem: Problem, routes: Sequence[Route], values: Mapping[str, Floats]) -> Plan:
    suppliers, warehouses = problem.offers.suppliers, problem.warehouses.names
    centres, items = problem.centres.names, problem.items

    def rows(name: str) -> list[tuple[list[int], Quantity]]:
        by_period = np.moveaxis(values[name], -1, 0)
        return [(at.tolist(), tidy(by_period[tuple(at)])) for at in np.argwhere(by_period >= _NOISE)]

    in_use = np.asarray((values["transfers"] > 0.5).any(axis=(0, 2, 3)) | problem.must_open)
    in_use[[route.centre for route in routes]] = True
    return Plan(
        centres=tuple(centres[centre] for centre in np.flatnonzero(in_use)),
        purchases=tuple(
            Purchase(
                period=t + problem.first_period,
                supplier=suppliers[s],
                warehouse=warehouses[w],
                item=items[i],
                quantity=amount,
            )
            for (t, s, w, i), amount in rows("purchases")
        ),
        donations=tuple(
            Donation(period=t + problem.first_period, warehouse=warehouses[w], item=items[i], quantity=amount)
            for (t, w, i), amount in rows("donations")
        ),
        transfers=tuple(
            Transfer(
                period=t + problem.first_period,
                warehouse=warehouses[w],
                centre=centres[c],
                item=items[i],
                quantity=amount,
            )
            for (t, w, c, i), amount in rows("transfers")
        ),
        trips=as_trips(problem, routes),
    )


def as_trips(problem: Problem, routes: Sequence[Route]) -> tuple[Trip, ...]:
    """Of routes that have been scheduled."""
    return tuple(trip for _, trip in _with_trips(problem, _load_empty_stops(problem, routes)))


def placed_own_trips(problem: Problem) -> list[Trip]:
    """In their order, each with a vehicle and a time, whether or not they keep the rules."""
    found = _with_trips(problem, placed_fixed_routes(problem))
    return [trip for _, trip in sorted(found, key=lambda pair: pair[0].fixed or ())]


def _with_trips(problem: Problem, routes: Sequence[Route]) -> Iterator[tuple[Route, Trip]]:
    if problem.fleet.kinds:
        yield from _by_vehicle(problem, routes)
        return
    for route in sorted(routes, key=lambda route: (route.period, route.centre, route.sites)):
        when = {"start": _starts(vehicles(problem)[0], [route])[0]["start"]} if problem.hours else {}
        yield route, _trip(problem, route, when)


def _by_vehicle(problem: Problem, routes: Sequence[Route]) -> Iterator[tuple[Route, Trip]]:
    """A vehicle that no fixed route names takes the lowest number that is free."""
    named, taken = named_vehicles(problem), defaultdict[tuple[int, int], set[int]](set)
    for (period, _, kind), numbers in named.items():
        taken[period, kind].update(numbers)
    for base, duties in duties_by_base(routes).items():
        (period, _, kind), numbers = base, list(named.get(base, ()))
        chosen = roster([*map(span_of, duties)], numbers)
        free = (number for number in itertools.count(1) if number not in taken[period, kind])
        numbers += itertools.islice(free, max(max(chosen) + 1 - len(numbers), 0))
        taken[period, kind].update(numbers)
        for at in sorted(range(len(duties)), key=lambda at: (numbers[chosen[at]], duties[at][0].day)):
            who = {"vehicle": problem.kinds[kind].name, "number": numbers[chosen[at]]}
            for route, when in zip(duties[at], _starts(vehicles(problem)[kind], duties[at]), strict=True):
                if route.sites:
                    yield route, _trip(problem, route, {**who, **when})


def _starts(vehicle: Vehicle, duty: Sequence[Route]) -> list[dict[str, Quantity]]:
    """Each trip's shift and start. It leaves late enough not to wait at its first stop."""
    calendar, times = vehicle.calendar, timetable(vehicle, duty, duty[0].day)
    if times is None:  # Only an own trip that breaks a rule, which the verifier will name.
        return [{"shift": route.day + 1, "start": 0} for route in duty]
    starts = []
    for route, (ready, leaves, *_) in zip(duty, times, strict=True):
        # Leaving on a later day would count against that day's trips.
        is_counted = calendar.whole_days(leaves) > calendar.whole_days(ready) and route is not duty[-1]
        is_given = route.fixed is not None and (route.fixed.start >= 0 or route.fixed.day >= 0)
        is_given &= calendar.whole_days(leaves) > calendar.whole_days(ready)
        start = ready if is_given or (is_counted and vehicle.max_trips < np.inf) else leaves
        days = calendar.whole_days(start)
        minute = max(start - days * calendar.day_minutes, 0)
        # Work that would begin with the break begins after it, unless it is the unloading itself.
        must_move = any(
            vehicle.minutes[route.centre, vehicle.centres + site] > vehicle.legs.stop_minutes[site]
            for site in route.sites[:1]
        )
        if minute > calendar.break_start + (-SHIFT_TOLERANCE if must_move else SHIFT_TOLERANCE):
            minute += calendar.break_minutes
        # Each night leaves a speck of the tolerance.
        starts.append({"shift": route.day + days + 1, "start": tidy(minute, 5 if days else 6)})
    return starts


def _trip(problem: Problem, route: Route, chosen: Mapping[str, object]) -> Trip:
    """With the vehicle and the time that were `chosen`, unless the planner has given them."""
    own = problem.own_trips[route.fixed.position] if route.fixed else None
    trip = as_trip(problem, own or OwnTrip(*route.base, route.sites, route.loads))
    return trip.model_copy(
        update={name: value for name, value in chosen.items() if getattr(trip, name) is None}
    )


def _load_empty_stops(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Where a trip passes through a site to save time, have it bring one of the site's units if it has room."""
    passing = [
        (n, stop)
        for n, route in enumerate(routes)
        if not route.fixed
        for stop in np.flatnonzero(~route.loads.any(axis=1))
    ]
    if not passing or needs_baskets(problem) or problem.objective == "waiting":
        return list(routes)
    loaded = [replace(route, loads=route.loads.copy()) for route in routes]
    for number, stop in passing:
        route = loaded[number]
        fits = vehicles(problem)[route.kind].fits(
            route.loads.sum(axis=0) + np.eye(len(problem.items), dtype=np.int64)
        )
        site = route.sites[stop]
        for other in (other for other in loaded if not other.fixed):
            if (other.period, other.centre) == (route.period, route.centre) and site in other.sites:
                load = other.loads[other.sites.index(site)]
                spare = np.flatnonzero((load > 0) & fits)
                if load.sum() > 1 and len(spare):
                    load[spare[0]] -= 1
                    route.loads[stop, spare[0]] += 1
                    break
    return loaded
