"""Write a solution down as a plan."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import vehicles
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
        trips=tuple(_trips(problem, _load_empty_stops(problem, routes))),
    )


def _trips(problem: Problem, routes: Sequence[Route]) -> Iterator[Trip]:
    """With a fleet, each centre's shifts are dealt out to as few vehicles as they need, so that all start early."""
    if not problem.fleet.kinds:
        yield from (
            _trip(problem, route) for route in sorted(routes, key=lambda t: (t.period, t.centre, t.sites))
        )
        return
    numbered: Counter[tuple[int, int]] = Counter()
    by_place = sorted(
        routes, key=lambda route: (route.period, route.centre, route.kind, route.shift, route.sites)
    )
    for (period, centre, kind), group in itertools.groupby(
        by_place, key=lambda t: (t.period, t.centre, t.kind)
    ):
        shifts, vehicle = (
            [list(own) for _, own in itertools.groupby(group, key=lambda t: t.shift)],
            vehicles(problem)[kind],
        )
        count = math.ceil(len(shifts) / vehicle.shifts)
        for at in sorted(range(len(shifts)), key=lambda at: at % count):
            start = 0.0
            who = {"vehicle": problem.kinds[kind].name, "number": numbered[period, kind] + at % count + 1}
            for route in shifts[at]:
                yield _trip(problem, route).model_copy(
                    update={**who, "shift": at // count + 1, "start": tidy(start, 6)}
                )
                start += vehicle.length(centre, route.sites)[0]
        numbered[period, kind] += count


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
    if not passing:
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
