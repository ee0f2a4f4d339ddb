"""Shifts and the minutes after they begin, as the dates and times that a driver reads."""

import datetime
from collections.abc import Mapping

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.wording import DAY_MINUTES, time_of_day

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def calendar_day(case: Case, period: int, day: int) -> datetime.date | None:
    """None without `start_date`."""
    if not case.settings.start_date:
        return None
    later = (period - 1) * case.days + day - 1
    return datetime.date.fromisoformat(case.settings.start_date) + datetime.timedelta(later)


def date_of(case: Case, period: int, day: int) -> str:
    """`Tue 2024-04-02`. Empty without `start_date`."""
    date = calendar_day(case, period, day)
    return f"{_WEEKDAYS[date.weekday()]} {date}" if date else ""


def with_clock_times(case: Case, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, pd.DataFrame]:
    """With `shift_start`, trips get `start_time` and `end_time`. With `start_date`, they get the `date` of their start.

    A trip that states no start leaves when the first shift begins.
    """
    trips, begins = tables["trips"], case.settings.shift_start
    if case.settings.start_date:
        days = list(zip(trips["period"].tolist(), trips["shift"].fillna(1).tolist(), strict=True))
        dates = {day: date_of(case, *day) for day in set(days)}
        trips = trips.assign(date=[dates[day] for day in days])
    if begins is not None:
        start, end = begins + trips["start"].fillna(0), begins + back_after_shift_start(trips)
        trips = trips.assign(start_time=start.map(time_of_day), end_time=end.map(time_of_day))
    return {**tables, "trips": trips}


def back_after_shift_start(trips: pd.DataFrame) -> pd.Series:
    """For each trip, the minutes by the clock from the start of its first shift until it is back."""
    return (trips["end_shift"] - trips["shift"].fillna(1).astype(int)) * DAY_MINUTES + trips["end"]
