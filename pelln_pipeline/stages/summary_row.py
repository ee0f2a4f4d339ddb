"""One row a scenario, for the warehouse's `plans` table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.optimise.indifference import worst_response
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.words.need import site_shares
from pelln_pipeline.schemas.columns import conformed
from pelln_pipeline.schemas.study import PLANS
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS

_WORST = ("worst_minutes", "worst_cost_at_least", "worst_cost_at_most")


def settings_row(case: Case) -> dict[str, Any]:
    """`variant` is equal for scenarios that differ only in the settings that the summaries compare."""
    compared = {name: getattr(case.settings, name) for name in ("method", "budget", "epsilon", "confidence")}
    others = case.with_settings(**dict.fromkeys(compared)).settings
    return {
        "scenario": case.scenario,
        "objective": case.settings.objective,
        **compared,
        "variant": fingerprint(others, case.change_list)[:8],
    }


def demand_key(problem: Problem) -> str:
    """Equal where the same trips could serve."""
    return fingerprint(problem.sites, problem.items, problem.required)


def summary_row(case: Case, prepared: Prepared, plan: Plan, seconds: float) -> dict[str, Any]:
    worst = worst_response(prepared.problem, plan) if plan.has_decisions else None
    return {
        **settings_row(case),
        "status": plan.status,
        "minutes": plan.minutes,
        "bound": plan.bound,
        "gap": plan.gap,
        **(_clock(prepared.problem, plan) if plan.has_decisions else {}),
        **(_worst_off(plan) if plan.has_decisions else {}),
        "nominal_cost": plan.cost and plan.cost.nominal,
        "guaranteed_cost": plan.cost and plan.cost.guaranteed,
        "supply_risk": plan.supply_risk,
        "centres": ", ".join(plan.centres),
        "trips": len(plan.trips) if plan.has_decisions else None,
        "required_units": int(prepared.problem.required.sum()),
        "short_units": sum(row.quantity for row in plan.shortfalls) if plan.has_decisions else None,
        "robust_margins": case.settings.method not in HISTORY_METHODS
        and bool(np.allclose(prepared.required["margin"], prepared.demand_shares.sum())),
        **(
            {name: round(value, 2) for name, value in zip(_WORST, vars(worst).values(), strict=True)}
            if worst
            else {}
        ),
        "solver": plan.solver,
        "solve_seconds": round(seconds, 3),
        "reasons": " ".join(plan.reasons),
        "demand_key": demand_key(prepared.problem),
        "under_way": case.is_under_way,
    }


def _worst_off(plan: Plan) -> dict[str, Any]:
    shares = site_shares(plan).tolist() if plan.shortfalls else [1.0]
    return {"lowest_site_share": shares[0], "sites_with_nothing": shares.count(0)}


def _clock(problem: Problem, plan: Plan) -> dict[str, Any]:
    driving = measure(problem, plan).driving
    costs = {"fuel": round(float(driving.fuel.sum()), 2), "hire": round(float(driving.hire.sum()), 2)}
    return {"waiting": plan.waiting, "last_day": int(driving.timing.shift.max(initial=0)) or None, **costs}


def summary_table(case: Case, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    places = {
        scenario.name: {"study": scenario.study, "position": at} for at, scenario in enumerate(case.scenarios)
    }
    table = conformed(PLANS, [{**row, **places[row["scenario"]]} for row in rows])
    return table.sort_values("position", ignore_index=True)
