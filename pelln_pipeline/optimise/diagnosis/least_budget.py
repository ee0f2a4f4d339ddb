"""The least that any plan costs. Minutes do not count here, so every lane is open and trips take the fewest km."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.allowance import Allowance
from pelln_pipeline.optimise.diagnosis.obstacles import is_blocked
from pelln_pipeline.optimise.first_plan.assigning import Assigning
from pelln_pipeline.optimise.first_plan.candidates import Candidates
from pelln_pipeline.optimise.first_plan.first_trips import first_trips
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.first_plan.whole_model import cheapest_assignment
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.relaxation import Relaxation, Relaxed
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.allocation import Allocation
from pelln_pipeline.optimise.model.assignment import servable, single_source
from pelln_pipeline.optimise.model.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.estimates import Estimates
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.route_choice import RouteChoice
from pelln_pipeline.optimise.model.routing_form import RoutingForm
from pelln_pipeline.optimise.model.zones import alike_sites, each_site, make_zones
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.clusters import can_tabulate, clusters
from pelln_pipeline.optimise.routing.route_list import count_routes, every_route
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.routing.vehicles import distance_is_limited, driving_costs_money
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.trips.routes import MOST_THRIFT, ROUGH_S_A_STOP
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem, Roads

# Choices of a centre for a site in a period. With more, like sites are merged so that the relaxation stays quick.
_MOST_CHOICES = 20_000
# With more routes, HiGHS does not settle the cost in seconds.
_MOST_ROUTES = 600
# Real trips over the estimate, where the whole model must assign the sites before they are routed.
_DETOURS = 1.25
# Shares of the limit: for the exact model, for the whole model's assignment, and for each of the other steps.
_EXACT, _WHOLE_MODEL, _STEP = 0.6, 0.45, 0.08


@dataclass(frozen=True)
class LeastBudget:
    """No plan costs less than `bound`. `plan` is the cheapest that was found, and `cost` its guaranteed cost."""

    bound: float
    cost: float | None
    plan: Plan | None

    @property
    def proven(self) -> bool:
        return self.cost is not None and self.cost - self.bound <= 1e-8 * self.cost + 1e-6


@dataclass(frozen=True, eq=False)
class _Draft:
    """`bound` is proven, and inf if there is no plan. The trips and values still have to be made into one."""

    bound: float
    tours: list[Tour] | None = None
    values: Mapping[str, Floats] | None = None


def least_budget(problem: Problem, options: Options) -> LeastBudget:
    allowance, free = Allowance(options), replace(problem.delivering(problem.required), budget=math.inf)
    if is_blocked(free):
        return LeastBudget(math.inf, None, None)
    draft = _exactly(free, allowance)
    if draft.tours is None and draft.bound < math.inf and not allowance.is_spent:
        estimated = _by_estimates(allowance.helper(free, 0.7))
        draft = replace(estimated, bound=max(estimated.bound, draft.bound))
    search = allowance.helper(free, 1)
    if draft.tours is not None and not (draft.values and search.offer(draft.tours, draft.values)):
        Supply(search, draft.tours).plan(None, search.clock.limit / 2, cheapest=True)
    if search.best is None and draft.bound < math.inf and not allowance.is_spent:
        Candidates(search, Estimates(free)).find_first(
            search.clock.limit / 2, np.random.default_rng(options.seed)
        )
    bound, best = max(draft.bound, 0) * money_unit(free), search.best
    if best is None:
        return LeastBudget(bound, None, None)
    return LeastBudget(min(bound, best.figures.guaranteed), best.figures.guaranteed, best.plan)


def _exactly(problem: Problem, allowance: Allowance) -> _Draft:
    form: RoutingForm
    if single_source(problem) and not problem.fleet.kinds and can_tabulate(problem, allowance.limit / 4):
        if driving_costs_money(problem):  # Clusters are exact in minutes, so let those be the km.
            roads = problem.roads
            problem = replace(
                problem,
                stop_minutes=0.0,
                roads=Roads(np.where(np.isinf(roads.minutes), np.inf, roads.km), roads.km),
            )
        form = partial(ClusterChoice, clusters(problem, 0))
    elif count_routes(problem, servable(problem)) <= _MOST_ROUTES:
        form = partial(RouteChoice, every_route(problem, servable(problem)), whole_shifts=True)
    else:
        return _Draft(0)
    model = Model(problem, form, tight=False)
    program = model.open_lanes(model.program(model.cost.guaranteed, whole_units=True))
    answer = allowance.helper(problem, _EXACT).run(program, Request())
    if answer.solution is None:
        return _Draft(answer.bound)
    return _Draft(
        answer.bound, model.routing.tours(problem, answer.solution), model.builder.values(answer.solution)
    )


def _by_estimates(search: Search) -> _Draft:
    problem, limit = search.problem, search.clock.limit
    estimates, random = Estimates(problem), np.random.default_rng(search.options.seed)
    possible = estimates.possible
    # A budget, however large, makes the zones count what driving costs at least.
    priced = replace(problem, budget=np.finfo(float).max)
    zone_of = each_site(problem) if possible.size <= _MOST_CHOICES else alike_sites(priced, possible)
    model = Model(
        problem, partial(Allocation, make_zones(priced, zone_of, possible, least=True)), tight=False
    )
    program = model.open_lanes(model.program(model.cost.guaranteed))
    bound, opened = _dive(search, program, model.network.opened.columns)
    if bound == math.inf:
        return _Draft(bound)
    # Cheap trips may be slow ones, which shifts have no time for.
    thrift = MOST_THRIFT * (driving_costs_money(problem) and not distance_is_limited(problem))
    weight = float(thrift * estimates.minutes.sum() / max(estimates.cost.sum(), 1e-9))
    parts, values = None, None
    if opened is not None:
        parts = Assigning(search, estimates, opened, _STEP * limit, random, cost_weight=weight).consignments()
    if parts is None:
        if (found := cheapest_assignment(search, estimates, _DETOURS, _WHOLE_MODEL * limit)) is None:
            return _Draft(bound)
        parts, values = found
    routes = first_trips(search, parts, weight, _STEP * limit, random, values)
    routes.trading = not routes.fits_fleet
    routes.sweep(min(_STEP * limit, ROUGH_S_A_STOP * routes.stops()), random)
    while not routes.fits_fleet and search.clock.left > 0:
        routes.improve(_STEP * limit, random)
    return _Draft(bound, routes.tours() if routes.fits_fleet else None, values)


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
