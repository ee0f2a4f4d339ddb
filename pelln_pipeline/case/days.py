"""The days of a period, and how many of them the table `progress` says are over."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd


class Done(NamedTuple):
    """How far an operation has come. A later point compares as greater."""

    periods: int = 0  # that are completed
    days: int = 0  # of the next one

    def covers(self, period: int, day: int) -> bool:
        """Whether that day is over."""
        return (period - 1, day) <= self

    def __str__(self) -> str:
        """As the last thing that is over."""
        return f"day {self.days} of period {self.periods + 1}" if self.days else f"period {self.periods}"


def days_of_a_period(tables: Mapping[str, pd.DataFrame]) -> int:
    return int(tables["fleet"]["shifts"].fillna(1).to_numpy(float).max(initial=1))


def done_so_far(tables: Mapping[str, pd.DataFrame]) -> Done:
    rows, days = tables["progress"], days_of_a_period(tables)
    reached = zip(rows["period"].tolist(), rows["day"].fillna(days).tolist(), strict=True)
    period, day = max(reached, default=(0, days))
    return Done(period) if day >= days else Done(period - 1, day)


def corrections(deliveries: pd.DataFrame) -> pd.DataFrame:
    """The rows of `deliveries` that a planner has written or changed."""
    return deliveries[(deliveries["delivered"] != deliveries["planned"]).fillna(True)]
