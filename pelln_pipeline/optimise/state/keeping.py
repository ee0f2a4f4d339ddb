"""Which trips of the plan in force a repair can keep."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.routing.fixed import lopsided_stops, own_routes
from pelln_pipeline.optimise.routing.vehicles import needs_baskets
from pelln_pipeline.optimise.state.decisions import placed_own_trips
from pelln_pipeline.optimise.state.trip_checks import delayed, trip_violations
from pelln_pipeline.plan.names import unknown_names, unknown_periods, unknown_vehicles
from pelln_pipeline.plan.own import as_own_trips, own_positions
from pelln_pipeline.plan.plan import Plan, Stop, Trip
from pelln_pipeline.problem.given import OwnTrip
from pelln_pipeline.problem.problem import Problem


def repair_problems(problem: Problem, held: Sequence[Trip]) -> list[Problem]:
    """Problems in which ever fewer of these trips are own trips too, beside the planner's.

    First all that can be kept. Then not those that call where more must be brought, and then no other of their centres.
    """
    trips, count = _holding(problem, held), len(problem.own_trips)
    own, kept, is_short = trips[:count], trips[count:], _is_short(problem, trips)
    elsewhere = [trip for trip in kept if not is_short[list(trip.sites), trip.period].any()]
    short = {(problem.sites[site], period + problem.first_period) for site, period in np.argwhere(is_short)}
    busy = {
        (trip.centre, trip.period)
        for trip in held
        for stop in trip.stops
        if (stop.site, trip.period) in short
    }
    apart = [
        t for t in elsewhere if (problem.centres.names[t.centre], t.period + problem.first_period) not in busy
    ]
    ladder = (
        _with_whole_baskets(replace(problem, own_trips=(*own, *others)), count)
        for others in (kept, elsewhere, apart)
    )
    return list({len(holds.own_trips): holds for holds in ladder if len(holds.own_trips) > count}.values())


def _is_short(problem: Problem, trips: tuple[OwnTrip, ...]) -> Bools:
    """[site, period]"""
    return np.asarray((replace(problem, own_trips=trips).own_loads < problem.required).any(axis=1))


def _with_whole_baskets(holds: Problem, own: int) -> Problem:
    """A stop with another mix than the site needs is a basket only as long as its centre brings the site no more."""
    while needs_baskets(holds):
        is_short = _is_short(holds, holds.own_trips)
        trips = tuple(
            trip
            for at, (trip, route) in enumerate(zip(holds.own_trips, own_routes(holds), strict=True))
            if at < own or not (lopsided_stops(holds, route) & is_short[list(trip.sites), trip.period]).any()
        )
        if len(trips) == len(holds.own_trips):
            break
        holds = replace(holds, own_trips=trips)
    return holds


def _holding(problem: Problem, held: Sequence[Trip]) -> tuple[OwnTrip, ...]:
    """The planner's trips, each with a vehicle and a time, and then as many of these as can be kept beside them."""
    known = [trip for trip in held if _is_known(problem, trip)]
    positions, count = own_positions(problem, known).tolist(), len(problem.own_trips)
    others = [trip for at, trip in enumerate(known) if at not in positions]
    placings = [placed_own_trips(problem)]
    if count:  # What the planner has left open stays as it was, or else fits in among the others.
        own = zip(problem.own_trips, positions, strict=True)
        as_held = [as_own_trips(problem, [known[at]])[0] if at >= 0 else trip for trip, at in own]
        among = replace(problem, own_trips=(*as_held, *as_own_trips(problem, _kept(problem, [], others))))
        if not trip_violations(problem, placing := placed_own_trips(among)[:count]):
            placings.insert(0, placing)
    trips = max((_kept(problem, own, others) for own in placings), key=len)
    return as_own_trips(problem, trips)


def _is_known(problem: Problem, trip: Trip) -> bool:
    plan = Plan(trips=(trip,))
    return not any(unknown(problem, plan) for unknown in (unknown_names, unknown_periods, unknown_vehicles))


def _kept(problem: Problem, own: Sequence[Trip], others: Sequence[Trip]) -> list[Trip]:
    """The own trips, and then the others that keep the rules beside them, if need be later in their shift."""
    others = _within_need(problem, own, others)
    while True:
        given = [*own, *others]
        trips = delayed(problem, given, range(len(own), len(given)), np.inf)
        culprits = [at_fault for _, at_fault in trip_violations(problem, trips)]
        dropped = {next((at for at in at_fault if at >= len(own)), -1) for at_fault in culprits} - {-1}
        if not dropped:
            return trips
        dropped = {_first_to_run_late(given, trips, at, len(own)) for at in dropped}
        others = [trip for at, trip in enumerate(others, start=len(own)) if at not in dropped]


def _first_to_run_late(given: Sequence[Trip], trips: Sequence[Trip], at: int, own: int) -> int:
    """For a trip that was delayed, its vehicle's last one before it that was not, and so has become longer."""
    late = trips[at]

    def is_before(trip: Trip) -> bool:
        same_vehicle = (trip.period, trip.vehicle, trip.number) == (late.period, late.vehicle, late.number)
        return same_vehicle and (trip.shift or 0, trip.start or 0) < (late.shift or 0, late.start or 0)

    if late is given[at]:
        return at
    on_time = [other for other, trip in enumerate(trips) if trip is given[other] and is_before(trip)]
    cause = max(on_time, key=lambda other: (trips[other].shift, trips[other].start), default=at)
    return cause if cause >= own else at


def _within_need(problem: Problem, own: Sequence[Trip], others: Sequence[Trip]) -> list[Trip]:
    """Where a site now needs less, its last stops bring less. One that brings nothing any more is left out."""
    left: Counter[tuple[int, str, str]] = Counter(
        {
            (period + problem.first_period, problem.sites[site], problem.items[item]): int(units)
            for (site, item, period), units in np.ndenumerate(problem.required)
        }
    )
    for trip in own:
        left.subtract({(trip.period, s.site, item): int(n) for s in trip.stops for item, n in s.load.items()})
    trips = []
    for trip in sorted(others, key=lambda trip: (trip.shift or 0, trip.start or 0)):
        stops = []
        for stop in trip.stops:
            load = {item: min(int(n), left[trip.period, stop.site, item]) for item, n in stop.load.items()}
            left.subtract({(trip.period, stop.site, item): units for item, units in load.items()})
            if any(load.values()) or not any(stop.load.values()):
                stops.append(
                    Stop(site=stop.site, load={item: units for item, units in load.items() if units})
                )
        if any(stop.load for stop in stops):
            trips.append(trip.model_copy(update={"stops": tuple(stops)}))
    return trips
