"""The budget, and what the plan says about itself."""

from collections.abc import Iterator

from pelln_pipeline.plan.rules.evidence import Evidence, exceeds
from pelln_pipeline.plan.wording import money, number

# A plan may state its cost in whole units of currency, and its minutes and risk to four decimals.
COST_ROUNDING = 0.5
DECIMAL_ROUNDING = 1e-4


def cost_is_within_the_budget(evidence: Evidence) -> Iterator[str]:
    """(21): nominal cost + margin <= budget."""
    problem, cost = evidence.problem, evidence.figures.guaranteed
    if exceeds(cost, problem.budget):
        over = cost - problem.budget
        yield (
            f"The guaranteed cost is {money(cost, problem.currency)}, which is "
            f"{money(over, problem.currency) if over >= 0.01 else number(over)} over the budget of "
            f"{money(problem.budget, problem.currency)}."
        )


def stated_minutes_are_true(evidence: Evidence) -> Iterator[str]:
    yield from _misstated("total minutes", evidence.plan.minutes, evidence.figures.minutes, DECIMAL_ROUNDING)


def stated_cost_is_true(evidence: Evidence) -> Iterator[str]:
    cost, figures = evidence.plan.cost, evidence.figures
    if cost is not None:
        yield from _misstated("nominal cost", cost.nominal, figures.nominal, COST_ROUNDING)
        yield from _misstated("guaranteed cost", cost.guaranteed, figures.guaranteed, COST_ROUNDING)


def stated_risk_is_true(evidence: Evidence) -> Iterator[str]:
    yield from _misstated(
        "supply risk", evidence.plan.supply_risk, evidence.figures.supply_risk, DECIMAL_ROUNDING
    )


def bound_is_below_the_minutes(evidence: Evidence) -> Iterator[str]:
    bound, minutes = evidence.plan.bound, evidence.figures.minutes
    if bound is not None and exceeds(bound, minutes + DECIMAL_ROUNDING):
        yield f"The plan states a lower bound of {number(bound)} minutes, but takes only {number(minutes)}."


def optimal_plans_meet_their_bound(evidence: Evidence) -> Iterator[str]:
    bound, minutes = evidence.plan.bound, evidence.figures.minutes
    if evidence.plan.status == "optimal" and (bound is None or exceeds(minutes, bound + DECIMAL_ROUNDING)):
        proof = "it states no bound" if bound is None else f"its bound is only {number(bound)}"
        yield f'The plan is marked optimal at {number(minutes)} minutes, but {proof}; mark it "feasible".'


def _misstated(figure: str, stated: float | None, actual: float, rounding: float) -> Iterator[str]:
    if stated is not None and (exceeds(stated, actual + rounding) or exceeds(actual, stated + rounding)):
        yield (
            f"The plan states its {figure} as {number(stated)}, but its decisions give "
            f"{number(round(actual, 4))}."
        )
