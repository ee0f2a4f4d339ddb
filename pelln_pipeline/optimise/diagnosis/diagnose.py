"""Remove the plain obstacles, then stretch the physical limits, then find the budget that the result needs."""

import math
from dataclasses import dataclass, field, replace

from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.optimise.diagnosis.changes import Obstacle, change_setting
from pelln_pipeline.optimise.diagnosis.clock import eased_limits
from pelln_pipeline.optimise.diagnosis.elastic import ADDITIONS, LIMITS, Elastic, Stretch
from pelln_pipeline.optimise.diagnosis.least_budget import LeastBudget, least_budget
from pelln_pipeline.optimise.diagnosis.more_vehicles import fleet_can_grow, larger_fleets
from pelln_pipeline.optimise.diagnosis.obstacles import is_blocked, obstacles
from pelln_pipeline.optimise.diagnosis.remedies import several_centres, stretched
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Plan, Remedy
from pelln_pipeline.problem.problem import Problem

# A planner can weigh about three alternatives.
_MOST_OPTIONS = 3
# Shares of the time that is left: for the flows as they are, for one limit, for several, and for lifting
# one_centre. Together they leave over a third for the plans that confirm the remedies.
_AS_IT_IS, _ONE_LIMIT, _SEVERAL_LIMITS, _SEVERAL_CENTRES = 0.15, 0.08, 0.2, 0.3
# Of an option's time, for its cheapest plan: most of it, unless the fleet or the hours may have to grow as well.
_CHEAPEST, _CHEAPEST_WITH_FLEET = 0.9, 0.3
# Of what is then left, for easing the sites' hours and days. The rest is for a larger fleet.
_EASING = 0.4


@dataclass
class Diagnosis:
    proven: bool  # that there is no plan
    reasons: list[Message] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)
    plan: Plan | None = None  # one that is valid after all
    is_shortage: bool = True  # whether delivering less may get round it

    def add_option(self, found: list[Obstacle], confirmed: bool) -> None:
        option = self.remedies[-1].option + 1 if self.remedies else 1
        reasons = [reason for obstacle in found for reason in obstacle.messages]
        self.reasons += reasons if option == 1 else [message("or_instead", reasons=reasons)]
        self.is_shortage &= option > 1 or all(obstacle.is_shortage for obstacle in found)
        if not confirmed:
            self.reasons.append(message("unconfirmed"))
        self.remedies += [
            remedy.model_copy(update={"option": option}) for one in found for remedy in one.remedies
        ]


def diagnose(problem: Problem, time_budget: TimeBudget, proven: bool) -> Diagnosis:
    plain = list(obstacles(problem))
    found = Diagnosis(proven or bool(plain), is_shortage=all(obstacle.is_shortage for obstacle in plain))
    first: list[Obstacle] = []
    while removable := next((one for one in obstacles(_after(problem, first)) if one.removed), None):
        if any(removable.messages == one.messages for one in first):
            break
        first.append(removable)
    stretches, impossible = _stretches(_after(problem, first), time_budget)
    found.proven |= impossible
    if found.proven:
        _try_several_centres(problem, first, found, time_budget)
    for number, stretch in enumerate(stretches):
        option = [*first, *stretched(_after(problem, first), stretch.amounts)]
        own = time_budget.part(1 / (len(stretches) - number))
        cheapest = _cheapest(_after(problem, option), own)
        if not option:
            found.proven |= cheapest.bound > problem.budget * (1 + 1e-9) or cheapest.bound == math.inf
        ways = [(option, cheapest)]
        if cheapest.plan is None:
            blocked = _after(problem, option)
            ways = [
                (_with(option, more), best)
                for more, best in (*_later(blocked, own.part(_EASING)), *larger_fleets(blocked, own))
            ] or ways
        for option, cheapest in ways:
            if cheapest.cost is not None and cheapest.cost > problem.budget * (1 + 1e-9):
                option.append(_more_budget(problem, cheapest, alone=not option))
            if not option:
                found.plan = found.plan or cheapest.plan
            elif cheapest.plan is not None or not found.reasons:
                found.add_option(option, confirmed=cheapest.plan is not None)
    if not found.reasons:
        found.reasons = [reason for obstacle in first or plain for reason in obstacle.messages]
    return found


def _after(problem: Problem, removed: list[Obstacle]) -> Problem:
    return (removed[-1].removed if removed else None) or problem


def _stretches(problem: Problem, time_budget: TimeBudget) -> tuple[list[Stretch], bool]:
    """The ways to make the flows possible, smallest first, and whether they are provably impossible as they are."""
    if time_budget.is_spent:
        return [], False
    elastic = Elastic(problem)
    if elastic.stretch((), time_budget.helper(problem, _AS_IT_IS)) is not True:
        return [Stretch({}, 0)], False
    singles = [elastic.stretch([name], time_budget.helper(problem, _ONE_LIMIT)) for name in LIMITS]
    if found := sorted((one for one in singles if isinstance(one, Stretch)), key=lambda one: one.size):
        return found[:_MOST_OPTIONS], True
    for limits in (LIMITS, LIMITS + ADDITIONS):
        if isinstance(
            several := elastic.stretch(limits, time_budget.helper(problem, _SEVERAL_LIMITS)), Stretch
        ):
            return [several], True
    return [], True


def _try_several_centres(
    problem: Problem, first: list[Obstacle], found: Diagnosis, time_budget: TimeBudget
) -> None:
    """Lifting one_centre costs nothing, so it is the first option wherever it is enough."""
    lifted = several_centres(_after(problem, first))
    free = _after(problem, [lifted])
    applies = problem.one_centre and problem.fleet.split_deliveries and len(problem.centres.names) > 1
    if applies and not is_blocked(free):
        cheapest = _cheapest(free, time_budget.part(_SEVERAL_CENTRES))
        suffices = cheapest.cost is not None and cheapest.cost <= problem.budget
        if suffices and not (
            first and _cheapest(_after(problem, first), time_budget.part(_SEVERAL_CENTRES)).plan
        ):
            found.add_option([*first, lifted], confirmed=True)


def _cheapest(problem: Problem, time_budget: TimeBudget) -> LeastBudget:
    share = _CHEAPEST_WITH_FLEET if fleet_can_grow(problem) or problem.hours else _CHEAPEST
    return (
        LeastBudget(0, None, None) if time_budget.is_spent else least_budget(problem, time_budget.part(share))
    )


def _later(problem: Problem, time_budget: TimeBudget) -> list[tuple[list[Obstacle], LeastBudget]]:
    """The change of some sites' hours or days that gives a plan, if one is found."""
    if (eased := eased_limits(problem, time_budget)) is None:
        return []
    obstacle, routes = eased
    free = replace(_after(problem, [obstacle]), budget=math.inf, objective="cost")
    search = time_budget.helper(free, 1)
    found = Supply(search, routes).plan(None, search.clock.left / 2)
    return [([obstacle], LeastBudget(0, found.figures.guaranteed, found.plan))] if found else []


def _with(option: list[Obstacle], more: list[Obstacle]) -> list[Obstacle]:
    """A later change to a cell takes the place of an earlier one."""

    def cells(obstacle: Obstacle) -> list[object]:
        return [(remedy.table, remedy.row, remedy.column) for remedy in obstacle.remedies]

    return [obstacle for obstacle in option if cells(obstacle) not in map(cells, more)] + more


def _more_budget(problem: Problem, cheapest: LeastBudget, alone: bool) -> Obstacle:
    assert cheapest.cost is not None
    # Cents matter in a small sum, and would only be noise in a large one.
    enough = (
        math.ceil(cheapest.cost * 100 - 1e-4) / 100
        if cheapest.cost < 1000
        else math.ceil(cheapest.cost - 1e-4)
    )
    short, bound = enough - problem.budget, None if cheapest.proven else cheapest.bound
    reason = message("budget_short", short=short, bound=bound, is_alone=alone, currency=problem.currency)
    return change_setting(
        replace(problem, budget=enough), "budget", reason, "budget", enough + math.ceil(problem.spent)
    )
