"""When one kind of vehicle works, and when in that time each site is open."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.routing import working_time
from pelln_pipeline.optimise.routing.working_time import SHIFT_TOLERANCE
from pelln_pipeline.problem.problem import Hours, Kind

# Stands for an unlimited shift in arithmetic. No sum of legs comes near it.
_ENDLESS = 1e15


class Calendar:
    """Times and days are those of `working_time.py`."""

    def __init__(self, kind: Kind, hours: Hours | None, sites: int) -> None:
        self.shift_minutes = kind.shift_minutes - kind.break_minutes  # of work
        self.day_minutes = min(self.shift_minutes + SHIFT_TOLERANCE / 2, _ENDLESS)
        self.days, self.nights = kind.last_shift, min(kind.nights, kind.last_shift - 1)
        self.break_start, self.break_minutes, self.day_length = (
            kind.break_start,
            kind.break_minutes,
            kind.day_length,
        )
        opens = np.zeros(sites) if hours is None else np.maximum(hours.opens, 0)
        closes = np.minimum(np.full(sites, _ENDLESS) if hours is None else hours.closes, kind.shift_minutes)
        break_end = kind.break_start + kind.break_minutes
        self.opens_at: Floats = np.where(
            (opens > kind.break_start + SHIFT_TOLERANCE) & (opens < break_end), break_end, opens
        )
        self.opens, self.closes = (
            self.worked_by(self.opens_at),
            self.worked_by(closes) + SHIFT_TOLERANCE / 2,
        )
        self.first_day: Floats = (
            np.maximum(np.ones(sites) if hours is None else hours.first_day, kind.first_day) - 1
        )
        self.last_day: Floats = (
            np.minimum(np.full(sites, np.inf) if hours is None else hours.last_day, self.days) - 1
        )
        self.is_ever_open: Bools = (self.opens_at <= closes + SHIFT_TOLERANCE / 2) & (
            self.first_day <= self.last_day
        )
        self._limits = np.column_stack([self.opens, self.closes, self.first_day, self.last_day]).tolist()

    @property
    def trip_minutes(self) -> float:
        """The most that one trip works."""
        return self.shift_minutes * (self.nights + 1)

    def unloading(self, site: int, day: int, arrival: float) -> float:
        """When it begins, on a duty that starts on this day. inf if never."""
        opens, closes, first, last = self._limits[site]
        if arrival == np.inf:
            return arrival
        return working_time.first_open(arrival, opens, closes, first - day, last - day, self.day_minutes)

    def due_back(self, day: int, start: float) -> float:
        return working_time.due_back(start, self.days - day, self.nights, self.day_minutes)

    def whole_days(self, time: float) -> int:
        return working_time.whole_days(time, self.day_minutes)

    def elapsed(self, site: int, day: int, unloading: float) -> float:
        """The minutes by the clock since the period's first shift began."""
        pause = self.break_start, self.break_minutes
        since = working_time.clock_minutes(
            unloading, self.opens_at[site], *pause, self.day_minutes, self.day_length
        )
        return float(day * self.day_length + since)

    def serves_in_time(self, site: int, out: float, back: float) -> bool:
        """Whether a trip to it alone can, given its minutes until unloading and from then on.

        No trip gains by starting after the site's first day.
        """
        first = int(self.first_day[site])
        days = range(max(first - self.nights, 0), min(first + 1, self.days))
        return any(self.unloading(site, day, out) + back <= self.due_back(day, 0) for day in days)

    def worked_by(self, minute: Floats) -> Floats:
        """The working minutes up to this minute of a shift."""
        return np.asarray(minute - np.clip(minute - self.break_start, 0, self.break_minutes))
