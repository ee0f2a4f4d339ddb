"""When each stop is served and each trip is back, by the clock. Everything happens as early as it can."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.plan.tally import Tally
from pelln_pipeline.problem.problem import Hours, Kind, Problem

# A plan may state a time to four decimals.
TIME_ROUNDING = 1e-4

Reason = Literal["waiting", "break", "night"]


@dataclass(frozen=True)
class Pause:
    trip: int
    reason: Reason
    shift: int
    begins: float
    ends: float
    stops_begun: int
    place: int  # along the route, from 0 for the centre: where the vehicle is, or is going
    minutes_left: float  # of the drive there


@dataclass(frozen=True, eq=False)
class Timing:
    """A time is in minutes after its shift begins. A trip with no night left works on past its shift."""

    shift: Ints  # [stop]: when unloading begins
    arrives: Floats
    elapsed: Floats  # [stop]: the same, in minutes from the start of the period's first shift
    is_open: Bools  # [stop]. If the site does not open in time, unloading is taken to begin on arrival.
    end_shift: Ints  # [trip]
    end: Floats
    pauses: tuple[Pause, ...]


def time_trips(problem: Problem, tally: Tally, travel: Floats) -> Timing:
    """`travel` are the minutes of each leg."""
    kinds, trips, hours = problem.kinds, tally.trips, problem.hours
    stay = np.broadcast_to(problem.stop_minutes, len(problem.sites)).tolist()
    limited = [False] * len(problem.sites) if hours is None else hours.limited.tolist()
    sites = iter(tally.stops.site.tolist())
    outward, homeward = (iter(legs.tolist()) for legs in np.split(travel, [len(tally.stops.site)]))
    calls, ends, pauses = [], [], list[Pause]()
    rows = zip(
        *(own.tolist() for own in (trips.kind, trips.shift, trips.start, trips.stop_count)), strict=True
    )
    for trip, (kind, shift, start, stops) in enumerate(rows):
        journey = _Journey(kinds[kind], trip, shift, start, pauses)
        journey.work(kinds[kind].loading_minutes)
        for _ in range(stops):
            journey.drive(next(outward))
            site = next(sites)
            is_open = hours is None or not limited[site] or journey.wait_until_open(hours, site)
            calls.append((journey.shift, journey.minute, kinds[kind].day_length, is_open))
            journey.stops_begun += 1
            journey.work(stay[site])
        journey.drive(next(homeward) if stops else 0)
        ends.append((journey.shift, journey.minute))
    # Rounded, or sums of fractions would leave specks in whole minutes.
    shifts, arrives, day_length, are_open = np.array(calls, dtype=float).reshape(-1, 4).T
    end_shift, end = np.array(ends, dtype=float).reshape(-1, 2).T
    return Timing(
        shift=shifts.astype(np.int64),
        arrives=arrives.round(6),
        elapsed=(shifts - 1) * day_length + arrives,
        is_open=are_open > 0,
        end_shift=end_shift.astype(np.int64),
        end=end.round(6),
        pauses=tuple(pauses),
    )


class _Journey:
    """One trip as it goes on. Work that ends exactly when a pause begins is done before it."""

    def __init__(self, kind: Kind, trip: int, shift: int, minute: float, pauses: list[Pause]) -> None:
        self._kind, self._trip, self._pauses = kind, trip, pauses
        self._last_shift, self._break_end = shift + kind.nights, kind.break_start + kind.break_minutes
        self.shift, self.minute = shift, minute
        self.stops_begun = self._place = 0

    def drive(self, minutes: float) -> None:
        self._place += 1
        self.work(minutes, is_driving=True)

    def work(self, minutes: float, is_driving: bool = False) -> None:
        kind = self._kind
        while True:
            if self.minute < self._break_end and self.minute + minutes > kind.break_start + TIME_ROUNDING:
                minutes -= max(kind.break_start - self.minute, 0)
                self.minute = max(self.minute, kind.break_start)
                self._pause("break", self._break_end, minutes * is_driving)
            if self.shift == self._last_shift or self.minute + minutes <= kind.shift_minutes + TIME_ROUNDING:
                self.minute += minutes
                return
            minutes -= max(kind.shift_minutes - self.minute, 0)
            self._night(minutes * is_driving)

    def wait_until_open(self, hours: Hours, site: int) -> bool:
        """False if the site does not open while the trip may last. The two ends of a pause count as open."""
        kind, first = self._kind, int(max(self.shift, hours.first_day[site]))
        for shift in range(first, int(min(first + 1, self._last_shift, hours.last_day[site])) + 1):
            minute = max(self.minute if shift == self.shift else 0, float(hours.opens[site]))
            if kind.break_start + TIME_ROUNDING < minute < self._break_end:
                minute = self._break_end
            day_ends = math.inf if shift == self._last_shift else kind.shift_minutes
            if minute <= min(hours.closes[site], day_ends) + TIME_ROUNDING:
                while self.shift < shift:
                    self._pause("waiting", kind.shift_minutes)
                    self._night(0)
                self._pause("waiting", minute)
                return True
        return False

    def _night(self, minutes_left: float) -> None:
        self.minute = self._kind.shift_minutes
        self._pause("night", self._kind.day_length, minutes_left)
        self.shift, self.minute = self.shift + 1, 0.0

    def _pause(self, reason: Reason, ends: float, minutes_left: float = 0) -> None:
        if reason == "night" or ends > self.minute + TIME_ROUNDING:
            when, where = (self.shift, self.minute, ends), (self.stops_begun, self._place, minutes_left)
            self._pauses.append(Pause(self._trip, reason, *when, *where))
        self.minute = max(self.minute, ends)
