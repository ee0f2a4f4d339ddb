"""Routes for a model to choose among: trips whose stops are decided and whose loads are not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Bools, Ints
from pelln_pipeline.optimise.routing.enumeration.duties import timely_trips
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import Vehicle, sizes, vehicles
from pelln_pipeline.problem.problem import Problem

# With more routes it takes seconds to list the orders that keep the sites' hours, so the model leaves those out.
_MOST_TIMED_ROUTES = 300

Order = tuple[float, float, tuple[int, ...]]  # minutes, km, sites


def trips_needed(problem: Problem, vehicle: Vehicle, need: Ints) -> int:
    """A number of this vehicle's trips, for a `need` [site, item], that some best plan does not exceed.

    Two trips to one site can trade its units until one is full or brings nothing. So at most one trip a site
    has room for the largest unit.
    """
    trips = int(need.any(axis=1).sum())
    if problem.fleet.split_deliveries:
        for capacity, size in zip(vehicle.capacity, vehicle.size.T, strict=True):
            if size.any():
                trips += int(need.sum(axis=0) @ size / max(capacity - size.max(), size[size > 0].min()))
    return trips if problem.fleet.vehicles is None else min(trips, problem.fleet.vehicles)


def count_routes(problem: Problem, possible: Bools) -> float:
    """About how many routes `every_route` lists, without listing them."""
    reached = [possible & np.isfinite(vehicle.round_trip)[..., None] for vehicle in vehicles(problem)]
    return float((2.0 ** np.minimum(np.sum(reached, axis=1), 99) - 1).sum())


def every_route(problem: Problem, possible: Bools) -> list[Route]:
    """All that some best plan may need, where `possible` [site, centre, period] says who may call where."""
    routes, need = [], sizes(problem, problem.required)
    keeps_hours = problem.hours is not None and count_routes(problem, possible) <= _MOST_TIMED_ROUTES
    whole_sites = not problem.fleet.split_deliveries and not problem.allows_shortage
    for centre, period in np.argwhere(possible.any(axis=0)).tolist():
        for kind, vehicle in enumerate(vehicles(problem)):
            reached = np.flatnonzero(possible[:, centre, period] & np.isfinite(vehicle.round_trip[:, centre]))
            orders: Iterator[tuple[int, ...]] = (
                order for *_, order in _best_orders(vehicle, centre, reached.tolist())
            )
            if keeps_hours:
                orders = iter(timely_trips(problem, (period, centre, kind), reached.tolist()))
            for sites in orders:
                minutes = vehicle.length(centre, sites)[0]
                if (
                    whole_sites
                    and (need[list(sites), period].sum(axis=0) > vehicle.usable * (1 + 1e-11)).any()
                ):
                    continue
                if not vehicle.has_time(minutes):
                    continue
                in_a_shift = min(
                    vehicle.max_trips,
                    (vehicle.shift_minutes + 1e-6) / max(minutes, 1e-9) + bool(vehicle.nights),
                )
                most = trips_needed(problem, vehicle, problem.required[list(sites), :, period])
                most = int(min(most, vehicle.count * vehicle.shifts * np.floor(in_a_shift)))
                routes.append(
                    Route(
                        period, centre, sites, kind=kind, most=most if problem.fleet.split_deliveries else 1
                    )
                )
    return routes


def one_by_one(routes: Sequence[Route]) -> list[Route]:
    """Each trip as a route of its own, so that it has its own load."""
    return [replace(route, most=1) for route in routes for _ in range(route.most)]


def _best_orders(vehicle: Vehicle, centre: int, sites: Sequence[int]) -> Iterator[Order]:
    """For each subset, the orders that no other beats in both minutes and, where they cost anything, km."""
    stops = [vehicle.centres + site for site in sites] + [centre]
    minutes, km = (table[np.ix_(stops, stops)].tolist() for table in (vehicle.minutes, vehicle.km))
    home = len(sites)
    paths: list[dict[int, list[Order]]] = [{home: [(0.0, 0.0, ())]}]  # by subset, then by last stop

    def onward(subset: int, stop: int) -> list[Order]:
        added = () if stop == home else (sites[stop],)
        longer = sorted(
            (round(time + minutes[last][stop], 9), round(length + km[last][stop], 9), order + added)
            for last, orders in paths[subset].items()
            for time, length, order in orders
            if minutes[last][stop] < float("inf")
        )
        kept = longer[:1]
        for order in longer:
            if vehicle.cost_per_km > 0 and order[1] < kept[-1][1]:
                kept.append(order)
        return kept

    for subset in range(1, 1 << home):
        paths.append({stop: onward(subset ^ 1 << stop, stop) for stop in range(home) if subset >> stop & 1})
        yield from onward(subset, home)
