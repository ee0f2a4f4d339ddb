"""What a planner should know about a valid plan before acting on it."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.plan.driving import of_kind
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import DAY_MINUTES

# Less than a unit is what rounding a donation target leaves behind.
_NOTICEABLE = 1 - 1e-6
# The longest day at the wheel that European driving rules allow, and about all the daylight there is.
_LONG_TRIP_HOURS = 10


def plan_notices(problem: Problem, plan: Plan, figures: Figures) -> list[Message]:
    """Stock that is never delivered, and trips too long for a working day."""
    if not plan.has_decisions:
        return []
    tally = tally_plan(problem, plan)
    return [*_long_trips(problem, plan, tally, figures), *_undelivered(problem, plan, tally, figures)]


def _long_trips(problem: Problem, plan: Plan, tally: Tally, figures: Figures) -> list[Message]:
    """Where the planner has set the length of a shift, a long trip is no news."""
    minutes = figures.driving.minutes
    # With a clock, a blank shift is a whole day.
    unlimited = np.isin(of_kind(problem, tally.trips, lambda kind: kind.shift_minutes), (DAY_MINUTES, np.inf))
    long = np.flatnonzero(unlimited & (minutes > 60 * _LONG_TRIP_HOURS))
    if not len(long):
        return []
    longest = int(long[minutes[long].argmax()])
    the_longest = {"trip": longest + 1, "centre": plan.trips[longest].centre, "hours": minutes[longest] / 60}
    has_fleet = bool(problem.fleet.kinds)
    return [
        message(
            "long_trips", count=len(long), limit_hours=_LONG_TRIP_HOURS, has_fleet=has_fleet, **the_longest
        )
    ]


def _undelivered(problem: Problem, plan: Plan, tally: Tally, figures: Figures) -> list[Message]:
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
        is_charged = _is_charged(problem, figures, surplus - overbought)
        notices.append(message("donations_undelivered", goods=goods, is_charged=is_charged))
    if not plan.shortfalls and (goods := _listed(problem, unused_initial)):
        is_charged = _is_charged(problem, figures, unused_initial)
        notices.append(message("stock_unneeded", goods=goods, is_charged=is_charged))
    return notices


def _is_charged(problem: Problem, figures: Figures, quantities: Floats) -> bool:
    """Whether any of these items ends up where holding it costs money."""
    held = ((problem.warehouses, figures.warehouse_stock), (problem.centres, figures.centre_stock))
    return any(
        (places.holding_cost * stock[..., -1])[:, quantities >= _NOTICEABLE].any() for places, stock in held
    )


def _overbought(problem: Problem, tally: Tally, overbought: Floats, goods: object) -> Message:
    bought = tally.purchases.sum(axis=1)
    spend, units = (bought * problem.offers.price).sum(axis=(0, 2)), bought.sum(axis=(0, 2))
    cost = float(np.divide(spend * overbought, units, out=np.zeros(len(units)), where=units > 0).sum())
    return message(
        "overbought",
        goods=goods,
        cost=float(f"{cost:.3g}"),
        currency=problem.currency,
        objective=problem.objective,
        is_limited=np.isfinite(problem.leftover_limit).all(),
    )


def _listed(problem: Problem, quantities: Floats) -> list[dict[str, object]]:
    pairs = zip(problem.items, quantities, strict=True)
    return [{"item": item, "units": round(units)} for item, units in pairs if units >= _NOTICEABLE]
