"""What a plan amounts to, in plain words."""

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.wording import counted, listing
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.wording import money, number


def verdict(plan: Plan) -> str:
    if plan.shortfalls:
        return "plan with shortfalls, verified"
    return {
        "optimal": "optimal plan, verified",
        "feasible": "feasible plan, verified",
        "infeasible": "infeasible, no plan can exist",
        "no_plan": "no plan found in time",
    }[plan.status]


def facts(case: Case, plan: Plan) -> list[tuple[str, str]]:
    """Labels and sentences for a plan with decisions."""
    assert plan.cost is not None and plan.minutes is not None
    settings = case.settings
    cost = money(plan.cost.guaranteed, settings.currency)
    past = plan.past if plan.past and plan.past.periods else None
    which = "remaining budget" if past else "budget"
    if budget := settings.budget and settings.budget - (past.spent if past else 0):
        cost += f", {plan.cost.guaranteed / budget:.0%} of the {which} of {money(budget, '')}"
    so_far = past and (
        f"{counted(past.periods, 'period')} completed, in {number(round(past.minutes, 1))} minutes and for "
        f"{money(past.spent, settings.currency)}. With this plan, that makes "
        f"{number(round(past.minutes + plan.minutes, 1))} "
        f"minutes and at most {money(past.spent + plan.cost.guaranteed, settings.currency)}."
    )
    return [
        ("Open", listing(plan.centres, most=30) or "no centre"),
        ("Travel time", f"{number(round(plan.minutes, 1))} minutes, with {counted(len(plan.trips), 'trip')}"),
        ("Guaranteed cost", cost),
        ("Nominal cost", money(plan.cost.nominal, settings.currency)),
        (
            "Guarantee",
            ("None where the plan falls short. Elsewhere: " if plan.shortfalls else "") + guarantee(case),
        ),
        ("Proof", proof(plan)),
        *([("So far", so_far)] if so_far else []),
    ]


def proof(plan: Plan) -> str:
    if plan.status == "optimal":
        return "No valid plan takes fewer minutes."
    bound = number(round(plan.bound or 0, 1))
    if plan.shortfalls:
        return f"No plan that serves the worst-served site as well takes less than {bound} minutes."
    return f"No valid plan takes less than {bound} minutes, so at most {plan.gap:.1%} can be saved."


def guarantee(case: Case) -> str:
    settings, targets = case.settings, case.tables["factors"]["target"]
    uncertain = {
        "each site's demand for each item is met in a period": (targets == "demand").any(),
        "spending stays within the guaranteed cost": (targets != "demand").any(),
    }
    promises = [promise for promise, applies in uncertain.items() if applies]
    if settings.method == "nominal" or not promises:
        return "None: the plan covers the expected demand and cost, with no margin."
    promised = ", and ".join(promises)
    chance = f"{number(round(100 * (1 - settings.epsilon), 2))}%"
    if settings.method == "robust":
        return f"While the factors stay within their range, {promised}."
    if settings.method == "saa":
        draws = f"{chance} of {settings.saa_samples} simulated draws"
        return f"In at least {draws}, {promised}. Nothing is proven beyond those draws."
    each = " each" if len(promises) > 1 else ""
    return f"With probability at least {chance}{each}, {promised}."
