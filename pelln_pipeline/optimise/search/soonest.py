"""The last tie: serve people as soon as a finished plan's trips allow, for no more minutes or money.

It is a descent that keeps every load, and changes only a trip's direction, vehicle, day and turn. It is not left to the
router, so that a small case waits for no compiler.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from pelln_pipeline.optimise.routing.duties import duties_by_base, duty_waiting, timetable
from pelln_pipeline.optimise.routing.fixed import named_vehicles
from pelln_pipeline.optimise.routing.rosters import Span, duties_each_day, vehicles_at_work, vehicles_needed
from pelln_pipeline.optimise.routing.route import Route, dispatched, waiting_weight
from pelln_pipeline.optimise.routing.stock_limits import early_limits, leave_too_early
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.completion import Incumbent, RejectedError, with_trips
from pelln_pipeline.optimise.state.search import Search

# Under a work limit: about the seconds of timing one trip.
_TRIP_WORK = 1e-5
# The seconds for setting up, and for verifying the result, as measured at 1,600 trips.
_FIXED_S_A_TRIP = 5e-4
# Sums that differ by less than this share are equal.
_SAME = 1e-10


@dataclass(frozen=True, eq=False)
class _Trip:
    route: Route
    weights: list[float]  # [stop], in the waiting
    lengths: dict[int, tuple[float, float]]  # minutes and fuel, by each kind that makes it in no more minutes


@dataclass(frozen=True, eq=False)
class _Duty:
    kind: int
    day: int
    trips: tuple[_Trip, ...]
    days: int
    cost: float
    weight: float
    waiting: float
    span: Span
    starts: tuple[tuple[Route, int], ...]  # each trip with its day


Draft = tuple[int, int, tuple[_Trip, ...]]  # a duty's kind, day and trips
Move = tuple[list[_Duty], list[Draft]]  # what it replaces, and by what
Depot = tuple[int, int]  # period and centre


def serve_soonest(search: Search) -> None:
    """Each centre hands out what it did, so the supply stays. It may run into the grace after the limit."""
    best, clock = search.best, search.clock.whole
    if best is None or search.problem.objective == "waiting":
        return
    latest = clock.last_moment - _FIXED_S_A_TRIP * len(best.routes)
    until = min(clock.now + search.options.parameters.method.last_tie * clock.limit, latest)
    with suppress(RejectedError):
        if clock.now < until and (routes := _Descent(search, best, until).run()):
            search.keep(with_trips(best, routes))


class _Descent:
    def __init__(self, search: Search, best: Incumbent, until: float) -> None:
        self._problem = problem = search.problem
        routes, self._named = best.routes, named_vehicles(problem)
        self._early = early_limits(
            problem, best.figures.centre_stock + dispatched(problem, routes).cumsum(axis=2)
        )
        self._clock, self._kinds, self._until = search.clock.whole, vehicles(problem), until
        self._duties: dict[Depot, list[_Duty]] = defaultdict(list)
        for (period, centre, kind), duties in duties_by_base(routes).items():
            for duty in duties:
                trips = tuple(map(self._trip, duty))
                if (timed := self._timed((kind, max(duty[0].day, 0), trips))) is None:
                    raise RejectedError("A given plan keeps the clock only within the verifier's rounding.")
                self._duties[period, centre].append(timed)
        self._in_use = vehicles_at_work(problem, routes)
        # A kind that has as many as are needed gets no more vehicles for this.
        self._most = {
            (period, kind): vehicle.count if vehicle.count < np.inf else self._in_use[period, kind]
            for period, (kind, vehicle) in product(range(problem.periods), enumerate(self._kinds))
        }

    def run(self) -> list[Route] | None:
        """None if nothing gains. The quick moves come first, and the days are put in order last however late it is."""
        neighbourhoods = [self._within_duties]
        if self._problem.fleet.kinds:
            neighbourhoods += [self._days, self._between_duties, self._exchanges]
        before, has_gained = dict(self._duties), True
        while has_gained and self._has_time():
            has_gained = False
            for moves, depot in product(neighbourhoods, before):
                for move in moves(depot):
                    if not self._has_time():
                        break
                    has_gained |= self._take(depot, move)
        for depot in before if self._problem.fleet.kinds else ():
            while sum(self._take(depot, move) for move in self._days(depot)):
                pass
        if self._duties == before:
            return None
        return [
            replace(trip.route, kind=duty.kind, duty=number, day=duty.day, days=duty.days, start=turn)
            for duties in self._duties.values()
            for number, duty in enumerate(duties)
            for turn, trip in enumerate(duty.trips)
        ]

    def _has_time(self) -> bool:
        return self._clock.now < self._until and not self._clock.interrupt.is_set()

    def _within_duties(self, depot: Depot) -> Iterator[Move]:
        """A trip turns round, or takes another turn."""
        for duty in self._duties[depot]:
            for at, trip in enumerate(duty.trips):
                others = duty.trips[:at] + duty.trips[at + 1 :]
                if len(trip.route.sites) > 1 and not trip.route.fixed and (back := self._turned(trip)):
                    yield [duty], [(duty.kind, duty.day, (*others[:at], back, *others[at:]))]
                for to in range(at):
                    yield [duty], [(duty.kind, duty.day, (*others[:to], trip, *others[to:]))]

    def _days(self, depot: Depot) -> Iterator[Move]:
        """A duty takes a vehicle that is free no later, or the place of an earlier duty for which fewer wait."""
        for duty in self._duties[depot]:
            for kind, day in self._free_days(depot, duty.trips[0], duty.day):
                yield [duty], [(kind, day, duty.trips)]
        for early, late in combinations(sorted(self._duties[depot], key=lambda duty: duty.day), 2):
            if early.day < late.day and early.weight < late.weight and early.kind in late.trips[0].lengths:
                yield [early, late], [(early.kind, early.day, late.trips), (late.kind, late.day, early.trips)]
                if early.days != late.days:
                    day = late.day + late.days - early.days
                    yield [early, late], [(early.kind, early.day, late.trips), (late.kind, day, early.trips)]

    def _between_duties(self, depot: Depot) -> Iterator[Move]:
        """A trip joins a duty that is no later, or gets one of its own. Or it and the rest follow another duty."""
        for duty in self._duties[depot]:
            for at, trip in enumerate(duty.trips):
                rest = duty.kind, duty.day, duty.trips[:at] + duty.trips[at + 1 :]
                for kind, day in self._free_days(depot, trip, duty.day + duty.days - 1) if rest[2] else ():
                    yield [duty], [rest, (kind, day, (trip,))]
                for other in self._duties[depot]:
                    if other is not duty and other.day < duty.day + duty.days and other.kind in trip.lengths:
                        if duty.days > 1:
                            joined = other.kind, other.day, other.trips + duty.trips[at:]
                            yield [duty, other], [(duty.kind, duty.day, duty.trips[:at]), joined]
                        for to in range(len(other.trips) + 1):
                            yield (
                                [duty, other],
                                [rest, (other.kind, other.day, (*other.trips[:to], trip, *other.trips[to:]))],
                            )

    def _exchanges(self, depot: Depot) -> Iterator[Move]:
        """Two trips of different duties change places."""
        for pair in combinations(self._duties[depot], 2):
            for places in product(*(range(len(duty.trips)) for duty in pair)):
                taken = [duty.trips[at] for duty, at in zip(pair, places, strict=True)][::-1]
                yield (
                    [*pair],
                    [
                        (duty.kind, duty.day, (*duty.trips[:at], trip, *duty.trips[at + 1 :]))
                        for duty, at, trip in zip(pair, places, taken, strict=True)
                    ],
                )

    def _free_days(self, depot: Depot, trip: _Trip, last: int) -> Iterator[tuple[int, int]]:
        """The kinds that may make the trip, each with the days up to the last on which it has a vehicle to spare."""
        for kind in trip.lengths:
            at_work = duties_each_day(duty.span for duty in self._duties[depot] if duty.kind == kind)
            own = max([len(self._named.get((*depot, kind), ())), *at_work.values()])
            most = own + self._most[depot[0], kind] - self._in_use[depot[0], kind]
            yield from ((kind, day) for day in range(last + 1) if at_work[day] < most)

    def _take(self, depot: Depot, move: Move) -> bool:
        """If it gains. A move whose duties an earlier one has replaced does not."""
        (old, drafts), present, new = move, self._duties[depot], []
        if not all(duty in present for duty in old):
            return False
        for draft in (draft for draft in drafts if draft[2]):
            if (duty := self._timed(draft)) is None:
                return False
            new.append(duty)
        if sum(duty.cost for duty in new) > sum(duty.cost for duty in old) * (1 + _SAME):
            return False
        if sum(duty.waiting for duty in new) >= sum(duty.waiting for duty in old) * (1 - _SAME):
            return False
        after, in_use = [*(duty for duty in present if duty not in old), *new], self._in_use.copy()
        for kind in {duty.kind for duty in (*old, *new)} if self._problem.fleet.kinds else ():
            needed, had = (
                vehicles_needed(
                    [duty.span for duty in own if duty.kind == kind], self._named.get((*depot, kind), ())
                )
                for own in (after, present)
            )
            in_use[depot[0], kind] += needed - had
            if in_use[depot[0], kind] > self._most[depot[0], kind]:
                return False
        if self._early:
            every = (duty for own in (self._duties | {depot: after}).values() for duty in own)
            if leave_too_early(self._early, [start for duty in every for start in duty.starts]):
                return False
        self._duties[depot], self._in_use = after, in_use
        return True

    def _timed(self, draft: Draft) -> _Duty | None:
        kind, day, trips = draft
        vehicle = self._kinds[kind]
        if not all(kind in trip.lengths for trip in trips):
            return None
        if not (vehicle.nights or vehicle.has_time(sum(trip.lengths[kind][0] for trip in trips))):
            return None
        self._clock.spend(_TRIP_WORK * len(trips))
        if (times := timetable(vehicle, routes := [trip.route for trip in trips], day)) is None:
            return None
        waiting = duty_waiting(vehicle, routes, day, times, [trip.weights for trip in trips])
        days = vehicle.calendar.whole_days(times[-1].back) + 1
        hire = days * vehicle.cost_per_shift * any(route.sites for route in routes)
        cost, weight = hire + sum(trip.lengths[kind][1] for trip in trips), sum(sum(t.weights) for t in trips)
        span = Span(range(day, day + days), max(route.number for route in routes))
        starts = zip(routes, (day + vehicle.calendar.whole_days(own.ready) for own in times), strict=True)
        return _Duty(kind, day, trips, days, cost, weight, waiting, span, tuple(starts))

    def _trip(self, route: Route, most_minutes: float | None = None) -> _Trip:
        lengths = {
            kind: vehicle.length(route.centre, route.sites)
            for kind, vehicle in enumerate(self._kinds)
            if kind == route.kind
            or (
                not route.fixed
                and vehicle.fits(route.loads.sum(axis=0))
                and np.isfinite(vehicle.round_trip[route.sites, route.centre]).all()
            )
        }
        most = (lengths[route.kind][0] if most_minutes is None else most_minutes) * (1 + _SAME)
        lengths = {kind: length for kind, length in lengths.items() if length[0] <= most}
        return _Trip(route, waiting_weight(self._problem, route).tolist(), lengths)

    def _turned(self, trip: _Trip) -> _Trip | None:
        route = replace(trip.route, sites=trip.route.sites[::-1], loads=trip.route.loads[::-1])
        back = self._trip(route, max(minutes for minutes, _ in trip.lengths.values()))
        return back if back.lengths else None
