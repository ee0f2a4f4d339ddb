"""Promised against achieved: how each method fares on a history with each date left out in turn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from pelln_pipeline.uncertainty.conformal import supported_probability
from pelln_pipeline.uncertainty.held_out import FactorSettings, HeldOut
from pelln_pipeline.uncertainty.item_history import ItemHistory
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS, Method

Subject = Literal["each site", "all sites at once", "nothing"]

# Coverage is shown in whole percents, so a miss of less than half of one is no miss to a reader.
_ROUNDING = 0.005


@dataclass(frozen=True)
class Coverage:
    """`schemas/study.py` describes the fields, as columns of the table `backtest_methods`."""

    method: Method
    epsilon: float
    subject: Subject
    promised: float | None
    achieved: float
    sites: float
    largest_fifth: float
    whole_dates: float
    stock: float
    dates: int
    kept: bool | None


def subject_of(method: Method, factors: FactorSettings) -> Subject:
    if method == "reserve":
        return "all sites at once"
    return (
        "each site" if method == "calibrated" or (method != "nominal" and factors.shares.any()) else "nothing"
    )


def stated_probability(method: Method, epsilon: float, dates: int) -> float:
    """Of a method that promises something."""
    if method in HISTORY_METHODS:
        return supported_probability(epsilon, dates)
    return 1.0 if method == "robust" else 1 - epsilon


class Trial:
    """The items with at least two dates, since one must be left to learn from."""

    def __init__(self, histories: Iterable[ItemHistory], factors: FactorSettings) -> None:
        self._factors = factors
        self._items = [HeldOut(history, factors) for history in histories if len(history.dates) > 1]
        self._dates = [date for item in self._items for date in item.history.dates]

    def outcomes(self, method: Method, epsilon: float) -> pd.DataFrame:
        """A row for each item and date."""
        parts = [item.outcomes(method, epsilon) for item in self._items]
        names = ("rows", "met", "large_rows", "large_met", "needed", "unmet", "stock")
        sums = {name: np.concatenate([np.zeros(0), *(part[name] for part in parts)]) for name in names}
        return pd.DataFrame({"date": pd.Series(self._dates, dtype="str"), **sums})

    def compare(self, epsilon: float) -> list[Coverage]:
        """Every method; none if there is no date to leave out."""
        return [self._coverage(method, epsilon) for method in get_args(Method)] if self._items else []

    def _coverage(self, method: Method, epsilon: float) -> Coverage:
        sums, subject = self.outcomes(method, epsilon), subject_of(method, self._factors)
        sites, whole_dates = float((sums["met"] / sums["rows"]).mean()), float((sums["unmet"] == 0).mean())
        achieved = whole_dates if method == "reserve" else sites
        others = min(len(item.history.dates) for item in self._items) - 1
        promised = None if subject == "nothing" else stated_probability(method, epsilon, others)
        return Coverage(
            method,
            epsilon,
            subject,
            promised,
            achieved,
            sites,
            largest_fifth=float((sums["large_met"] / sums["large_rows"]).mean()),
            whole_dates=whole_dates,
            stock=float(sums["stock"].sum() / max(sums["needed"].sum(), 1)),
            dates=len(set(self._dates)),
            kept=None if promised is None else _reaches(achieved, promised),
        )


def recommend(compared: Sequence[Coverage]) -> Coverage | None:
    """The least stock that keeps 1 - epsilon; failing that, that keeps what so few dates support."""
    kept = [one for one in compared if one.kept]
    in_full = [one for one in kept if _reaches(one.achieved, 1 - one.epsilon)]
    return min(in_full or kept, key=lambda one: one.stock, default=None)


def _reaches(achieved: float, promised: float) -> bool:
    """A single miss refutes a promise of certainty."""
    return achieved >= (promised - _ROUNDING if promised < 1 else 1)
