"""Rounded capacity inequalities: at least `ceil(load / capacity)` trips enter any set of sites.

A route earns a set's multiplier for each entry. That is its stops in the set, less its legs within it.
"""

import numpy as np
from scipy import sparse

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.bounds.routes.graphs import short_of_trips
from pelln_pipeline.optimise.bounds.routes.multipliers import Multipliers

# Sites in a set. Rounding up adds less than one trip to any set, so larger ones gain little. Half as many lost 1%.
_LARGEST_SET = 40
# The part of a trip that a set must lack to get a cut. Less is mostly noise in the traffic.
_LEAST_LACKING = 0.1
# Steps between two searches for sets. Their traffic is averaged, since one step's routes are far from any solution.
_STEPS_A_SEARCH = 12
# A cut's step size, as a fraction of that of its sites' own multipliers. Sets overlap, so their steps add up.
_CUT_SCALE = 0.5


class CapacityCutMultipliers:
    def __init__(self, truckloads: Floats, scale: Floats) -> None:
        """Both are by site."""
        self._truckloads, self._scale, self._count = truckloads, scale, len(truckloads)
        self._multipliers = Multipliers(np.zeros(0))
        self._seen: list[tuple[Floats, Ints, Floats]] = []
        self._use(np.zeros((0, self._count), dtype=bool))

    @property
    def constant(self) -> float:
        """What the cuts add to the bound: the least that all trips together earn."""
        return float(self._multipliers.value @ self._least_entries)

    def by_stop(self) -> Floats:
        """[site]"""
        return np.asarray(self._multipliers.value @ self._members)

    def by_leg(self) -> Floats | None:
        """[site, site]: what a leg takes back. None while there are no cuts, as a large table is slow to add."""
        if not self._multipliers.value.any():
            return None
        return np.asarray(self._legs_within.T @ self._multipliers.value).reshape(self._count, self._count)

    def move(self, stops: Floats, origins: Ints, ends: Ints, trips: Floats, step: float) -> None:
        """By the `stops` at each site, and the `trips` on some legs."""
        legs = origins * self._count + ends
        entries = self._members @ stops - self._legs_within @ np.bincount(legs, trips, self._count**2)
        self._multipliers.move(self._least_entries - entries, step)
        self._seen.append((stops, legs, trips))
        if len(self._seen) == _STEPS_A_SEARCH:
            self._renew_sets()

    def _renew_sets(self) -> None:
        """Drop the sets whose multiplier is 0, and add those that the recent routes enter too seldom."""
        stops, legs, trips = zip(*self._seen, strict=True)
        self._seen.clear()
        mean = np.bincount(np.concatenate(legs), np.concatenate(trips) / len(stops), self._count**2)
        traffic = mean.reshape(self._count, -1).astype(np.float32)
        found = short_of_trips(
            traffic + traffic.T, np.mean(stops, axis=0), self._truckloads, _LARGEST_SET, _LEAST_LACKING
        )
        kept = self._multipliers.value > 0
        distinct = {row.tobytes(): row for row in (*self._sets[kept], *found[found.sum(axis=1) > 1])}
        self._use(np.array(list(distinct.values()), dtype=bool).reshape(-1, self._count))
        self._multipliers.renew(kept, _CUT_SCALE * (self._members @ self._scale) / self._members.sum(axis=1))

    def _use(self, sets: Bools) -> None:
        self._sets, self._members = sets, sparse.csr_array(sets, dtype=float)
        self._least_entries = np.ceil(self._members @ self._truckloads - 1e-9)
        within = [np.add.outer(sites * self._count, sites).ravel() for sites in map(np.flatnonzero, sets)]
        starts = np.cumsum([0, *map(len, within)])
        self._legs_within = sparse.csr_array(
            (np.ones(starts[-1]), np.concatenate([np.zeros(0, np.int64), *within]), starts),
            shape=(len(sets), self._count**2),
        )
