"""A duty's timetable. A *base* is one kind of vehicle at one centre in one period."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pelln_pipeline.optimise.routing.route import Base, Route
from pelln_pipeline.optimise.routing.vehicles import Vehicle
from pelln_pipeline.optimise.routing.working_time import fixed_start

Duty = list[Route]  # in the order in which they are made


class TripTimes(NamedTuple):
    """In working minutes from the start of the duty."""

    ready: float  # the vehicle is free
    leaves: float  # the latest start that delays no delivery
    unloading: list[float]  # when it begins at each stop
    back: float


def timetable(vehicle: Vehicle, duty: Sequence[Route], day: int) -> list[TripTimes] | None:
    """Of a duty that starts on this day. None if it breaks a rule of the clock."""
    calendar, stays = vehicle.calendar, vehicle.legs.stop_minutes
    times, time, started = list[TripTimes](), 0.0, Counter[int]()
    if day < vehicle.first_days[duty[0].period] or len({route.number for route in duty} - {0}) > 1:
        return None
    for route in duty:
        if fixed := route.fixed:
            time = fixed_start(time, day, fixed.day, fixed.start, calendar.day_minutes)
            if time == math.inf:
                return None
        ready, leaves, place, unloading = time, time, route.centre, list[float]()
        for site in route.sites:
            arrival = time + vehicle.minutes[place, vehicle.centres + site] - stays[site]
            if (begins := calendar.unloading(site, day, arrival)) == math.inf:
                return None
            leaves += 0 if unloading else begins - arrival
            time, place = begins + stays[site], vehicle.centres + site
            unloading.append(begins)
        time += vehicle.minutes[place, route.centre] + (fixed.away if fixed else 0)
        started[today := calendar.whole_days(ready)] += bool(route.sites)
        if time > calendar.due_back(day, ready) or started[today] > vehicle.max_trips:
            return None
        times.append(TripTimes(ready, leaves, unloading, float(time)))
    return times


def duty_waiting(
    vehicle: Vehicle,
    duty: Sequence[Route],
    day: int,
    times: Sequence[TripTimes],
    weights: Sequence[Iterable[float]],
) -> float:
    """What a timetabled duty adds to the waiting, given the `weights` of each trip's stops."""
    return sum(
        weight * vehicle.calendar.elapsed(site, day, begins)
        for route, own, stops in zip(duty, times, weights, strict=True)
        for site, weight, begins in zip(route.sites, stops, own.unloading, strict=True)
    )


def duties_by_base(routes: Iterable[Route]) -> dict[Base, list[Duty]]:
    """With the bases in order. A trip that has no duty is one by itself."""
    duties: dict[Base, dict[tuple[int, int], Duty]] = defaultdict(lambda: defaultdict(list))
    for turn, route in enumerate(sorted(routes, key=lambda route: route.start)):
        duties[route.base][route.duty, turn * (route.duty < 0)].append(route)
    return {base: [own[duty] for duty in sorted(own)] for base, own in sorted(duties.items())}


def on_day(vehicle: Vehicle, duty: Sequence[Route], day: int, number: int = 0) -> Duty | None:
    """As the duty of this `number`. None if it breaks a rule of the clock."""
    if (times := timetable(vehicle, duty, day)) is None:
        return None
    days = vehicle.calendar.whole_days(times[-1].back) + 1
    return [
        replace(route, duty=number, day=day, days=days, start=own.ready)
        for route, own in zip(duty, times, strict=True)
    ]


def start_day(vehicle: Vehicle, route: Route) -> int:
    """Of a route that is on a duty."""
    return route.day + vehicle.calendar.whole_days(route.start)
