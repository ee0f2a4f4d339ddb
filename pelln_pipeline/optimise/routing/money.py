"""What the budget leaves for driving."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.problem.problem import LEGS, Problem


def least_rates(problem: Problem) -> Floats:
    """[leg]: what a unit of spend adds to the guaranteed cost at least."""
    uncertainty = problem.cost_uncertainty
    if uncertainty.factors.method == "saa":
        return np.asarray(np.maximum(1 + (uncertainty.factors.draws @ uncertainty.shares).min(axis=0), 0))
    return np.maximum(1 + uncertainty.worst_rates(np.ones(len(LEGS))), 0)


def driving_rate(problem: Problem) -> float:
    """What a unit of spend on the roads adds to the guaranteed cost."""
    return max(float(least_rates(problem)[LEGS.index("roads")]), 1e-9)


def driving_money(problem: Problem, spent: float | None = None) -> float:
    """The spend on the roads that the budget allows beyond this guaranteed cost, or else that of the open centres."""
    spent = float(problem.opening_cost[problem.must_open].sum()) if spent is None else spent
    return (problem.budget * (1 + 1e-12) - spent) / driving_rate(problem)
