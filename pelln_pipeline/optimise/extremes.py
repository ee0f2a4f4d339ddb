"""Solve for something other than minutes, such as the least cost of any plan."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.diagnosis.obstacles import is_blocked
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.relaxation import Relaxation, Relaxed
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.allocation import Allocation, limit_fleet
from pelln_pipeline.optimise.model.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.free_deliveries import FreeDeliveries
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.clusters import can_tabulate, clusters
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.search.large.assigning import assign, solve_allocation
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.large.routes import Routes
from pelln_pipeline.optimise.search.large.siting import Siting
from pelln_pipeline.optimise.search.large.supply import Supply
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem, Roads

# It may add variables and rows to the model, and returns what to minimise.
Goal = Callable[[Model], Expression]
_MOST_CHOICES = 20_000  # of a centre for a site in a period; beyond this, centres are chosen by nearness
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
    if not can_tabulate(problem, search.clock.limit / 4):
        return _by_estimates(search, goal)
    exact = _by_clusters(search, goal)
    if exact.tours is not None or exact.bound == math.inf:
        return exact
    estimated = _by_estimates(search, goal)  # Whole units did not fit the clusters' trucks.
    return replace(estimated, bound=max(estimated.bound, exact.bound))


def _by_clusters(search: Search, goal: Goal) -> Extreme:
    model = Model(search.problem, partial(ClusterChoice, clusters(search.problem, 0)), tight=False)
    program = model.open_lanes(model.program(goal(model), whole_units=True))
    answer = search.run(program, Request(seconds=0.7 * search.clock.limit))
    if answer.solution is None:
        return Extreme(answer.bound)
    return Extreme(
        answer.bound,
        model.routing.tours(search.problem, answer.solution),
        model.builder.values(answer.solution),
    )


def _by_estimates(search: Search, goal: Goal) -> Extreme:
    problem, limit = search.problem, search.clock.limit
    estimates = Estimates(problem)  # Its minutes are km, wherever km cost anything.
    if estimates.possible.size > _MOST_CHOICES:
        model = Model(problem, FreeDeliveries, tight=False)
    else:
        priced = partial(Allocation, estimates.minutes, estimates.least_minutes, estimates.possible)
        model = Model(problem, priced, tight=False)
        limit_fleet(model.builder, problem, estimates.truckloads)
    program = model.open_lanes(model.program(goal(model)))
    bound, opened = _dive(search, program, model.network.opened.columns)
    if bound == math.inf:
        return Extreme(bound)
    if isinstance(model.routing, FreeDeliveries):
        siting, random = Siting(problem, estimates), np.random.default_rng(search.options.seed)
        opened = next((siting.mask(choice) for _, choice in siting.ranked(math.inf, random)), opened)
    centre_of, values = None if opened is None else assign(search, estimates, opened, 0.0), None
    if centre_of is None:
        found = solve_allocation(search, estimates, goal, _KM_ALLOWANCE, 0.45 * limit)
        if found is None:
            return Extreme(bound)
        centre_of, values = found
    routes, random = Routes.first(search, centre_of, 0.0), np.random.default_rng(search.options.seed)
    routes.trading = False
    routes.sweep(min(0.1 * limit, 0.004 * routes.stops()), random)
    while not routes.fits_fleet and search.clock.left > 0:
        routes.improve(0.05 * limit, random)
    return Extreme(bound, routes.tours() if routes.fits_fleet else None, values)


def _dive(search: Search, program: Program, opened: Ints) -> tuple[float, Bools | None]:
    """The bound of the linear relaxation, and the centres that come of rounding it one centre at a time."""
    relaxation, lower, upper = Relaxation(program), program.lower.copy(), program.upper.copy()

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


def witness(problem: Problem, options: Options, extreme: Extreme) -> Search:
    """A search whose `best`, if any, is a verified plan on the extreme's trips."""
    search = Search(problem, replace(options, solver="highs", formulation="auto"))
    if extreme.tours is not None and not (extreme.values and search.offer(extreme.tours, extreme.values)):
        Supply(search, extreme.tours).plan(None, 0.2 * search.clock.limit, cheapest=True)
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
