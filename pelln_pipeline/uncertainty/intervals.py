"""The interval that holds a factor's mean, from history: the pivot variable method."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pelln_pipeline.arrays import Floats
from pelln_pipeline.uncertainty.calibration import Calibrations
from pelln_pipeline.uncertainty.item_history import ItemHistory

FEWEST_ROWS = 2
FEWEST_ROWS_OF_A_SITE = 5


@dataclass(frozen=True, eq=False)
class HistoryStatistics:
    """How far actual demand and cost fell from what was expected. `schemas/preparation.py` has the columns."""

    by_site: pd.DataFrame
    by_item: pd.DataFrame
    by_factor: pd.DataFrame
    series: pd.DataFrame
    histories: Mapping[str, ItemHistory]  # of the items that have one, with forecasts of 0 too

    @property
    def calibrations(self) -> Calibrations:
        return {item: history.calibration for item, history in self.histories.items()}


def mean_interval(
    n: ArrayLike, mean: ArrayLike, std: ArrayLike, share: ArrayLike, confidence: float
) -> tuple[Floats, Floats]:
    """The two-sided t interval of the mean of `deviation / share`, clipped to [-1, 1], entry by entry.

    Fewer than 2 rows, or a share of 0, say nothing, and give [-1, 1].
    """
    # Imported here so that commands which need no interval start sooner.
    from scipy.special import stdtrit

    count, centre, spread, scale = (np.asarray(value, dtype=float) for value in (n, mean, std, share))
    known = (count >= FEWEST_ROWS) & (scale > 0)
    count, scale = np.where(known, count, FEWEST_ROWS), np.where(known, scale, 1.0)
    # The t quantile is slow, and a backtest asks for the same few counts a million times.
    which, counts = pd.factorize(count.ravel())
    half_width = (
        -stdtrit(counts - 1, (1 - confidence) / 2)[which].reshape(count.shape) * spread / np.sqrt(count)
    )
    low = np.where(known, np.clip((centre - half_width) / scale, -1, 1), -1.0)
    high = np.where(known, np.clip((centre + half_width) / scale, -1, 1), 1.0)
    return low, high
