"""One period's routing with loads in whole buckets, which is a relaxation.

Needs are rounded down. Where whole truckloads can bring whole needs in fractions, they can in whole buckets too,
since that is a flow. Legs take the shortest way past other sites, so a stop with nothing to leave can be dropped.
Only the main measure of a load counts, and a trip may outlast a shift.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.bounds.routes.graphs import Table, shorten
from pelln_pipeline.optimise.bounds.routes.pricing import NEAR
from pelln_pipeline.optimise.milp.clock import Clock
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.vehicles import by_kind, main_measure, vehicles
from pelln_pipeline.problem.problem import Problem

# Shortest ways are summed in single precision. This takes off far more than they can gain by that.
_ROUNDED_DOWN = 1 - 1e-5
# Stops that ways may pass, between two looks at the clock: a fifth of a second in the largest case.
_VIAS_AT_ONCE = 64
# Under a work limit: about the seconds of trying one way past one stop.
_WAY_WORK = 3e-10


def shortest_legs(problem: Problem, clock: Clock) -> list[Table]:
    """By kind, [stop, stop]. Empty if time ran out."""
    tables = []
    for vehicle in vehicles(problem):
        legs = np.ascontiguousarray(vehicle.minutes * _ROUNDED_DOWN, dtype=np.float32)
        for first in range(vehicle.centres, len(legs), _VIAS_AT_ONCE):
            if clock.left <= 0:
                return []
            shorten(legs, first, min(first + _VIAS_AT_ONCE, len(legs)))
        clock.spend(_WAY_WORK * len(legs) ** 3)
        tables.append(legs)
    return tables


@dataclass(frozen=True, eq=False)
class Catchment:
    """The sites that one kind of vehicle is priced for, from one centre."""

    centre: int
    kind: int
    sites: Ints
    legs: Table  # [stop, stop], with the centre last
    near: Ints  # [site, position]


class Buckets:
    """A site here is one of `sites`: those that need at least a bucket."""

    def __init__(
        self, problem: Problem, estimates: Estimates, legs: list[Table], periods: list[int], most: int
    ) -> None:
        """The `periods` are alike, and a truckload has about the `most` buckets."""
        period = periods[0]
        self._legs, self._first_site = legs, len(problem.centres.names)
        self.splits = problem.fleet.split_deliveries
        usable = by_kind(problem, "usable")[:, main_measure(problem)]
        shares, truckloads = usable / usable.max(), estimates.truckloads[:, period]
        per_truck = _buckets_a_truck(truckloads, shares, most, self.splits)
        rounded = np.ceil(shares * per_truck - 1e-9) if self.splits else np.floor(shares * per_truck + 1e-6)
        self.capacity: Ints = np.maximum(rounded, 1).astype(np.int64)  # [kind]
        self.full = int(self.capacity.max())
        need = np.floor(truckloads * per_truck + 1e-9).astype(np.int64)
        self.sites: Ints = np.flatnonzero(need)
        self.need: Ints = need[self.sites]
        self.least: Ints = np.ones_like(self.need) if self.splits else self.need
        self.truckloads: Floats = self.need / self.full if self.splits else truckloads[self.sites]
        self.possible: Bools = np.asarray(estimates.possible[self.sites][..., periods].any(axis=2))
        self._reaches = [
            np.isfinite(kind.round_trip[self.sites]) & self.possible for kind in vehicles(problem)
        ]
        radial = [
            kind.least_moving[self.sites] / own
            for kind, own in zip(vehicles(problem), self.capacity, strict=True)
        ]
        self.radial: Floats = np.where(self.possible, np.min(radial, axis=0), 0)  # [site, centre], a bucket
        self.least_calls: Floats = np.ceil(self.need / self.full)
        self.most_trips: Floats = np.array(
            [kind.count and kind.count * kind.shifts * kind.max_trips for kind in vehicles(problem)],
            dtype=float,
        )
        # A centre's room limits the sites' shares only where each share holds the same mix of items.
        is_whole = single_source(problem) or len(problem.items) == 1
        self.units: Floats = problem.required[self.sites, :, period].sum(axis=1) * float(is_whole)
        self.room: Floats = np.minimum(problem.centres.capacity[:, period], self.units.sum())

    def calls(self) -> Floats:
        """[site, load]: what a stop counts for, so that a site's stops add up to at least its `least_calls`.

        A site that one trip could serve takes that or two others, so a part of its need counts half. For a larger
        site it is the mixed-integer rounding of its truckloads: the remainder, or more, counts in full.
        """
        loads = np.arange(self.full + 1)
        remainder = (self.need - (self.least_calls - 1) * self.full)[:, None]
        counted = np.minimum(loads / remainder, 1)
        return np.where((self.least_calls[:, None] == 1) & (counted < 1), 0.5, counted)

    def catchments(self, among: Bools) -> list[Catchment]:
        """For each centre and kind, with the sites that `among` [site, centre] admits."""
        found = []
        for kind, (table, reaches) in enumerate(zip(self._legs, self._reaches, strict=True)):
            for centre in np.flatnonzero((among & reaches).any(axis=0)).tolist():
                sites = np.flatnonzero(among[:, centre] & reaches[:, centre])
                stops = np.append(self._first_site + self.sites[sites], centre)
                legs = table[stops][:, stops]
                near = (
                    self._near_among_all[kind] if len(sites) == len(self.sites) else _nearest(legs[:-1, :-1])
                )
                found.append(Catchment(centre, kind, sites, legs, near))
        return found

    def spacing(self) -> Floats:
        """[site]: the mean minutes to its near sites, by the quickest kind; 0 where none can drive to them all."""
        stops = self._first_site + self.sites
        ways = [
            table[stops[:, None], stops[near]].sum(axis=1, dtype=float) / max(near.shape[1], 1)
            for table, near in zip(self._legs, self._near_among_all, strict=True)
        ]
        return np.asarray(np.nan_to_num(np.min(ways, axis=0), posinf=0))

    @cached_property
    def _near_among_all(self) -> list[Ints]:
        stops = self._first_site + self.sites
        return [_nearest(table[stops][:, stops]) for table in self._legs]


def _nearest(legs: Table) -> Ints:
    both_ways, count = legs + legs.T, min(NEAR, len(legs) - 1)
    np.fill_diagonal(both_ways, np.nan)  # It sorts last.
    return np.ascontiguousarray(np.argpartition(both_ways, count, axis=1)[:, :count])


def _buckets_a_truck(truckloads: Floats, shares: Floats, most: int, splits: bool) -> float:
    """The fewest buckets that lose nothing, or else about the `most`."""
    counts = np.arange(1, most + 1)
    needs = np.outer(counts, np.concatenate([truckloads, shares]))
    exact = (np.abs(needs - np.rint(needs)) < 1e-10).all(axis=1)
    if exact.any():
        return float(counts[exact.argmax()])
    # Whole needs that were rounded down cannot use the last fraction of a bucket, so it is added for nothing.
    return float(most if splits else most + 0.99)
