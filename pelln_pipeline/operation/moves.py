"""Where a stop would fit into another trip."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pelln_pipeline.plan.plan import Stop, Trip
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.runs import duty
from pelln_pipeline.report.words.side_by_side import Measured


class Insertion(NamedTuple):
    trip: int  # its position
    minutes: float  # that it would drive more
    has_room: bool  # by weight
    has_time: bool  # before its vehicle's shift ends, leaving aside any new wait


def insertions(measured: Measured, at: int, site: str) -> list[Insertion]:
    """For the stop of trip `at`, into each other trip of its period that can drive there. The best come first."""
    problem, trips = measured.problem, measured.plan.trips
    detours, kg = _Detours(problem), dict(zip(problem.items, problem.weight_kg.tolist(), strict=True))
    stop, found = next(stop for stop in trips[at].stops if stop.site == site), []
    unloading, back = (
        float(np.broadcast_to(problem.stop_minutes, len(problem.sites))[problem.sites.index(site)]),
        Counter[object](),
    )
    for trip, end in zip(trips, measured.figures.driving.timing.end.tolist(), strict=True):
        back[duty(trip)] = max(back[duty(trip)], end)
    for other, trip in enumerate(trips):
        if (
            other != at
            and trip.period == trips[at].period
            and (minutes := min(detours.of(trip, site))) < np.inf
        ):
            kind = detours.kinds[trip.vehicle or ""]
            load = sum(units * kg[item] for one in (*trip.stops, stop) for item, units in one.load.items())
            has_time = (
                not trip.vehicle
                or kind.nights > 0
                or back[duty(trip)] + minutes + unloading <= kind.shift_minutes
            )
            found.append(Insertion(other, minutes, load <= kind.capacity_kg, has_time))
    return sorted(found, key=lambda one: (not one.has_room, not one.has_time, one.minutes))


def with_stop(problem: Problem, trip: Trip, stop: Stop) -> Trip:
    """Where it adds the fewest minutes, or joined to the trip's own stop at that site."""
    stops, sites = list(trip.stops), [one.site for one in trip.stops]
    if stop.site in sites:
        at = sites.index(stop.site)
        stops[at] = Stop(site=stop.site, load=dict(Counter(stops[at].load) + Counter(stop.load)))
    else:
        added = _Detours(problem).of(trip, stop.site)
        stops.insert(added.index(min(added)), stop)
    return trip.model_copy(update={"stops": tuple(stops)})


class _Detours:
    def __init__(self, problem: Problem) -> None:
        self.kinds = {kind.name: kind for kind in problem.kinds}
        self._places = {name: place for place, name in enumerate(problem.centres.names + problem.sites)}

    def of(self, trip: Trip, site: str) -> list[float]:
        """The minutes that the site adds to each leg."""
        kind, new = self.kinds[trip.vehicle or ""], self._places[site]
        route = [
            self._places[name] for name in (trip.centre, *(stop.site for stop in trip.stops), trip.centre)
        ]
        minutes = kind.roads.minutes.item
        added = (
            minutes(start, new) + minutes(new, end) - minutes(start, end) for start, end in pairwise(route)
        )
        return [kind.pace * own if math.isfinite(own) else math.inf for own in added]
