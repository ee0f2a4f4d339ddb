"""Whole sites into too few trips, by bin packing. The router seldom finds a fit with nothing to spare."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.first_plan.packing import repack
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.problem.problem import Problem


def pack_trips(
    problem: Problem,
    assigned: Bools,
    routes: Sequence[Route],
    go_on: Callable[[], bool],
    random: np.random.Generator,
) -> list[Route] | None:
    """As many trips as `routes`, which serve all the sites `assigned` [site, centre, period] to their centres.

    It is for vehicles that are all alike, and deliveries that are not split.
    """
    vehicle, packed = vehicles(problem)[0], []
    by_depot: dict[tuple[int, int], list[Route]] = defaultdict(list)
    for route in routes:
        by_depot[route.centre, route.period].append(route)
    for centre, period in np.argwhere(assigned.any(axis=0)).tolist():
        if not (trips := by_depot[centre, period]):
            return None
        sites, need = np.flatnonzero(assigned[:, centre, period]), problem.required[..., period]
        trip_of = {site: number for number, trip in enumerate(trips) for site in trip.sites}
        start = np.array([trip_of.get(site, 0) for site in sites.tolist()])
        pools, room = np.eye(len(trips), dtype=bool), np.tile(vehicle.capacity, (len(trips), 1))
        cost = np.ones((len(sites), len(trips)))
        if (found := repack(start, need[sites] @ vehicle.size, pools, room, cost, go_on, random)) is None:
            return None
        for number in np.unique(found):
            stops = sites[found == number]
            packed.append(replace(trips[0], sites=tuple(stops.tolist()), loads=need[stops]))
    return packed
