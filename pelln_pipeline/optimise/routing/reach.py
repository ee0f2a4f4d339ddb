"""Which centre can serve which site."""

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import Vehicle, vehicles
from pelln_pipeline.problem.problem import Problem


def single_source(problem: Problem) -> bool:
    """Whether a site has one centre in a period: by that rule, by having one trip, or for want of another."""
    return problem.one_centre or not problem.fleet.split_deliveries or len(problem.centres.names) == 1


def reached_in_time(vehicle: Vehicle) -> Bools:
    """[site, centre, period]: it can drive there and back, and the site's last day is not over."""
    has_days = vehicle.calendar.last_day[:, None] >= vehicle.first_days
    return np.asarray(np.isfinite(vehicle.round_trip)[..., None] & has_days[:, None])


def servable(problem: Problem) -> Bools:
    """[site, centre, period]: a road joins the two, and the centre can bring all that it must, or else something."""
    need, room = problem.required, problem.centres.capacity
    possible = _in_time(problem) & _with_own_centre(problem) & np.asarray(need.any(axis=1))[:, None]
    stock = stock_limits(problem).of_centres
    if single_source(problem) and not problem.allows_shortage:
        possible &= need.sum(axis=1)[:, None] <= room + 1e-9
        for item in np.flatnonzero(np.isfinite(stock).any(axis=(0, 2))):
            possible &= need[:, None, item] <= stock[:, item] + 1e-6
        return np.asarray(possible)
    return np.asarray(possible & (room >= 1) & (np.einsum("nit,cit->nct", need, stock >= 1) > 0))


def _in_time(problem: Problem) -> Bools:
    return np.asarray(np.any([reached_in_time(vehicle) for vehicle in vehicles(problem)], axis=0))


def _with_own_centre(problem: Problem) -> Bools:
    """[site, centre, period]: a site that has one centre keeps that of its earlier days, or of its own trips."""
    own = np.zeros((len(problem.sites), *problem.centres.capacity.shape), dtype=bool)
    own[..., 0] = problem.bound_to
    for trip in problem.own_trips if single_source(problem) else ():
        own[list(trip.sites), trip.centre, trip.period] = True
    return np.asarray(own | ~own.any(axis=1, keepdims=True))
