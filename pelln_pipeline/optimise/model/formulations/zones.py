"""Sites that a model treats as one, because the same centres serve them in about the same way."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.vehicles import (
    distance_is_limited,
    largest_load,
    least_trips,
    sizes,
    vehicles,
)
from pelln_pipeline.problem.problem import Problem

# Zones times centres. Shifts can give each site a reach of its own, and with more the linear programs take
# minutes. Sites then share a zone by their nearest centre, and the zone reaches what all of them do, or for a
# bound what any does.
_MOST_WAYS = 2500


@dataclass(frozen=True, eq=False)
class Zones:
    of: Ints  # [site, period]
    need: Ints  # [zone, item, period]
    possible: Bools  # [zone, centre, period]
    minutes: Floats  # [zone, centre, kind, period], of a round trip; inf where there is none
    cost: Floats  # the same
    least: bool  # whether no plan can beat those

    @property
    def lone(self) -> Bools:
        """[zone, period]: it is a single site."""
        return np.stack([np.bincount(own, minlength=len(self.need)) == 1 for own in self.of.T], axis=1)


def each_site(problem: Problem) -> Ints:
    """[site, period]: a zone for each."""
    return np.arange(len(problem.sites))[:, None].repeat(problem.periods, axis=1)


def alike_sites(problem: Problem, possible: Bools) -> Ints:
    """[site, period]: a zone for those with the same centres and, where driving costs count, the same nearest one.

    A site that is too large for one centre or one trip has limits of its own, and so a zone of its own.
    """
    trips = np.stack([vehicle.round_trip for vehicle in vehicles(problem)], axis=2)
    room = np.where(possible, problem.centres.capacity, 0).max(axis=1)
    oversize = (problem.required.sum(axis=1) > room) & single_source(problem)
    if not problem.fleet.split_deliveries:
        oversize |= (sizes(problem, problem.required) > largest_load(problem)).any(axis=2)
    of = np.zeros(oversize.shape, dtype=np.int64)
    for period in range(problem.periods):
        own = np.where(possible[:, :, None, period], trips, np.inf)
        nearest, reached = own.min(axis=2).argmin(axis=1), np.isfinite(own)
        alone = (oversize[:, period] & (room[:, period] > 0)) * np.arange(1, len(own) + 1)
        ways = np.packbits(reached.reshape(len(own), -1), axis=1)
        zone = _numbered(ways, nearest * distance_is_limited(problem), alone)
        if zone.max() * own.shape[1] > _MOST_WAYS:
            zone = _numbered(reached[np.arange(len(own)), nearest], nearest, alone)
        of[:, period] = zone
    return of


def _numbered(*keys: np.ndarray) -> Ints:
    """[site]: equal numbers for equal keys."""
    return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()


def make_zones(problem: Problem, of: Ints, possible: Bools, *, least: bool = False) -> Zones:
    """A zone's round trip is the mean of its sites'. With `least`, it is one that no plan can beat."""
    kinds, count = vehicles(problem), int(of.max()) + 1
    if least and distance_is_limited(problem):
        tables = [
            [v.least_moving + v.legs.stop_minutes[:, None] for v in kinds],
            [v.least_cost for v in kinds],
        ]
    else:
        tables = [[v.round_trip for v in kinds], [v.round_trip_cost for v in kinds]]
    drivable = np.stack([np.isfinite(vehicle.round_trip) for vehicle in kinds], axis=2)
    need = np.zeros((count, *problem.required.shape[1:]), dtype=np.int64)
    lengths = np.full((2, count, *drivable.shape[1:], problem.periods), np.inf)
    for period, (zone, loads) in enumerate(zip(of.T, least_trips(problem).T, strict=True)):
        np.add.at(need[..., period], zone, problem.required[..., period])
        allowed = drivable & possible[:, :, None, period]
        for found, table in zip(lengths, tables, strict=True):
            own = np.where(allowed, np.stack(table, axis=2), np.inf).reshape(len(zone), -1)
            merged = (_least if least else _mean)(own, zone, loads + 1e-9, count)
            found[..., period] = merged.reshape(found.shape[:-1])
    return Zones(of, need, np.asarray(np.isfinite(lengths[0]).any(axis=2)), lengths[0], lengths[1], least)


def _mean(lengths: Floats, zone: Ints, loads: Floats, count: int) -> Floats:
    """[zone, column], weighted by the loads."""
    weights = sparse.csr_array((loads, (zone, np.arange(len(zone)))), shape=(count, len(zone)))
    total = weights.sum(axis=1)[:, None]
    return np.asarray(
        np.divide(weights @ lengths, total, out=np.full((count, lengths.shape[1]), np.inf), where=total > 0)
    )


def _least(lengths: Floats, zone: Ints, loads: Floats, count: int) -> Floats:
    """The mean of each site's best trip, plus the least that any of the sites adds by taking this one."""
    best = np.nan_to_num(lengths.min(axis=1, keepdims=True), posinf=0)
    added = np.full((count, lengths.shape[1]), np.inf)
    np.minimum.at(added, zone, lengths - best)
    return np.asarray(_mean(best, zone, loads, count) + added)
