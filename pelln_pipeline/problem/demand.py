"""What each site must receive: its nominal demand and the margin of the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.problem.changes import scaling
from pelln_pipeline.problem.factors import Factors
from pelln_pipeline.uncertainty.margin import FactorSet


@dataclass(frozen=True, eq=False)
class Demand:
    nominal: Floats  # [site, item, period]
    margin: Floats  # [site, item], as a share of the nominal
    mean_low: Floats  # [site, item, factor]
    mean_high: Floats  # [site, item, factor]

    @property
    def required(self) -> Ints:
        """[site, item, period]. The allowance keeps 100 * 1.1 from rounding up to 111."""
        return np.ceil(self.nominal * (1 + self.margin[:, :, None]) - 1e-6).clip(0).astype(np.int64)


def build_demand(case: Case, factors: Factors) -> Demand:
    nominal = nominal_demand(case) * scaling(case, "scale demand", "sites")
    shape = (*nominal.shape[:2], len(factors.shares))
    low, high = (np.array(factors.intervals[end], float).reshape(shape) for end in ("mean_low", "mean_high"))
    return Demand(nominal, _margins(factors.shares, low, high, case.settings), low, high)


def required_table(case: Case, demand: Demand) -> pd.DataFrame:
    axes = {"site": case.names("sites"), "item": case.names("items"), "period": case.periods}
    rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    return rows.assign(
        nominal=demand.nominal.ravel(),
        margin=np.repeat(demand.margin.ravel(), case.settings.periods),
        required=demand.required.ravel(),
    )


def _margins(shares: Floats, low: Floats, high: Floats, settings: Settings) -> Floats:
    margins = np.zeros(low.shape[:2])
    uses_means = settings.method.startswith("dro")
    known: dict[bytes, float] = {}
    for pair in np.ndindex(margins.shape):
        key = low[pair].tobytes() + high[pair].tobytes() if uses_means else b""
        if key not in known:
            known[key] = FactorSet(
                settings.method, settings.epsilon, low[pair], high[pair], settings.saa_samples, settings.seed
            ).margin(shares)
        margins[pair] = known[key]
    return margins
