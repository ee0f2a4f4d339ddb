"""What a scenario knows of how far demand and cost may move."""

from dataclasses import dataclass

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.problem.margins.factors import Factors, cost_factors, demand_factors
from pelln_pipeline.uncertainty.calibration import Calibrations
from pelln_pipeline.uncertainty.intervals import HistoryStatistics
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS


@dataclass(frozen=True, eq=False)
class Ambiguity:
    demand: Factors
    cost: Factors
    calibrations: Calibrations  # in place of the demand factors; none under the paper's methods

    @property
    def intervals(self) -> pd.DataFrame:
        return pd.concat([self.demand.intervals, self.cost.intervals], ignore_index=True)


def build_ambiguity(case: Case, statistics: HistoryStatistics, calibrations: Calibrations) -> Ambiguity:
    method = case.settings.method
    if method in HISTORY_METHODS and not calibrations:
        cause = f"The method {method} takes its margin from past demand, and the case has none."
        remedy = (
            "Add rows with date, site, item, expected and actual, from other places if need be, "
            "or choose a method that uses factors, such as dro-ellipsoid."
        )
        raise CaseError([Fault("demand_history", cause, remedy)])
    return Ambiguity(
        demand_factors(case, statistics),
        cost_factors(case, statistics),
        calibrations if method in HISTORY_METHODS else {},
    )
