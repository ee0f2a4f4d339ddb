"""Write a solution down as a plan."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.routing.duties import duties_by_base, timetable
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import Vehicle, needs_baskets, vehicles
from pelln_pipeline.optimise.routing.working_time import SHIFT_TOLERANCE
from pelln_pipeline.plan.plan import Donation, Plan, Purchase, Quantity, Stop, Transfer, Trip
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
    routes = _load_empty_stops(problem, routes)
    if problem.fleet.kinds:
        return tuple(_by_vehicle(problem, routes))
    trips = []
    for route in sorted(routes, key=lambda route: (route.period, route.centre, route.sites)):
        when = {"start": _starts(vehicles(problem)[0], [route])[0]["start"]} if problem.hours else {}
        trips.append(_trip(problem, route).model_copy(update=when))
    return tuple(trips)


def _by_vehicle(problem: Problem, routes: Sequence[Route]) -> Iterator[Trip]:
    """Each duty goes to the first of its centre's vehicles that is free, so that as few as possible work."""
    numbered: Counter[tuple[int, int]] = Counter()
    for (period, _, kind), duties in duties_by_base(routes).items():
        rosters: list[list[list[Route]]] = []
        for duty in sorted(duties, key=lambda duty: duty[0].day):
            free = (own for own in rosters if own[-1][0].day + own[-1][0].days <= duty[0].day)
            if (roster := next(free, None)) is None:
                rosters.append(roster := [])
            roster.append(duty)
        for number, roster in enumerate(rosters, start=numbered[period, kind] + 1):
            who = {"vehicle": problem.kinds[kind].name, "number": number}
            for duty in roster:
                for route, when in zip(duty, _starts(vehicles(problem)[kind], duty), strict=True):
                    yield _trip(problem, route).model_copy(update={**who, **when})
        numbered[period, kind] += len(rosters)


def _starts(vehicle: Vehicle, duty: Sequence[Route]) -> list[dict[str, Quantity]]:
    """Each trip's shift and start. It leaves late enough not to wait at its first stop."""
    calendar, times = vehicle.calendar, timetable(vehicle, duty, duty[0].day)
    assert times is not None
    starts = []
    for route, (ready, leaves, *_) in zip(duty, times, strict=True):
        # Leaving on a later day would count against that day's trips.
        is_counted = calendar.whole_days(leaves) > calendar.whole_days(ready) and route is not duty[-1]
        start = ready if is_counted and vehicle.max_trips < np.inf else leaves
        days = calendar.whole_days(start)
        minute = max(start - days * calendar.day_minutes, 0)
        # Work that would begin with the break begins after it, unless it is the unloading itself.
        must_move = (
            vehicle.minutes[route.centre, vehicle.centres + route.sites[0]]
            > vehicle.legs.stop_minutes[route.sites[0]]
        )
        if minute > calendar.break_start + (-SHIFT_TOLERANCE if must_move else SHIFT_TOLERANCE):
            minute += calendar.break_minutes
        # Each night leaves a speck of the tolerance.
        starts.append({"shift": route.day + days + 1, "start": tidy(minute, 5 if days else 6)})
    return starts


def _trip(problem: Problem, route: Route) -> Trip:
    stops = tuple(
        Stop(
            site=problem.sites[site],
            load={item: units for item, units in zip(problem.items, load, strict=True) if units},
        )
        for site, load in zip(route.sites, route.loads.tolist(), strict=True)
    )
    return Trip(
        period=route.period + problem.first_period, centre=problem.centres.names[route.centre], stops=stops
    )


def _load_empty_stops(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """Where a trip passes through a site to save time, have it bring one of the site's units if it has room."""
    passing = [
        (n, stop) for n, route in enumerate(routes) for stop in np.flatnonzero(~route.loads.any(axis=1))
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
        for other in loaded:
            if (other.period, other.centre) == (route.period, route.centre) and site in other.sites:
                load = other.loads[other.sites.index(site)]
                spare = np.flatnonzero((load > 0) & fits)
                if load.sum() > 1 and len(spare):
                    load[spare[0]] -= 1
                    route.loads[stop, spare[0]] += 1
                    break
    return loaded
