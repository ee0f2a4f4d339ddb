"""Duties, or single trips, for a model to choose among where the clock matters."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import le
from typing import NamedTuple

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.routing.route import Base
from pelln_pipeline.optimise.routing.vehicles import SIZE_TOLERANCE, sizes, vehicles
from pelln_pipeline.problem.problem import Problem

Trips = tuple[tuple[int, ...], ...]  # the sites of each
_AT_CENTRE = -1


class DutyOption(NamedTuple):
    base: Base
    day: int
    days: int
    trips: Trips
    waiting: float  # its part of the mean


class _Label(NamedTuple):
    """A duty that is under way. Less of each figure is better."""

    time: float
    minutes: float
    cost: float
    waiting: float
    trips_today: int
    trip_count: int
    kg: float
    m3: float
    trips: Trips


def every_duty(problem: Problem, possible: Bools, go_on: Callable[[], bool]) -> list[DutyOption] | None:
    """All that some best plan may need, where `possible` [site, centre, period] says who may call where.

    None if `go_on` ends the listing.
    """
    found: list[DutyOption] = []
    for centre, period in np.argwhere(possible.any(axis=0)).tolist():
        for kind, vehicle in enumerate(vehicles(problem)):
            sites = np.flatnonzero(
                possible[:, centre, period] & np.isfinite(vehicle.round_trip[:, centre])
            ).tolist()
            # Once every site's days have begun, no plan gains by leaving a day free.
            first = vehicle.first_days[period]
            days = int(vehicle.calendar.first_day[sites].max(initial=first)) + len(sites) * (
                vehicle.nights + 1
            )
            for day in range(first, min(vehicle.shifts, days)):
                for finished in _Labelling(problem, (period, centre, kind), day).duties(sites):
                    if not go_on():
                        return None
                    found += finished
    return found


def timely_trips(problem: Problem, base: Base, sites: list[int]) -> list[tuple[int, ...]]:
    """For each subset of the sites, the best orders in which a trip of any load is in time on some day.

    No trip gains by starting later than some site's first day makes it.
    """
    calendar = vehicles(problem)[base[2]].calendar
    days = {
        max(int(first) - nights, 0)
        for first in calendar.first_day[sites]
        for nights in range(calendar.nights + 1)
    }
    listings = (_Labelling(problem, base, day, is_one_trip=True).duties(sites) for day in sorted(days))
    return list(
        dict.fromkeys(duty.trips[0] for listing in listings for finished in listing for duty in finished)
    )


class _Labelling:
    """Dynamic programming over the sites served, the last place, and the day on which the present trip started."""

    def __init__(self, problem: Problem, base: Base, day: int, is_one_trip: bool = False) -> None:
        period, self._centre, kind = self._base = base
        self._vehicle, self._day = vehicles(problem)[kind], day
        self._sizes = [
            [*size, 0.0][:2]
            for size in sizes(problem, problem.required * (not is_one_trip))[:, period].tolist()
        ]
        self._room = [*(self._vehicle.capacity + SIZE_TOLERANCE).tolist(), 0.0][:2]
        counts_waiting = problem.objective == "waiting" and not is_one_trip
        self._weights = (problem.site_weights[:, period] * counts_waiting).tolist()
        # A figure that nothing limits would only keep labels from beating each other.
        self._counts_today = self._vehicle.max_trips < np.inf
        self._counts_trips, self._is_one_trip = problem.fleet.vehicles is not None, is_one_trip

    def duties(self, sites: list[int]) -> Iterator[list[DutyOption]]:
        """Those of one subset of the sites at a time."""
        calendar = self._vehicle.calendar
        labels: dict[int, dict[tuple[int, int], list[_Label]]] = defaultdict(lambda: defaultdict(list))
        labels[0][_AT_CENTRE, 0].append(_Label(0, 0, 0, 0, 0, 0, 0, 0, ()))
        while labels:
            own, finished = labels.pop(subset := min(labels)), list[_Label]()
            for (last, started), label in [(key, label) for key in own for label in own[key] if subset]:
                if (home := self._drive_home(label, last, started)) is not None:
                    today = calendar.whole_days(home.time)
                    _keep(
                        own[_AT_CENTRE, today],
                        home._replace(trips_today=home.trips_today * (today == started)),
                    )
                    _keep(finished, home._replace(time=today, trips_today=0))
            for (last, started), label in [(key, label) for key in own for label in own[key]]:
                for at, site in enumerate(sites):
                    if (
                        not subset >> at & 1
                        and (longer := self._call_at(site, label, last, started)) is not None
                    ):
                        _keep(labels[subset | 1 << at][site, started], longer)
            yield [
                DutyOption(self._base, self._day, int(one.time) + 1, one.trips, one.waiting)
                for one in finished
            ]

    def _call_at(self, site: int, label: _Label, last: int, started: int) -> _Label | None:
        vehicle, is_new = self._vehicle, last == _AT_CENTRE
        if is_new and label.trips and self._is_one_trip:
            return None
        kg, m3 = label.kg + self._sizes[site][0], label.m3 + self._sizes[site][1]
        if kg > self._room[0] or m3 > self._room[1] or label.trips_today + is_new > vehicle.max_trips:
            return None
        leg = self._centre if is_new else vehicle.centres + last, vehicle.centres + site
        minutes, stay = float(vehicle.minutes[leg]), float(vehicle.legs.stop_minutes[site])
        unloading = vehicle.calendar.unloading(site, self._day, label.time + minutes - stay)
        if unloading + stay > self._due_back(started):
            return None
        return _Label(
            unloading + stay,
            label.minutes + minutes,
            label.cost + float(vehicle.cost[leg]),
            label.waiting + self._weights[site] * vehicle.calendar.elapsed(site, self._day, unloading),
            label.trips_today + (is_new and self._counts_today),
            label.trip_count + (is_new and self._counts_trips),
            kg,
            m3,
            (*label.trips, (site,)) if is_new else (*label.trips[:-1], (*label.trips[-1], site)),
        )

    def _drive_home(self, label: _Label, last: int, started: int) -> _Label | None:
        leg = self._vehicle.centres + last, self._centre
        minutes, cost = float(self._vehicle.minutes[leg]), float(self._vehicle.cost[leg])
        if label.time + minutes > self._due_back(started):
            return None
        return label._replace(
            time=label.time + minutes, minutes=label.minutes + minutes, cost=label.cost + cost, kg=0, m3=0
        )

    def _due_back(self, started: int) -> float:
        return self._vehicle.calendar.due_back(self._day, started * self._vehicle.calendar.day_minutes)


def _keep(labels: list[_Label], new: _Label) -> None:
    """Unless another is as good in every figure."""
    if not any(_dominates(old, new) for old in labels):
        labels[:] = [*(old for old in labels if not _dominates(new, old)), new]


def _dominates(first: _Label, second: _Label) -> bool:
    return all(map(le, first[:-1], second[:-1]))
