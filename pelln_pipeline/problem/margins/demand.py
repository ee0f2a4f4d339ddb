"""What each site must receive: its nominal demand and the margin of the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.problem.changes import scaling
from pelln_pipeline.problem.margins.ambiguity import Ambiguity
from pelln_pipeline.uncertainty.margin import FactorSet, whole_units


@dataclass(frozen=True, eq=False)
class Demand:
    nominal: Floats  # [site, item, period]
    required: Ints  # [site, item, period]
    reserve: Ints  # [item, period]
    mean_low: Floats  # [site, item, factor]
    mean_high: Floats  # [site, item, factor]
    quantities: pd.DataFrame  # the table `required`, which has the margins too


def build_demand(case: Case, ambiguity: Ambiguity) -> Demand:
    settings, factors = case.settings, ambiguity.demand
    nominal = nominal_demand(case) * scaling(case, "scale demand", "sites")
    shape = (*nominal.shape[:2], len(factors.shares))
    low, high = (np.array(factors.intervals[end], float).reshape(shape) for end in ("mean_low", "mean_high"))
    margin = np.repeat(
        _factor_margins(factors.shares, low, high, settings)[:, :, None], settings.periods, axis=2
    )
    required, reserve = nominal * (1 + margin), np.zeros(nominal.shape[1:])
    for item, calibration in ambiguity.calibrations.items():
        number = case.names("items").index(item)
        forecast = nominal[:, number]
        if settings.method == "reserve":
            reserve[number] = calibration.reserve(forecast.sum(axis=0), settings.epsilon)
        else:
            added = calibration.site_margins(forecast, settings.epsilon)
            required[:, number] += added
            np.divide(added, forecast, out=margin[:, number], where=forecast > 0)
    units = whole_units(required)
    return Demand(
        nominal, units, whole_units(reserve), low, high, _required_table(case, nominal, margin, units)
    )


def _required_table(case: Case, nominal: Floats, margin: Floats, required: Ints) -> pd.DataFrame:
    axes = {"site": case.names("sites"), "item": case.names("items"), "period": case.periods}
    rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    return rows.assign(nominal=nominal.ravel(), margin=margin.ravel(), required=required.ravel())


def _factor_margins(shares: Floats, low: Floats, high: Floats, settings: Settings) -> Floats:
    margins = np.zeros(low.shape[:2])
    if not len(shares):
        return margins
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
