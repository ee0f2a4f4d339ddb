"""First trips for a centre's sites."""

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.routing.loads import KG_TOLERANCE, fill, share_of
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.problem.problem import Problem


def first_tours(problem: Problem, period: int, centre: int, sites: Ints) -> list[Tour]:
    """Whole truckloads go direct. For the rest, a truck starts at the farthest site and goes on to the nearest.

    With split deliveries it fills up entirely, so the trips are as few as can be.
    """
    capacity, weights, split = problem.fleet.capacity_kg, problem.weight_kg, problem.fleet.split_deliveries
    left = problem.required[sites, :, period].copy()
    tours = []
    for row, site in enumerate(sites.tolist()):
        while left[row] @ weights > capacity + KG_TOLERANCE:
            load = share_of(left[row], weights, capacity)
            tours.append(Tour(period, centre, (site,), load[None, :]))
            left[row] -= load
    stops = len(problem.centres.names) + sites
    minutes = problem.roads.minutes
    kg, lightest = left @ weights, np.where(left > 0, weights, np.inf).min(axis=1)
    while (waiting := np.asarray(left.any(axis=1))).any():
        row = int(np.where(waiting, minutes[centre, stops], -1).argmax())
        room, route, loads = capacity, [], []
        while True:
            load = fill(left[row], weights, room)
            route.append(row)
            loads.append(load)
            left[row] -= load
            room -= float(load @ weights)
            kg[row], lightest[row] = left[row] @ weights, np.where(left[row] > 0, weights, np.inf).min()
            waiting[row] = False
            onward = np.where(
                waiting & ((lightest if split else kg) <= room + KG_TOLERANCE),
                minutes[stops[row], stops],
                np.inf,
            )
            row = int(onward.argmin())
            if np.isinf(onward[row]):
                break
        tours.append(Tour(period, centre, tuple(sites[route].tolist()), np.array(loads)))
    return tours
