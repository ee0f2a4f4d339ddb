"""Analyses of the base scenario that solve variants of it: its frontier, and what the hierarchy costs.

Both are about the least minutes, whatever its objective.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import pandas as pd

from pelln_pipeline.analysis.frontier import Point, frontier_table, next_budgets
from pelln_pipeline.case.case import Case
from pelln_pipeline.optimise.diagnosis.least_budget import LeastBudget, least_budget
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.schemas.columns import conformed
from pelln_pipeline.schemas.study import HIERARCHY
from pelln_pipeline.stages.solving import SolveCache, best_starts, solve_options
from pelln_pipeline.wording import money

Tables: TypeAlias = dict[str, pd.DataFrame]
ProblemOf: TypeAlias = Callable[[Case], Problem]

_FRONTIER_SHARE = 0.25  # of the limit, for each solve, so that the default 16 take as long as four scenarios
_JUST_ABOVE = 1 + 1e-9  # A budget of just the least cost could exclude its own plan by rounding.


def compare_buyers(solves: SolveCache, base: Case, problem_of: ProblemOf) -> Tables:
    """The follower's plan is valid for a leader that buys, so it starts that search."""
    if not base.names("supply"):
        return {}
    plans: dict[str, Plan] = {}
    for buyer in ("follower", "leader"):
        plans[buyer] = _solve(
            solves,
            base.with_settings(purchasing=buyer, objective="minutes"),
            problem_of,
            list(plans.values()),
        )
    rows = [
        {
            "purchasing": buyer,
            **plan.model_dump(include={"status", "minutes", "bound", "supply_risk"}),
            "guaranteed_cost": plan.cost and plan.cost.guaranteed,
        }
        for buyer, plan in plans.items()
    ]
    table = conformed(HIERARCHY, rows)
    return {"hierarchy": table.assign(minutes_over_leader=table["minutes"] - table["minutes"].iloc[1])}


def trace_frontier(solves: SolveCache, base: Case, problem_of: ProblemOf) -> Tables:
    settings = base.settings
    if not settings.frontier_solves or not (problem := problem_of(base)).has_costs:
        return {}
    brief = base.with_settings(
        objective="minutes",
        time_limit_s=settings.time_limit_s * _FRONTIER_SHARE,
        work_limit=settings.work_limit and settings.work_limit * _FRONTIER_SHARE,
    )
    cheapest = least_budget(problem, TimeBudget.of(solve_options(brief.settings, solves.cores)))
    plans = [cheapest.plan] if cheapest.plan else []
    points: list[Point] = []
    tried: list[float] = []
    ends = [math.inf] + ([] if cheapest.cost is None else [cheapest.cost * _JUST_ABOVE])
    while (budgets := ends[len(tried) :] or next_budgets(points, tried)) and cheapest.bound < math.inf:
        if len(tried) == settings.frontier_solves:
            break
        tried.append(budget := budgets[0])
        plan = _solve(
            solves, brief.with_settings(budget=None if math.isinf(budget) else budget), problem_of, plans
        )
        if plan.cost and plan.minutes is not None:
            plans.append(plan)
            centres = ", ".join(plan.centres)
            points.append(
                Point(budget, plan.cost.guaranteed, plan.minutes, plan.bound or 0, plan.status, centres)
            )
    complete = not budgets and all(point.status == "optimal" for point in points)
    return {
        "frontier": frontier_table(points, _least_budget_note(cheapest, points, settings.currency), complete)
    }


def _solve(solves: SolveCache, case: Case, problem_of: ProblemOf, known: Sequence[Plan]) -> Plan:
    problem = problem_of(case)
    plans = sorted((plan for plan in known if plan.has_decisions), key=lambda plan: plan.minutes or 0)
    solution = solves.solve(problem, case.settings, best_starts(plans, problem.budget))
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution.plan


def _least_budget_note(cheapest: LeastBudget, points: Sequence[Point], currency: str) -> str:
    """For the cheapest point, which is no claim about the scenarios' plans."""
    least = min((point.cost for point in points), default=math.inf)
    if cheapest.proven and cheapest.cost is not None and least <= cheapest.cost * _JUST_ABOVE:
        return "The least budget that admits a plan."
    floor = f", though none under {money(cheapest.bound, currency)}" if cheapest.bound > 0 else ""
    return f"The cheapest of these points. A cheaper plan may exist{floor}."
