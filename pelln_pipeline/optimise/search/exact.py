"""Branch and bound on a model that is exact or a relaxation: first the minutes, then the cost."""

import math
from enum import IntEnum

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.route import length
from pelln_pipeline.optimise.routing.shifts import scheduled
from pelln_pipeline.optimise.state.search import Search

# In the model's money units, of which a plan costs about 1e5.
COST_TOLERANCE = 1e-5


class Precision(IntEnum):
    """Each is tried if the solution of the one before does not become a plan."""

    DIVISIBLE_TRANSFERS = 0
    WHOLE_TRANSFERS = 1
    TIGHTEST_TOLERANCE = 2


def least_minutes(search: Search, model: Model, seconds: float = math.inf) -> bool:
    """Return when the minutes are settled, time is up, or the model's best solution cannot be driven.

    True in that last case, when a truer model may do better.
    """
    until = search.clock.now + seconds
    precision = Precision.DIVISIBLE_TRANSFERS
    while not search.over:
        request = Request(
            seconds=until - search.clock.now,
            cutoff=search.cutoff,
            absolute_gap=search.tolerance,
            strict=precision == Precision.TIGHTEST_TOLERANCE,
            on_solution=search.offer_later(model),
            on_bound=search.raise_bound,
        )
        answer = search.run(
            model.program(model.minutes, whole_units=precision >= Precision.WHOLE_TRANSFERS), request
        )
        search.raise_bound(answer.bound)
        if answer.solution is None:
            return False
        search.offer_solution(model, answer.solution)
        if not answer.finished or search.cutoff <= answer.bound:
            return False
        if not model.cost.tighten(answer.solution):
            if not drivable(model, answer.solution):
                return True
            if precision == Precision.TIGHTEST_TOLERANCE:
                return False
            precision = Precision(precision + 1)
    return False


def least_cost(search: Search, model: Model, seconds: float = math.inf) -> bool:
    """Among the plans that take no more minutes than the best, find the cheapest. Returns as above."""
    until = search.clock.now + seconds
    precision = Precision.DIVISIBLE_TRANSFERS
    while search.best is not None and not search.cheapest:
        figures = search.best.figures
        if figures.guaranteed == 0:
            search.cheapest = True
            return False
        request = Request(
            seconds=until - search.clock.now,
            cutoff=figures.guaranteed / model.cost.unit - COST_TOLERANCE,
            strict=precision == Precision.TIGHTEST_TOLERANCE,
            on_solution=search.offer_later(model),
            should_stop=lambda: search.clock.left <= 0 or search.cheapest,
        )
        answer = search.run(
            model.program(model.cost.guaranteed, whole_units=precision >= Precision.WHOLE_TRANSFERS).capping(
                model.minutes, search.tie_minutes
            ),
            request,
        )
        if answer.solution is not None:
            search.offer_solution(model, answer.solution)
        if search.best.figures.guaranteed / model.cost.unit <= answer.bound + 2 * COST_TOLERANCE:
            search.cheapest = True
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
