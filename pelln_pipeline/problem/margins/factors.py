"""The mean interval of each factor: given, or from the history that applies to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.problem.changes import factor_parts
from pelln_pipeline.problem.problem import LEGS, CostUncertainty
from pelln_pipeline.uncertainty.held_out import FactorSettings
from pelln_pipeline.uncertainty.intervals import (
    FEWEST_ROWS,
    FEWEST_ROWS_OF_A_SITE,
    HistoryStatistics,
    mean_interval,
)
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS, FactorSet
from pelln_pipeline.uncertainty.sigma import sigma

GIVEN = "given"
TOO_LITTLE = "too little history"

_SAMPLE = ["n", "mean", "std"]


@dataclass(frozen=True, eq=False)
class Factors:
    """The demand factors or the cost factors, sorted by name."""

    targets: tuple[str, ...]
    shares: Floats
    intervals: pd.DataFrame  # one row a factor; for demand, one a site, item and factor, in that order


def demand_factors(case: Case, statistics: HistoryStatistics) -> Factors:
    """None under a method that takes its demand margin from the history alone."""
    factors = _sorted_factors(case, of_demand=True)
    if case.settings.method in HISTORY_METHODS:
        factors = factors.iloc[:0]
    pairs = pd.MultiIndex.from_product([case.names("sites"), case.names("items")], names=["site", "item"])
    rows = pairs.to_frame(index=False)
    own = rows.merge(statistics.by_site, how="left", on=["site", "item"])[_SAMPLE].to_numpy(float)
    pooled = rows.merge(statistics.by_item, how="left", on="item")[_SAMPLE].to_numpy(float)
    has_own = own[:, 0] >= FEWEST_ROWS_OF_A_SITE
    rows[_SAMPLE] = np.where(has_own[:, None], own, pooled)
    rows = rows.assign(source=np.where(has_own, "site history", "item history"), reach=factors["share"].sum())
    return _with_intervals(factors, rows.merge(factors, how="cross"), case)


def factor_settings(case: Case) -> FactorSettings:
    """Of the demand factors, whatever the case's method."""
    settings, factors, parts = case.settings, _sorted_factors(case, of_demand=True), factor_parts(case)
    return FactorSettings(
        factors["share"].to_numpy(float).repeat(parts) / parts,
        factors[["mean_low", "mean_high"]].to_numpy(float).repeat(parts, axis=0),
        settings.confidence,
        settings.saa_samples,
        settings.seed,
    )


def cost_factors(case: Case, statistics: HistoryStatistics) -> Factors:
    factors = _sorted_factors(case, of_demand=False)
    samples = statistics.by_factor.set_index("factor")[_SAMPLE]
    has_own = factors["factor"].isin(samples.index)
    rows = factors.assign(
        site="",
        item="",
        source=np.where(has_own, "factor history", "shared history"),
        reach=factors["share"].where(has_own, factors["share"].sum()),
    )
    rows[_SAMPLE] = samples.reindex(factors["factor"].where(has_own, "")).to_numpy(float)
    return _with_intervals(factors, rows, case)


def cost_uncertainty(factors: Factors, settings: Settings) -> CostUncertainty:
    moved = np.array([[target in (leg, "transport") for leg in LEGS] for target in factors.targets])
    low, high = (np.array(factors.intervals[name], dtype=float) for name in ("mean_low", "mean_high"))
    method = "dro-ellipsoid" if settings.method in HISTORY_METHODS else settings.method
    # Cost draws from the next seed, so that under saa it does not move in step with demand.
    factor_set = FactorSet(method, settings.epsilon, low, high, settings.saa_samples, settings.seed + 1)
    return CostUncertainty(factor_set, moved.reshape(-1, len(LEGS)) * factors.shares[:, None])


def _sorted_factors(case: Case, of_demand: bool) -> pd.DataFrame:
    factors = case.tables["factors"]
    return factors[(factors["target"] == "demand") == of_demand].sort_values("factor", ignore_index=True)


def _with_intervals(factors: pd.DataFrame, rows: pd.DataFrame, case: Case) -> Factors:
    count = rows["n"].fillna(0).to_numpy(np.int64)
    low, high = mean_interval(count, rows["mean"], rows["std"], rows["reach"], case.settings.confidence)
    given = rows["mean_low"].notna().to_numpy()
    low, high = np.where(given, rows["mean_low"], low), np.where(given, rows["mean_high"], high)
    intervals = rows.assign(
        source=rows["source"].where(count >= FEWEST_ROWS, TOO_LITTLE).where(~given, GIVEN),
        observations=np.where(given, 0, count),
        mean_low=low,
        mean_high=high,
        sigma=np.array([sigma(*interval) for interval in zip(low.tolist(), high.tolist(), strict=True)]),
    )
    labels = ["target", "site", "item", "factor", "source"]
    intervals = intervals[[*labels, "observations", "mean_low", "mean_high", "sigma"]]
    parts = factor_parts(case)
    if parts > 1:
        intervals = intervals.loc[intervals.index.repeat(parts)].reset_index(drop=True)
        intervals["factor"] = [
            f"{name} part {row % parts + 1}" for row, name in enumerate(intervals["factor"])
        ]
    shares = np.array(factors["share"], dtype=float).repeat(parts) / parts
    return Factors(
        tuple(factors["target"].repeat(parts)), shares, intervals.astype(dict.fromkeys(labels, "str"))
    )
