"""What each leg takes for one kind of vehicle. A stop is a centre or, after them, a site."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csgraph

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.routing.calendar import Calendar
from pelln_pipeline.optimise.routing.working_time import SHIFT_TOLERANCE
from pelln_pipeline.problem.problem import Kind, Problem, Roads


class LegTable:
    """Loading is part of each leg from a centre, and a stop part of each leg to a site. A barred leg takes inf."""

    def __init__(self, problem: Problem, kind: Kind) -> None:
        self.centres = centres = len(problem.centres.names)
        self.hours, self.pins = problem.hours, problem.pins
        self.calendar, self.permitted = (
            Calendar(kind, problem.hours, len(problem.sites)),
            problem.permitted(kind),
        )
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
    def step(self) -> int | None:
        return thousandths_step(self.minutes)

    @cached_property
    def km_a_minute(self) -> float:
        """On direct trips."""
        driven = np.isfinite(self.direct)
        return float(self.there_and_back(self.km)[driven].sum() / max(self.direct[driven].sum(), 1e-9))

    @cached_property
    def direct(self) -> Floats:
        """[site, centre]: the minutes of the direct trip, whether or not the clock and the pins allow it."""
        return self.there_and_back(self.minutes)

    @cached_property
    def round_trip(self) -> Floats:
        """[site, centre]: the direct trip, or where that is not in time, the least; inf if none may be made."""
        centres, possible = self.centres, np.isfinite(self.direct) & self.permitted
        direct = self._is_in_time(
            self._moving[:centres, centres:].T, self._moving[centres:, :centres], possible
        )
        minutes = np.where(direct, self.direct, np.inf)
        if not (late := possible & ~direct).any():
            return minutes
        return np.where(
            self._is_in_time(*self.least_ways, late), self.least_moving + self.stop_minutes[:, None], minutes
        )

    @cached_property
    def least_moving(self) -> Floats:
        """[site, centre]: no trip that calls at the site loads and drives for less, whatever sites it passes."""
        return np.asarray(np.add(*self.least_ways))

    @cached_property
    def least_km(self) -> Floats:
        """[site, centre]"""
        return np.asarray(np.add(*self._shortest(np.where(np.isfinite(self._moving), self.km, np.inf))))

    @cached_property
    def least_ways(self) -> tuple[Floats, Floats]:
        """[site, centre] twice: the least loading and driving to the site, and the least driving back."""
        return self._shortest(self._moving)

    def _is_in_time(self, out: Floats, back: Floats, among: Bools) -> Bools:
        """[site, centre], for trips with these minutes of moving."""
        calendar, back = self.calendar, back + self.stop_minutes[:, None]
        fits = (
            among & (out + back <= calendar.trip_minutes + SHIFT_TOLERANCE) & calendar.is_ever_open[:, None]
        )
        if self.hours is not None:
            for site, centre in np.argwhere(fits & self.hours.limited[:, None]).tolist():
                fits[site, centre] = calendar.serves_in_time(site, out[site, centre], back[site, centre])
        return np.asarray(fits)

    def _shortest(self, legs: Floats) -> tuple[Floats, Floats]:
        def outward(table: Floats) -> Floats:
            allowed = table.copy()
            allowed[:, : self.centres] = np.inf
            graph = csgraph.csgraph_from_dense(allowed, null_value=np.inf)
            return np.asarray(csgraph.dijkstra(graph, indices=np.arange(self.centres))[:, self.centres :].T)

        out = outward(legs)
        return out, out if np.array_equal(legs, legs.T) else outward(legs.T)


def thousandths_step(minutes: Floats) -> int | None:
    """The greatest common divisor of the finite minutes, in thousandths. None if they are finer than that."""
    thousandths = minutes[np.isfinite(minutes)] * 1000
    whole = np.rint(thousandths)
    is_whole = np.abs(whole - thousandths).max(initial=0) <= 1e-7
    return int(np.gcd.reduce(whole.astype(np.int64))) if is_whole else None


# Problems that differ only in their quantities or limits share these tables.
_known: WeakKeyDictionary[Kind | Roads, LegTable] = WeakKeyDictionary()


def legs_of(problem: Problem, kind: Kind) -> LegTable:
    key = kind if problem.fleet.kinds else problem.roads
    found = _known.get(key)
    if (
        found is None
        or found.hours is not problem.hours
        or found.pins != problem.pins
        or (found.stop_minutes != problem.stop_minutes).any()
    ):
        found = _known[key] = LegTable(problem, kind)
    return found
