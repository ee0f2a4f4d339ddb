"""What a planner should know about a valid plan before acting on it."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_plan
from pelln_pipeline.plan.wording import money
from pelln_pipeline.problem.problem import Problem

# Less than a unit is what rounding a donation target leaves behind.
_NOTICEABLE = 1 - 1e-6


def plan_notices(problem: Problem, plan: Plan, figures: Figures) -> list[str]:
    """Say which stock is never delivered: bought, donated, or there from the start."""
    if not plan.has_decisions:
        return []
    tally = tally_plan(problem, plan)
    bought = tally.purchases.sum(axis=(0, 1, 3))
    surplus = np.minimum(bought + tally.donations.sum(axis=(0, 2)), figures.leftover)
    unused_initial = figures.leftover - surplus
    # Without the surplus it is purchases that would go first, since the target holds the donations in place.
    overbought = np.minimum(surplus, bought)
    notices = []
    if goods := _listed(problem, overbought):
        notices.append(_overbought(problem, tally, overbought, goods))
    if goods := _listed(problem, surplus - overbought):
        notices.append(
            f"The plan takes in donations that are never delivered: {goods}. They cost only their holding. "
            "A donation_target above what the sites need causes this, as does initial stock that is slow to "
            "reach; max_leftover limits it."
        )
    if not plan.shortfalls and (goods := _listed(problem, unused_initial)):
        notices.append(
            f"Initial stock is more than the sites need, by {goods}. It stays in store, and its holding "
            "is part of the cost."
        )
    return notices


def _overbought(problem: Problem, tally: Tally, overbought: Floats, goods: str) -> str:
    bought = tally.purchases.sum(axis=1)
    spend, units = (bought * problem.offers.price).sum(axis=(0, 2)), bought.sum(axis=(0, 2))
    cost = float(np.divide(spend * overbought, units, out=np.zeros(len(units)), where=units > 0).sum())
    price = (
        f", about {money(float(f'{cost:.3g}'), problem.currency)} at the average price paid" if cost else ""
    )
    remedy = "Lower" if np.isfinite(problem.leftover_limit).all() else "Set"
    return (
        f"The plan buys more than is ever delivered: {goods}{price}. Minutes come before cost, so "
        "spare budget goes on any order that saves time: a larger one can steer the federation to a quicker "
        "supplier, and new goods can be quicker than stock held far away. "
        f"{remedy} max_leftover to limit this; 0 forbids it."
    )


def _listed(problem: Problem, quantities: Floats) -> str:
    return ", ".join(
        f"{quantity:,.0f} {item}"
        for item, quantity in zip(problem.items, quantities, strict=True)
        if quantity >= _NOTICEABLE
    )
