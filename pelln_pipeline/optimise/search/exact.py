"""Branch and bound on a model that is exact or a relaxation: first the objective, then its tie."""

import math
from enum import IntEnum

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.route import length
from pelln_pipeline.optimise.routing.scheduling import scheduled
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import RANKINGS

# In the model's money units, of which a plan costs about 1e5. It serves for minutes too.
COST_TOLERANCE = 1e-5


class Precision(IntEnum):
    """Each is tried if the solution of the one before does not become a plan."""

    DIVISIBLE_TRANSFERS = 0
    WHOLE_TRANSFERS = 1
    TIGHTEST_TOLERANCE = 2


def least_value(search: Search, model: Model, seconds: float = math.inf) -> bool:
    """Return when the objective is settled, time is up, or the model's best solution cannot be driven.

    True in that last case, when a truer model may do better.
    """
    until, name = search.clock.now + seconds, search.problem.objective
    (goal, unit), precision = model.figure(name), Precision.DIVISIBLE_TRANSFERS

    def raise_bound(bound: float) -> None:
        search.raise_bound(bound * unit, name)

    while not search.over:
        request = Request(
            seconds=until - search.clock.now,
            cutoff=search.cutoff / unit,
            absolute_gap=search.tolerance / unit,
            strict=precision == Precision.TIGHTEST_TOLERANCE,
            on_solution=search.offer_later(model),
            on_bound=raise_bound,
        )
        answer = search.run(model.program(goal, whole_units=precision >= Precision.WHOLE_TRANSFERS), request)
        raise_bound(answer.bound)
        if answer.solution is None:
            return False
        search.offer_solution(model, answer.solution)
        if not answer.finished or search.proven:
            return False
        if not model.cost.tighten(answer.solution):
            if not drivable(model, answer.solution):
                return True
            if precision == Precision.TIGHTEST_TOLERANCE:
                return False
            precision = Precision(precision + 1)
    return False


def break_tie(search: Search, model: Model, seconds: float = math.inf) -> bool:
    """Among the plans whose objective is no higher than the best, find the least second figure. Returns as above."""
    until, (first, second, _) = search.clock.now + seconds, RANKINGS[search.problem.objective]
    (kept, kept_unit), (goal, unit) = model.figure(first), model.figure(second)
    precision = Precision.DIVISIBLE_TRANSFERS
    while search.best is not None and not search.is_tie_broken:
        if (value := search.best.figures.figure(second)) == 0:
            search.is_tie_broken = True
            return False
        request = Request(
            seconds=until - search.clock.now,
            cutoff=value / unit - COST_TOLERANCE,
            strict=precision == Precision.TIGHTEST_TOLERANCE,
            on_solution=search.offer_later(model),
            should_stop=lambda: search.clock.left <= 0 or search.is_tie_broken,
        )
        program = model.program(goal, whole_units=precision >= Precision.WHOLE_TRANSFERS)
        answer = search.run(program.capping(kept, search.tie_value / kept_unit), request)
        if answer.solution is not None:
            search.offer_solution(model, answer.solution)
        if search.best.figures.figure(second) / unit <= answer.bound + 2 * COST_TOLERANCE:
            search.is_tie_broken = True
            return False
        if answer.solution is None or not answer.finished:
            return False
        if not model.cost.tighten(answer.solution):
            if precision == Precision.TIGHTEST_TOLERANCE or not drivable(model, answer.solution):
                return True
            precision = Precision(precision + 1)
    return False


def drivable(model: Model, solution: Floats) -> bool:
    """Whether real trips exist that are as short as the solution says."""
    routes = model.routing.routes(model.problem, solution)
    if routes is None or (routes := scheduled(model.problem, routes)) is None:
        return False
    minutes, cost = length(model.problem, routes)
    routing = model.routing
    # A thousandth of a minute, and a millionth of the cost, are within what an integrality tolerance can hide.
    return (
        minutes <= routing.minutes.total(solution) + 1e-3
        and cost <= routing.cost.total(solution) * (1 + 1e-6) + 1e-6
    )
