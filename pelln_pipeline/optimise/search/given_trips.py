"""The search where the planner's own trips deliver everything, so that only their supply is left to choose."""

from functools import partial

import numpy as np

from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.model.formulations.fixed_routes import FixedRoutes
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.scheduling import scheduled
from pelln_pipeline.optimise.search.exact import break_tie, least_value
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# Of the limit, for a first supply. The solver's own search is slow to find one at real size.
_FIRST_SUPPLY = 0.3


def settled_routes(problem: Problem) -> list[Route] | None:
    """The own trips, if no other is needed and what is left open about them cannot lower the objective."""
    if not problem.own_trips or not np.array_equal(problem.own_loads, problem.required):
        return None
    has_nights = any(kind.nights for kind in problem.kinds)
    starts_matter = problem.objective == "waiting" or has_nights
    is_open = any(
        trip.number is None or trip.day is None or (starts_matter and trip.start is None)
        for trip in problem.own_trips
    )
    # The times decide the hire, and how much must be brought ahead of goods that arrive late.
    minds_times = problem.objective != "minutes" or (
        problem.warehouses.names and (problem.late_arrivals or problem.budget < np.inf)
    )
    return None if problem.fleet.kinds and is_open and minds_times else scheduled(problem, [])


def search_supply(search: Search, routes: list[Route]) -> bool:
    """False if it finds no plan, which other times for the same trips still might."""
    problem = search.problem
    with search.trace.stage("supply"):
        if not (search.best or Supply(search, routes).plan(None, _FIRST_SUPPLY * search.clock.limit)):
            return False
        if problem.objective == "waiting":
            search.raise_bound(search.value, "waiting")
        else:
            least_value(search, Model(problem, partial(FixedRoutes, routes)))
        if search.proven and problem.objective != "waiting":
            break_tie(search, Model(problem, partial(FixedRoutes, routes)))
    return True
