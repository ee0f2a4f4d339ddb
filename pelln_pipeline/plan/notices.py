"""What a planner should know about a valid plan before acting on it."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.notice import CAUTION, WARNING, Notice, weighed
from pelln_pipeline.plan.driving import of_kind
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_plan
from pelln_pipeline.plan.wording import money
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import DAY_MINUTES

# Less than a unit is what rounding a donation target leaves behind.
_NOTICEABLE = 1 - 1e-6
# The longest day at the wheel that European driving rules allow, and about all the daylight there is.
_LONG_TRIP_HOURS = 10


def plan_notices(problem: Problem, plan: Plan, figures: Figures) -> list[Notice]:
    """Stock that is never delivered, and trips too long for a working day."""
    if not plan.has_decisions:
        return []
    tally = tally_plan(problem, plan)
    return [
        *weighed(WARNING, _long_trips(problem, plan, tally, figures)),
        *weighed(CAUTION, _undelivered(problem, plan, tally, figures)),
    ]


def _long_trips(problem: Problem, plan: Plan, tally: Tally, figures: Figures) -> list[str]:
    """Where the planner has set the length of a shift, a long trip is no news."""
    minutes = figures.driving.minutes
    # With a clock, a blank shift is a whole day.
    unlimited = np.isin(of_kind(problem, tally.trips, lambda kind: kind.shift_minutes), (DAY_MINUTES, np.inf))
    long = np.flatnonzero(unlimited & (minutes > 60 * _LONG_TRIP_HOURS))
    if not len(long):
        return []
    longest = int(long[minutes[long].argmax()])
    remedy = (
        "fill in shift_minutes in the table fleet"
        if problem.fleet.kinds
        else "add the table fleet, with shift_minutes"
    )
    return [
        f"{len(long):,} {'trips take' if len(long) > 1 else 'trip takes'} over "
        f"{_LONG_TRIP_HOURS} hours. The longest is trip {longest + 1}, from {plan.trips[longest].centre}, at "
        f"{minutes[longest] / 60:,.1f} hours. To keep every trip within a shift, {remedy}."
    ]


def _undelivered(problem: Problem, plan: Plan, tally: Tally, figures: Figures) -> list[str]:
    """Bought, donated, or there from the start. The reserve is meant to stay."""
    bought = tally.purchases.sum(axis=(0, 1, 3))
    # What an earlier period had to keep in reserve is left over too, if later ones need less.
    kept = np.maximum(tally.reserve, problem.reserved * (not problem.allows_shortage))
    sent = tally.delivered.sum(axis=0)
    sent_later = sent.sum(axis=1, keepdims=True) - sent.cumsum(axis=1)
    leftover = np.maximum(figures.leftover - (kept - sent_later).max(axis=1), 0)
    surplus = np.minimum(bought + tally.donations.sum(axis=(0, 2)), leftover)
    unused_initial = leftover - surplus
    # Without the surplus it is purchases that would go first, since the target holds the donations in place.
    overbought = np.minimum(surplus, bought)
    notices = []
    if goods := _listed(problem, overbought):
        notices.append(_overbought(problem, tally, overbought, goods))
    if goods := _listed(problem, surplus - overbought):
        cost = " They cost only their holding." if _is_charged(problem, figures, surplus - overbought) else ""
        notices.append(
            f"The plan takes in donations that are never delivered: {goods}.{cost} "
            "A donation_target above what the sites need causes this, as does initial stock that is slow to "
            "reach; max_leftover limits it."
        )
    if not plan.shortfalls and (goods := _listed(problem, unused_initial)):
        cost = (
            ", and its holding is part of the cost" if _is_charged(problem, figures, unused_initial) else ""
        )
        notices.append(f"Initial stock is more than the sites need, by {goods}. It stays in store{cost}.")
    return notices


def _is_charged(problem: Problem, figures: Figures, quantities: Floats) -> bool:
    """Whether any of these items ends up where holding it costs money."""
    held = ((problem.warehouses, figures.warehouse_stock), (problem.centres, figures.centre_stock))
    return any(
        (places.holding_cost * stock[..., -1])[:, quantities >= _NOTICEABLE].any() for places, stock in held
    )


def _overbought(problem: Problem, tally: Tally, overbought: Floats, goods: str) -> str:
    bought = tally.purchases.sum(axis=1)
    spend, units = (bought * problem.offers.price).sum(axis=(0, 2)), bought.sum(axis=(0, 2))
    cost = float(np.divide(spend * overbought, units, out=np.zeros(len(units)), where=units > 0).sum())
    price = (
        f", about {money(float(f'{cost:.3g}'), problem.currency)} at the average price paid" if cost else ""
    )
    why = "It saves time before money, and a larger order can bring in a quicker supplier"
    if problem.objective == "cost":
        why = "A larger order can bring in a cheaper supplier"
    remedy = "Lower" if np.isfinite(problem.leftover_limit).all() else "Set"
    return (
        f"The plan buys more than is ever delivered: {goods}{price}. {why} or replace stock that lies far away. "
        f"{remedy} max_leftover to limit this; 0 forbids it."
    )


def _listed(problem: Problem, quantities: Floats) -> str:
    return ", ".join(
        f"{quantity:,.0f} {item}"
        for item, quantity in zip(problem.items, quantities, strict=True)
        if quantity >= _NOTICEABLE
    )
