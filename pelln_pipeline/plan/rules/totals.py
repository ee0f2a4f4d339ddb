"""The budget, and what the plan says about itself."""

from collections.abc import Iterator

from pelln_pipeline.plan.rules.evidence import Evidence, exceeds
from pelln_pipeline.problem.problem import Figure
from pelln_pipeline.wording import money, number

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


def stated_waiting_is_true(evidence: Evidence) -> Iterator[str]:
    yield from _misstated("waiting", evidence.plan.waiting, evidence.figures.waiting, DECIMAL_ROUNDING)


def stated_objective_is_true(evidence: Evidence) -> Iterator[str]:
    if (objective := evidence.plan.objective) is not None:
        actual = evidence.figures.figure(objective.name)
        yield from _misstated("objective", objective.value, actual, _rounding(objective.name))


def bounds_are_below_the_figures(evidence: Evidence) -> Iterator[str]:
    bound, minutes = evidence.plan.bound, evidence.figures.minutes
    if bound is not None and exceeds(bound, minutes + DECIMAL_ROUNDING):
        yield f"The plan states a lower bound of {number(bound)} minutes, but takes only {number(minutes)}."
    elif (objective := evidence.plan.objective) is not None:
        value = evidence.figures.figure(objective.name)
        if exceeds(objective.bound, value + _rounding(objective.name)):
            yield (
                f"The plan states a lower bound of {number(objective.bound)} on its {objective.name}, "
                f"which is above its own {number(value)}."
            )


def optimal_plans_meet_their_bound(evidence: Evidence) -> Iterator[str]:
    name = evidence.plan.makes_least
    bound, value = evidence.plan.bounds.get(name), evidence.figures.figure(name)
    if evidence.plan.status == "optimal" and (bound is None or exceeds(value, bound + _rounding(name))):
        proof = "it states no bound" if bound is None else f"its bound is only {number(bound)}"
        at = f"{number(value)} minutes" if name == "minutes" else f"a {name} of {number(value)}"
        yield f'The plan is marked optimal at {at}, but {proof}; mark it "feasible".'


def _rounding(name: Figure) -> float:
    return COST_ROUNDING if name == "cost" else DECIMAL_ROUNDING


def _misstated(figure: str, stated: float | None, actual: float, rounding: float) -> Iterator[str]:
    if stated is not None and (exceeds(stated, actual + rounding) or exceeds(actual, stated + rounding)):
        yield (
            f"The plan states its {figure} as {number(stated)}, but its decisions give "
            f"{number(round(actual, 4))}."
        )
