"""What each leg takes for one kind of vehicle. A stop is a centre or, after them, a site."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csgraph

from pelln_pipeline.arrays import Floats
from pelln_pipeline.problem.problem import Kind, Problem, Roads

# Of a shift, in minutes: far below what the verifier lets pass, and above the rounding in a sum of legs.
SHIFT_TOLERANCE = 1e-6


class LegTable:
    """Loading is part of each leg from a centre, and a stop part of each leg to a site. A barred leg takes inf."""

    def __init__(self, problem: Problem, kind: Kind) -> None:
        self.centres = centres = len(problem.centres.names)
        self._shift_minutes = kind.shift_minutes
        self.stop_minutes: Floats = np.broadcast_to(problem.stop_minutes, len(problem.sites))
        based = np.ones(centres, dtype=bool) if kind.centre is None else np.arange(centres) == kind.centre
        stops = np.concatenate([based, kind.stops_at]) & (kind.count != 0)
        self._moving = np.where(stops[:, None] & stops, kind.roads.minutes * kind.pace, np.inf)
        self._moving[:centres, centres:] += kind.loading_minutes
        self.minutes: Floats = self._moving + np.append(np.zeros(centres), self.stop_minutes)
        np.fill_diagonal(self.minutes, 0)
        self.km: Floats = kind.roads.km

    def there_and_back(self, legs: Floats) -> Floats:
        """[site, centre]: the direct round trip, from a table of legs."""
        return np.asarray(legs[: self.centres, self.centres :].T + legs[self.centres :, : self.centres])

    @cached_property
    def km_a_minute(self) -> float:
        """On direct trips."""
        driven = np.isfinite(self.direct)
        return float(self.there_and_back(self.km)[driven].sum() / max(self.direct[driven].sum(), 1e-9))

    @cached_property
    def direct(self) -> Floats:
        """[site, centre]: the minutes of the direct trip, whether or not it fits a shift."""
        return self.there_and_back(self.minutes)

    @cached_property
    def round_trip(self) -> Floats:
        """[site, centre]: the direct trip, or where that is too long for a shift, the least; else inf."""
        too_long = np.isfinite(self.direct) & (self.direct > self._shift_minutes + SHIFT_TOLERANCE)
        if not too_long.any():
            return self.direct
        least = self.least_moving + self.stop_minutes[:, None]
        return np.where(
            too_long, np.where(least > self._shift_minutes + SHIFT_TOLERANCE, np.inf, least), self.direct
        )

    @cached_property
    def least_moving(self) -> Floats:
        """[site, centre]: no trip that calls at the site loads and drives for less, whatever sites it passes."""
        return self._shortest(self._moving)

    @cached_property
    def least_km(self) -> Floats:
        """[site, centre]"""
        return self._shortest(np.where(np.isfinite(self._moving), self.km, np.inf))

    def _shortest(self, legs: Floats) -> Floats:
        def outward(table: Floats) -> Floats:
            allowed = table.copy()
            allowed[:, : self.centres] = np.inf
            graph = csgraph.csgraph_from_dense(allowed, null_value=np.inf)
            return np.asarray(csgraph.dijkstra(graph, indices=np.arange(self.centres))[:, self.centres :].T)

        out = outward(legs)
        return out + (out if np.array_equal(legs, legs.T) else outward(legs.T))


# Problems that differ only in their quantities or limits share these tables.
_known: WeakKeyDictionary[Kind | Roads, LegTable] = WeakKeyDictionary()


def legs_of(problem: Problem, kind: Kind) -> LegTable:
    key = kind if problem.fleet.kinds else problem.roads
    found = _known.get(key)
    if found is None or (found.stop_minutes != problem.stop_minutes).any():
        found = _known[key] = LegTable(problem, kind)
    return found
