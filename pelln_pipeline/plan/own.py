"""Which of a plan's trips are the planner's own."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph, csr_array

from pelln_pipeline.arrays import Ints
from pelln_pipeline.plan.plan import Stop, Trip
from pelln_pipeline.plan.timing import TIME_ROUNDING
from pelln_pipeline.problem.given import OwnTrip
from pelln_pipeline.problem.problem import Problem


def as_trip(problem: Problem, own: OwnTrip) -> Trip:
    """What the planner has left open is None."""
    stops = tuple(
        Stop(
            site=problem.sites[site],
            load={item: units for item, units in zip(problem.items, load, strict=True) if units},
        )
        for site, load in zip(own.sites, own.loads.tolist(), strict=True)
    )
    return Trip(
        period=own.period + problem.first_period,
        centre=problem.centres.names[own.centre],
        stops=stops,
        vehicle=problem.kinds[own.kind].name or None,
        number=own.number,
        shift=own.day if problem.fleet.kinds else None,
        start=own.start,
    )


def as_own_trips(problem: Problem, trips: Sequence[Trip]) -> tuple[OwnTrip, ...]:
    """Of trips whose names the problem has."""
    site, kinds = {name: at for at, name in enumerate(problem.sites)}, [kind.name for kind in problem.kinds]
    return tuple(
        OwnTrip(
            trip.period - problem.first_period,
            problem.centres.names.index(trip.centre),
            kinds.index(trip.vehicle or ""),
            tuple(site[stop.site] for stop in trip.stops),
            np.array([[stop.load.get(item, 0) for item in problem.items] for stop in trip.stops], np.int64),
            trip.number,
            trip.shift,
            trip.start,
        )
        for trip in trips
    )


def work(trip: Trip) -> tuple[object, ...]:
    """Equal for trips that differ only in their vehicle's number and in when they start."""
    stops = tuple((stop.site, frozenset((i, n) for i, n in stop.load.items() if n)) for stop in trip.stops)
    return trip.period, trip.centre, trip.vehicle, stops


def own_positions(problem: Problem, trips: Sequence[Trip]) -> Ints:
    """[own trip]: its position among the trips, or -1. No trip stands for two."""
    alike = defaultdict(list)
    for position, trip in enumerate(trips if problem.own_trips else ()):
        alike[work(trip)].append(position)
    pairs = [
        (row, position)
        for row, own in enumerate(as_trip(problem, own) for own in problem.own_trips)
        for position in alike[work(own)]
        if own.number in (None, trips[position].number)
        and own.shift in (None, trips[position].shift)
        and (own.start is None or abs(own.start - (trips[position].start or 0)) <= TIME_ROUNDING)
    ]
    if not pairs:
        return np.full(len(problem.own_trips), -1)
    fits = csr_array((np.ones(len(pairs)), np.array(pairs, np.int32).T), (len(problem.own_trips), len(trips)))
    return np.asarray(csgraph.maximum_bipartite_matching(fits, perm_type="column"), dtype=np.int64)


def marked(problem: Problem, trips: Sequence[Trip]) -> tuple[Trip, ...]:
    """With `own` on the planner's own trips, and on no others."""
    own = set(own_positions(problem, trips).tolist())
    return tuple(
        trip if bool(trip.own) == (at in own) else trip.model_copy(update={"own": at in own or None})
        for at, trip in enumerate(trips)
    )
