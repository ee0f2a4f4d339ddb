"""Give trips their duties, and duties their days. A *base* is one kind of vehicle at one centre in one period."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from pelln_pipeline.optimise.routing.route import Route, waiting_weight
from pelln_pipeline.optimise.routing.shifts import packed
from pelln_pipeline.optimise.routing.vehicles import Vehicle, is_timed, vehicles
from pelln_pipeline.problem.problem import Problem

Base = tuple[int, int, int]  # period, centre, kind
Duty = list[Route]  # in the order in which they are made


class Span(Protocol):
    """The days that a duty takes."""

    @property
    def day(self) -> int: ...

    @property
    def days(self) -> int: ...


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
    for route in duty:
        ready, leaves, place, unloading = time, time, route.centre, list[float]()
        for site in route.sites:
            arrival = time + vehicle.minutes[place, vehicle.centres + site] - stays[site]
            if (begins := calendar.unloading(site, day, arrival)) == math.inf:
                return None
            leaves += 0 if unloading else begins - arrival
            time, place = begins + stays[site], vehicle.centres + site
            unloading.append(begins)
        time += vehicle.minutes[place, route.centre]
        started[today := calendar.whole_days(ready)] += 1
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
        duties[route.period, route.centre, route.kind][route.duty, turn * (route.duty < 0)].append(route)
    return {base: [own[duty] for duty in sorted(own)] for base, own in sorted(duties.items())}


def scheduled(problem: Problem, routes: Sequence[Route]) -> list[Route] | None:
    """The trips with duties and days: their own if those keep the rules. None if they do not fit the fleet."""
    if not (problem.fleet.kinds or problem.hours):
        return list(routes)
    given = duties_by_base(routes)
    if all(route.day >= 0 for route in routes) and (kept := _checked(problem, given)) is not None:
        return kept
    arrange, duties = _fitted_in_time if is_timed(problem) else packed, {}
    for base, own in given.items():
        if (found := arrange(vehicles(problem)[base[2]], [route for duty in own for route in duty])) is None:
            return None
        duties[base] = found
    return _checked(problem, duties if is_timed(problem) else _heaviest_first(problem, duties))


def vehicles_at_work(routes: Iterable[Route]) -> Counter[tuple[int, int]]:
    """By period and kind. A base needs as many as it has duties on its busiest day."""
    in_use: Counter[tuple[int, int]] = Counter()
    for (period, _, kind), duties in duties_by_base(routes).items():
        in_use[period, kind] += max(duties_each_day(duty[0] for duty in duties).values())
    return in_use


def duties_each_day(duties: Iterable[Span]) -> Counter[int]:
    return Counter(day for duty in duties for day in range(duty.day, duty.day + duty.days))


def _on_day(vehicle: Vehicle, duty: Sequence[Route], day: int, number: int = 0) -> Duty | None:
    if (times := timetable(vehicle, duty, day)) is None:
        return None
    days = vehicle.calendar.whole_days(times[-1].back) + 1
    return [
        replace(route, duty=number, day=day, days=days, start=own.ready)
        for route, own in zip(duty, times, strict=True)
    ]


def _checked(problem: Problem, duties: dict[Base, list[Duty]]) -> list[Route] | None:
    kinds, routes = vehicles(problem), []
    for (*_, kind), own in duties.items():
        for number, duty in enumerate(own):
            if (timed := _on_day(kinds[kind], duty, duty[0].day, number)) is None:
                return None
            routes += timed
    return (
        routes
        if all(used <= kinds[kind].count for (_, kind), used in vehicles_at_work(routes).items())
        else None
    )


def _heaviest_first(problem: Problem, duties: dict[Base, list[Duty]]) -> dict[Base, list[Duty]]:
    """Days for duties that suit any: those for which most people wait come first, on all the vehicles that help."""
    kinds = vehicles(problem)
    weights = {
        base: np.array([sum(waiting_weight(problem, route).sum() for route in duty) for duty in own])
        for base, own in duties.items()
    }
    based = {base: math.ceil(len(own) / kinds[base[2]].shifts) for base, own in duties.items()}

    def gain(base: Base) -> float:
        """The waiting that one more vehicle saves, in days."""
        turn = np.arange(len(weights[base]))
        return float(np.sort(weights[base])[::-1] @ (turn // based[base] - turn // (based[base] + 1)))

    for period, kind in {(period, kind) for period, _, kind in duties if kinds[kind].count < math.inf}:
        bases = [base for base in duties if base[::2] == (period, kind)]
        while sum(based[base] for base in bases) < kinds[kind].count and gain(best := max(bases, key=gain)):
            based[best] += 1
    return {
        base: [
            [replace(own[at][0], day=turn // based[base]), *own[at][1:]]
            for turn, at in enumerate(np.argsort(-weights[base], kind="stable").tolist())
        ]
        for base, own in duties.items()
    }


def _fitted_in_time(vehicle: Vehicle, routes: Sequence[Route]) -> list[Duty] | None:
    """First fit, the earliest deadline first. It serves the few trips of a model; the router times its own."""
    duties: list[Duty] = []

    def urgency(route: Route) -> tuple[float, float]:
        return vehicle.calendar.last_day[list(route.sites)].min(), -vehicle.length(route.centre, route.sites)[
            0
        ]

    def options(route: Route) -> Iterator[tuple[int, Duty | None]]:
        for number, duty in enumerate(duties):
            for at in range(len(duty), -1, -1):
                yield number, _on_day(vehicle, [*duty[:at], route, *duty[at:]], duty[0].day)
        at_work = duties_each_day(duty[0] for duty in duties)
        for day in sorted(range(vehicle.shifts), key=lambda day: at_work[day]):
            yield len(duties), _on_day(vehicle, [route], day)

    for route in sorted(routes, key=urgency):
        number, duty = next(((number, duty) for number, duty in options(route) if duty), (0, None))
        if duty is None:
            return None
        duties[number : number + 1] = [duty]
    return duties
