"""Solve for something other than minutes, such as the least cost of any plan."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.allocation import Allocation, limit_fleet
from pelln_pipeline.optimise.model.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.clusters import can_tabulate, clusters
from pelln_pipeline.optimise.routing.loads import usable_capacity
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.search.large.assigning import solve_allocation
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.large.routes import Routes
from pelln_pipeline.optimise.search.large.supply import Supply
from pelln_pipeline.optimise.search.obstacles import is_blocked
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem, Roads

# It may add variables and rows to the model, and returns what to minimise.
Goal = Callable[[Model], Expression]
_KM_ALLOWANCE = 1.15  # over the estimate, where trips are yet to be routed


@dataclass(frozen=True, eq=False)
class Extreme:
    """`bound` is proven, and inf if there is no plan. The trips and values still have to be made into one."""

    bound: float
    tours: list[Tour] | None = None
    values: Mapping[str, Floats] | None = None


def least(problem: Problem, options: Options, goal: Goal) -> Extreme:
    """Every lane is open and trips take the fewest km, since minutes do not count here."""
    if is_blocked(problem):
        return Extreme(math.inf)
    roads = problem.roads
    if problem.fleet.cost_per_km > 0:
        problem = replace(problem, roads=Roads(np.where(np.isinf(roads.minutes), np.inf, roads.km), roads.km))
    search = Search(problem, replace(options, gap=0.0, solver="highs"))
    if can_tabulate(problem, search.clock.limit / 4) and problem.weight_kg.max() <= 0.02 * usable_capacity(
        problem
    ):
        return _by_clusters(search, goal)
    return _by_estimates(search, goal)


def _by_clusters(search: Search, goal: Goal) -> Extreme:
    model = Model(search.problem, partial(ClusterChoice, clusters(search.problem, 0)), tight=False)
    program = model.open_lanes(model.program(goal(model), whole_units=True))
    answer = search.run(program, Request(should_stop=lambda: False))
    if answer.solution is None:
        return Extreme(answer.bound)
    return Extreme(
        answer.bound,
        model.routing.tours(search.problem, answer.solution),
        model.builder.values(answer.solution),
    )


def _by_estimates(search: Search, goal: Goal) -> Extreme:
    problem, limit = search.problem, search.clock.limit
    estimates = Estimates(problem)
    model = Model(
        problem, partial(Allocation, estimates.minutes, estimates.least_km, estimates.possible), tight=False
    )
    limit_fleet(model.builder, problem, estimates.truckloads)
    program = model.open_lanes(model.program(goal(model))).relaxing(model.builder.variables["serves"].columns)
    bound = search.run(
        program, Request(seconds=0.3 * limit, relative_gap=1e-3, should_stop=lambda: False)
    ).bound
    found = (
        None if bound == math.inf else solve_allocation(search, estimates, goal, _KM_ALLOWANCE, 0.45 * limit)
    )
    if found is None:
        return Extreme(bound)
    centre_of, values = found
    routes, random = Routes.first(search, centre_of, 0.0), np.random.default_rng(search.options.seed)
    routes.trading = False
    routes.sweep(min(0.1 * limit, 0.004 * routes.stops()), random)
    while not routes.fits_fleet and search.clock.left > 0:
        routes.improve(0.05 * limit, random)
    return Extreme(bound, routes.tours() if routes.fits_fleet else None, values)


def witness(problem: Problem, options: Options, extreme: Extreme) -> Search:
    """A search whose `best`, if any, is a verified plan on the extreme's trips."""
    search = Search(problem, replace(options, solver="highs", formulation="auto"))
    if (
        extreme.tours is not None
        and extreme.values is not None
        and not search.offer(extreme.tours, extreme.values)
    ):
        Supply(search, extreme.tours).plan(None, 0.2 * search.clock.limit)
    return search


@dataclass(frozen=True)
class LeastBudget:
    """No plan costs less than `bound`. `plan` is the cheapest that was found, and `cost` its guaranteed cost."""

    bound: float
    cost: float | None
    plan: Plan | None

    @property
    def proven(self) -> bool:
        return self.cost is not None and self.cost - self.bound <= 1e-8 * self.cost + 1e-6


def least_budget(problem: Problem, options: Options) -> LeastBudget:
    free = replace(problem, budget=math.inf)
    extreme = least(free, options, lambda model: model.cost.guaranteed)
    best = witness(free, options, extreme).best
    bound = max(extreme.bound, 0) * money_unit(free)
    return (
        LeastBudget(bound, None, None)
        if best is None
        else LeastBudget(min(bound, best.figures.guaranteed), best.figures.guaranteed, best.plan)
    )
