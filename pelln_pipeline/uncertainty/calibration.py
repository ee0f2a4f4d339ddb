"""The margins of `calibrated` and `reserve`, from one item's history.

A score is an excess over `sqrt(forecast + offset)`, so a quantile of scores times that root is a margin.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.preparation import QUANTILES
from pelln_pipeline.uncertainty.conformal import Scores, dates_needed, supported_probability

BANDS = ("small", "middle", "large")


@dataclass(frozen=True, eq=False)
class Calibration:
    cuts: Floats  # the largest forecast of each band but the last
    site_offset: float
    total_offset: float
    bands: tuple[Scores, ...]  # of single sites, in the order of BANDS
    totals: Scores  # of all sites together, one a date

    @property
    def dates(self) -> int:
        return self.totals.all_dates

    def band_of(self, forecast: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.cuts, forecast))

    def site_scale(self, forecast: Floats) -> Floats:
        return np.sqrt(forecast + self.site_offset)

    def total_scale(self, total_forecast: Floats) -> Floats:
        return np.sqrt(total_forecast + self.total_offset)

    def site_margins(self, forecast: Floats, epsilon: float) -> Floats:
        """The units that `calibrated` adds to each forecast."""
        return np.asarray(self.band_quantiles(epsilon)[self.band_of(forecast)] * self.site_scale(forecast))

    def reserve(self, total_forecast: Floats, epsilon: float) -> Floats:
        return self.totals.quantile(epsilon) * self.total_scale(total_forecast)

    def band_quantiles(self, epsilon: float) -> Floats:
        """[band]. One that was seen on too few of the dates takes at least the quantile of all sizes together."""
        quantiles = np.array([band.quantile(epsilon) for band in self.bands])
        is_thin = np.array([band.dates for band in self.bands]) < min(dates_needed(epsilon), self.dates)
        if is_thin.any():
            quantiles[is_thin] = np.maximum(quantiles[is_thin], self._all_sizes.quantile(epsilon))
        return np.asarray(np.maximum(quantiles, 0))

    def held_out_band_quantiles(self, epsilon: float) -> Floats:
        """[band, date]: `band_quantiles` from the other dates."""
        quantiles = np.array([band.held_out_quantiles(epsilon) for band in self.bands])
        enough = min(dates_needed(epsilon), self.dates - 1)
        is_thin = np.array([(band.other_dates < enough) & (band.rows > 0) for band in self.bands])
        if is_thin.any():
            borrowed = np.maximum(quantiles, self._all_sizes.held_out_quantiles(epsilon))
            quantiles = np.where(is_thin, borrowed, quantiles)
        return np.asarray(np.maximum(quantiles, 0))

    def site_failures(self, forecast: Floats, margin: Floats) -> Floats:
        """How often the history's scores would pass each site's margin."""
        limits, rates = margin / self.site_scale(forecast), np.zeros(forecast.shape)
        for number, band in enumerate(self.bands):
            own = self.band_of(forecast) == number
            rates[own] = (band if band.dates else self._all_sizes).share_above(limits[own])
        return rates

    def reserve_failures(self, total_forecast: Floats, reserve: Floats) -> Floats:
        """How often the history's scores would pass each reserve."""
        return self.totals.share_above(reserve / self.total_scale(total_forecast))

    @cached_property
    def _all_sizes(self) -> Scores:
        values = np.concatenate([band.values for band in self.bands])
        return Scores.sorting(values, np.concatenate([band.date for band in self.bands]), self.dates)


Calibrations: TypeAlias = dict[str, Calibration]  # by item


def quantile_table(calibrations: Calibrations, epsilon: float) -> pd.DataFrame:
    """A row an item, with the quantile of each band and that of the reserve."""
    rows = [
        (
            item,
            own.dates,
            supported_probability(epsilon, own.dates),
            *own.band_quantiles(epsilon),
            own.totals.quantile(epsilon),
        )
        for item, own in calibrations.items()
    ]
    return from_rows(QUANTILES, rows)
