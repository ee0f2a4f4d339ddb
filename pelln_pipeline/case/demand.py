"""The demand that a case states, before any margin."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import Axes, spread, winning_rows


def nominal_demand(case: Case) -> Floats:
    """[site, item, period]"""
    by_head = np.outer(case.column("sites", "population", 0), case.column("items", "per_person", 0))
    demand = case.tables["demand"]
    axes: Axes = {"site": case.names("sites"), "item": case.names("items"), "period": case.periods}
    return spread(demand["quantity"], winning_rows(demand, axes), 0, by_head[:, :, None])
