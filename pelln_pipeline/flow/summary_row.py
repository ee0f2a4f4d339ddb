"""One row a scenario, for the warehouse's `plans` table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.optimise.solve import Solved
from pelln_pipeline.plan.plan import Plan

COLUMNS = {
    "scenario": "str",
    "status": "str",
    "minutes": "float64",
    "bound": "float64",
    "gap": "float64",
    "nominal_cost": "float64",
    "guaranteed_cost": "float64",
    "supply_risk": "float64",
    "centres": "str",
    "trips": "Int64",
    "method": "str",
    "budget": "float64",
    "epsilon": "float64",
    "confidence": "float64",
    "solver": "str",
    "solve_seconds": "float64",
    "reasons": "str",
}


def summary_row(case: Case, plan: Plan, solved: Solved) -> dict[str, Any]:
    settings = case.settings
    return {
        "scenario": plan.scenario,
        "status": plan.status,
        "minutes": plan.minutes,
        "bound": plan.bound,
        "gap": plan.gap,
        "nominal_cost": plan.cost and plan.cost.nominal,
        "guaranteed_cost": plan.cost and plan.cost.guaranteed,
        "supply_risk": plan.supply_risk,
        "centres": ", ".join(plan.centres),
        "trips": len(plan.trips) if plan.has_decisions else None,
        "method": settings.method,
        "budget": settings.budget,
        "epsilon": settings.epsilon,
        "confidence": settings.confidence,
        "solver": plan.solver,
        "solve_seconds": round(solved.seconds, 3),
        "reasons": " ".join(plan.reasons),
    }


def summary_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(COLUMNS)).astype(COLUMNS)
