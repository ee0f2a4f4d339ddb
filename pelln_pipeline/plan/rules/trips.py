"""What a truck can do."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.driving import of_kind
from pelln_pipeline.plan.own import as_trip, own_positions
from pelln_pipeline.plan.rules.evidence import Breach, Evidence, exceeds
from pelln_pipeline.wording import number


def trips_have_stops(evidence: Evidence) -> Iterator[Breach]:
    for trip in np.flatnonzero(evidence.tally.trips.stop_count == 0):
        yield Breach([int(trip)], f"{evidence.trip_name(int(trip))} has no stops.")


def trips_visit_a_site_once(evidence: Evidence) -> Iterator[Breach]:
    """(9), (11)."""
    sites, stops = evidence.problem.sites, evidence.tally.stops
    calls, counts = np.unique(stops.trip * len(sites) + stops.site, return_counts=True)
    for call, count in zip(calls[counts > 1], counts[counts > 1], strict=True):
        trip, site = divmod(int(call), len(sites))
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} stops at {sites[site]} {count} times; a trip visits a site once.",
        )


def legs_can_be_driven(evidence: Evidence) -> Iterator[Breach]:
    problem, legs = evidence.problem, evidence.tally.legs
    places = problem.centres.names + problem.sites
    for leg in np.flatnonzero(~evidence.figures.driving.has_road):
        open_to = f" that is open to {evidence.vehicle_name(legs.trip[leg])}" if problem.fleet.kinds else ""
        yield Breach(
            [legs.trip[leg]],
            f"{evidence.trip_name(legs.trip[leg])} drives from {places[legs.origin[leg]]} to "
            f"{places[legs.destination[leg]]}, but no road{open_to} leads there.",
        )


def loads_fit_by_weight(evidence: Evidence) -> Iterator[Breach]:
    """(13): the weight of a trip's load <= capacity_kg."""
    capacity = of_kind(evidence.problem, evidence.tally.trips, lambda kind: kind.capacity_kg)
    return _overloads(evidence, evidence.figures.driving.kg, capacity, "kg")


def loads_fit_by_volume(evidence: Evidence) -> Iterator[Breach]:
    """The volume of a trip's load <= capacity_m3."""
    capacity = of_kind(evidence.problem, evidence.tally.trips, lambda kind: kind.capacity_m3)
    return _overloads(evidence, evidence.figures.driving.m3, capacity, "m³")


def _overloads(evidence: Evidence, load: Floats, capacity: Floats, unit: str) -> Iterator[Breach]:
    for trip in np.flatnonzero(exceeds(load, capacity)):
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} carries {number(load[trip])} {unit}, but "
            f"{evidence.vehicle_name(trip)} takes {number(capacity[trip])} {unit}.",
        )


def sites_bear_the_vehicle(evidence: Evidence) -> Iterator[Breach]:
    """gross_kg <= the weight_limit_kg of each site at which it stops."""
    problem, stops = evidence.problem, evidence.tally.stops
    may_stop = np.stack([kind.stops_at for kind in problem.kinds])
    for stop in np.flatnonzero(~may_stop[evidence.tally.trips.kind[stops.trip], stops.site]):
        yield Breach(
            [stops.trip[stop]],
            f"{evidence.trip_name(stops.trip[stop])} stops at {problem.sites[stops.site[stop]]}, but "
            f"{evidence.vehicle_name(stops.trip[stop])} is heavier than that site's weight_limit_kg.",
        )


def trips_fit_the_fleet(evidence: Evidence) -> Iterator[Breach]:
    """(14): trips in a period <= vehicles."""
    problem, periods = evidence.problem, evidence.tally.trips.period
    for period in np.flatnonzero(np.bincount(periods, minlength=problem.periods) > problem.most_trips):
        trips = evidence.latest_first(np.flatnonzero(periods == period))
        earlier = problem.begun.trips if problem.begun and not period else 0
        yield Breach(
            trips,
            f"The number of trips in period {period + problem.first_period} is {len(trips) + earlier}, "
            f"but vehicles is {problem.fleet.vehicles}.",
        )


def own_trips_are_held(evidence: Evidence) -> Iterator[str]:
    """Each of the planner's own trips is in the plan, with all that is given of it."""
    problem = evidence.problem
    for missing in np.flatnonzero(own_positions(problem, evidence.plan.trips) < 0):
        trip = as_trip(problem, problem.own_trips[missing])
        route = " → ".join([trip.centre, *(stop.site for stop in trip.stops)])
        yield f"The table own_trips has a trip {route} in period {trip.period}, which the plan does not hold as given."
