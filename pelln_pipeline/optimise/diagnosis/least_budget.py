"""The least that any plan costs. Minutes do not count here, so every lane is open and trips take the fewest km."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Ints
from pelln_pipeline.optimise.bounds.cost import cost_relaxation
from pelln_pipeline.optimise.diagnosis.obstacles import is_blocked
from pelln_pipeline.optimise.first_plan.candidates import Candidates
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.relaxation import Relaxation, Relaxed
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.formulations.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.formulations.route_choice import RouteChoice
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.enumeration.clusters import can_tabulate, clusters
from pelln_pipeline.optimise.routing.enumeration.routes import count_routes, every_route
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.reach import servable, single_source
from pelln_pipeline.optimise.routing.vehicles import driving_costs_money, is_plain
from pelln_pipeline.optimise.search.every_route import duty_form
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem, Roads

# With more routes, HiGHS does not settle the cost in seconds.
_MOST_ROUTES = 600
# Shares of the limit: for the exact model, for the whole model's assignment, and for routing.
_EXACT, _WHOLE_MODEL, _ROUTING = 0.6, 0.45, 0.08
# Routing that only has to tell about what the trips cost needs no more than this for a site in a period.
_ROUTING_S_A_SITE = 0.004


@dataclass(frozen=True)
class LeastBudget:
    """No plan costs less than `bound`. `plan` is the cheapest that was found, and `cost` its guaranteed cost."""

    bound: float
    cost: float | None
    plan: Plan | None

    @property
    def proven(self) -> bool:
        return self.cost is not None and self.cost - self.bound <= 1e-8 * self.cost + 1e-6


def least_budget(problem: Problem, time_budget: TimeBudget) -> LeastBudget:
    free = replace(problem.delivering(problem.required), budget=math.inf, objective="cost")
    if is_blocked(free):
        return LeastBudget(math.inf, None, None)
    search = time_budget.helper(free, 1)
    bound = _exactly(search, time_budget)
    if search.best is None and bound < math.inf and not time_budget.is_spent:
        bound = max(bound, _by_estimates(search))
    bound, best = max(bound, 0) * money_unit(free), search.best
    if best is None:
        return LeastBudget(bound, None, None)
    return LeastBudget(min(bound, best.figures.guaranteed), best.figures.guaranteed, best.plan)


def _exactly(search: Search, time_budget: TimeBudget) -> float:
    """Offers the cheapest plan of a case with few sites. Returns a bound, which is inf if there is no plan."""
    problem = search.problem
    form: RoutingForm
    is_tabulated = single_source(problem) and not problem.fleet.kinds and is_plain(problem)
    if is_tabulated and can_tabulate(problem, search.clock.limit / 4, search.options.parameters.method):
        if driving_costs_money(problem):  # Clusters are exact in minutes, so let those be the km.
            roads = Roads(
                np.where(np.isinf(problem.roads.minutes), np.inf, problem.roads.km), problem.roads.km
            )
            problem = replace(problem, stop_minutes=0.0, roads=roads)
        form = partial(ClusterChoice, clusters(problem, 0))
    elif count_routes(problem, servable(problem)) <= _MOST_ROUTES:
        form = duty_form(search) or partial(
            RouteChoice, every_route(problem, servable(problem)), whole_shifts=True
        )
    else:
        return 0.0
    model = Model(problem, form, tight=False)
    program = model.open_lanes(model.program(model.cost.guaranteed, whole_units=True))
    answer = time_budget.helper(problem, _EXACT).run(program, Request())
    routes = None if answer.solution is None else model.routing.routes(problem, answer.solution)
    if (
        answer.solution is not None
        and routes is not None
        and not search.offer(routes, model.builder.values(answer.solution))
    ):
        Supply(search, routes).plan(None, search.clock.left / 2)
    return answer.bound


def _by_estimates(search: Search) -> float:
    """The same for any case: a relaxation gives the bound and the centres, and the router the cheapest trips."""
    problem, limit = search.problem, search.clock.limit
    estimates, random = Estimates(problem), np.random.default_rng(search.options.seed)
    model, program = cost_relaxation(problem)
    bound, opened = _dive(search, program, model.network.opened.columns)
    if bound == math.inf:
        return bound
    candidates = Candidates(search, estimates)
    seconds = min(_ROUTING * limit, _ROUTING_S_A_SITE * estimates.needy.size)
    if opened is not None:
        candidates.try_choice(frozenset(np.flatnonzero(opened).tolist()), seconds, random)
    if not candidates.found:
        candidates.try_whole_model(_WHOLE_MODEL * search.clock.left, seconds, random)
    candidates.find_first(limit, random)
    return bound


def _dive(search: Search, program: Program, opened: Ints) -> tuple[float, Bools | None]:
    """The bound of the linear relaxation, and the centres that come of rounding it one centre at a time."""
    relaxation, lower, upper = Relaxation(program), program.lower.copy(), program.upper.copy()
    relaxation.stop_when(search.clock.interrupt.is_set)

    def relaxed() -> Relaxed:
        found = relaxation.solve(lower, upper, math.inf, search.clock.real_seconds(math.inf))
        search.clock.charge(program, found.iterations)
        return found

    root = found = relaxed()
    while found.solution is not None:
        shares = found.solution[opened]
        if not (undecided := np.abs(shares - np.rint(shares)) > 1e-6).any():
            return root.value, shares > 0.5
        column = opened[np.where(undecided, shares, 0).argmax()]
        lower[column] = 1
        if (found := relaxed()).solution is None:
            lower[column] = upper[column] = 0
            found = relaxed()
    return root.value, None
