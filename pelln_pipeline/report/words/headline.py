"""What a plan amounts to, in plain words."""

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.messages.sentences import shortage_hint
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.report.clock import date_of
from pelln_pipeline.report.words.fleet import vehicles_in_brief
from pelln_pipeline.report.words.margins import cost_margin
from pelln_pipeline.report.words.need import need_in_brief
from pelln_pipeline.wording import counted, days_and_hours, listing, money, number

_BETTER = {"minutes": "a quicker one", "cost": "a cheaper one", "waiting": "one with less waiting"}


def verdict(plan: Plan) -> str:
    """The first line of every output."""
    if plan.shortfalls:
        return f"plan with shortfalls, verified. It meets {need_in_brief(plan)}."
    if plan.reasons and plan.reasons[0].endswith(shortage_hint()):
        status = "infeasible in full" if plan.status == "infeasible" else "no full plan found in time"
        return f"{status}. {shortage_hint()}"
    if plan.cuts:
        return f"{plan.status} plan, verified, but it sends less than the assessed need"
    return {
        "optimal": "optimal plan, verified",
        "feasible": f"feasible plan, verified; {_BETTER[plan.makes_least]} may exist",
        "infeasible": "infeasible, no plan can exist",
        "no_plan": "no plan found in time",
    }[plan.status]


def reasons(plan: Plan) -> list[str]:
    """Why there is no plan, less the hint that the verdict gives."""
    return [own for reason in plan.reasons if (own := reason.removesuffix(shortage_hint()).strip())]


def facts(case: Case, plan: Plan, trips: pd.DataFrame | None = None) -> list[tuple[str, str]]:
    """Labels and sentences for a plan with decisions. Those with nothing to say are left out.

    With its table `trips`, they include what those cost.
    """
    assert plan.cost is not None and plan.minutes is not None
    has_costs = bool(plan.cost.guaranteed or case.settings.budget)
    lines = {
        "Guarantee": plan.guarantee,
        "Open": listing(plan.centres, most=30) or "no centre",
        "Total time": f"{number(round(plan.minutes, 1))} minutes, with {counted(len(plan.trips), 'trip')}",
        "Finishes": _finish(case, plan),
        "Mean wait": days_and_hours(plan.waiting) if plan.trips and plan.waiting is not None else "",
        "Vehicles": vehicles_in_brief(plan),
        "Guaranteed cost": _cost(case, plan, plan.cost.guaranteed) if has_costs else "",
        "Nominal cost": money(plan.cost.nominal, case.settings.currency) if has_costs else "",
        "Transport margin": cost_margin(plan.cost, case.settings.currency),
        "Cost of trips": "" if trips is None else _trip_costs(trips, case.settings.currency),
        "Proof": proof(plan, case.settings.currency),
        "So far": _so_far(plan, plan.minutes, plan.cost.guaranteed, case.settings.currency),
    }
    return [(label, text) for label, text in lines.items() if text]


def _finish(case: Case, plan: Plan) -> str:
    """When the last unloading begins."""
    calls = [
        (trip.period, stop.shift, stop.arrives or 0)
        for trip in plan.trips
        for stop in trip.stops
        if stop.shift
    ]
    if not calls:
        return ""
    period, day, _ = max(calls)
    of_period, date = f" of period {period}" * (case.settings.periods > 1), date_of(case, period, day)
    return f"on day {day}{of_period}{date and f', {date}'}"


def _trip_costs(trips: pd.DataFrame, currency: str) -> str:
    fuel, hire = trips["fuel"].sum(), trips["hire"].sum()
    return f"{money(fuel, currency)} for fuel and {money(hire, currency)} for hire" if fuel or hire else ""


def _cost(case: Case, plan: Plan, guaranteed: float) -> str:
    cost = money(guaranteed, case.settings.currency)
    past = plan.past if plan.past and plan.past.has_begun else None
    which = "remaining budget" if past else "budget"
    if budget := case.settings.budget and case.settings.budget - (past.spent if past else 0):
        cost += f", {guaranteed / budget:.0%} of the {which} of {money(budget, '')}"
    return cost


def _so_far(plan: Plan, minutes: float, cost: float, currency: str) -> str:
    past = plan.past
    if not past or not past.has_begun:
        return ""
    done, total = (f"{number(round(own, 1))} minutes" for own in (past.minutes, past.minutes + minutes))
    if past.spent or cost:
        done += f" and for {money(past.spent, currency)}"
        total += f" and at most {money(past.spent + cost, currency)}"
    over = [counted(count, noun) for noun, count in (("period", past.periods), ("day", past.days)) if count]
    return f"{listing(over)} completed, in {done}. With this plan, that makes {total}."


def proof(plan: Plan, currency: str) -> str:
    rival = "plan that delivers these quantities" if plan.shortfalls else "valid plan"
    name, bound = plan.makes_least, plan.bounds.get(plan.makes_least, 0)
    better, below = {
        "minutes": ("takes fewer minutes", f"takes less than {number(round(bound, 1))} minutes"),
        "cost": ("costs less", f"costs less than {money(bound, currency)}"),
        "waiting": ("has a shorter mean wait", f"has a mean wait under {days_and_hours(bound)}"),
    }[name]
    if plan.status == "optimal":
        return f"No {rival} {better}."
    if round(plan.gap or 0, 3) >= 1:
        return "Nothing is proven yet about how good this plan is. A higher time_limit_s may bring a proof."
    return f"No {rival} {below}, so at most {plan.gap:.1%} can be saved."
