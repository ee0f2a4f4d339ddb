"""The exact search for few sites that clusters cannot describe: a solver chooses among all routes."""

import math
from collections.abc import Callable
from functools import partial

from pelln_pipeline.optimise.model.formulations.route_choice import RouteChoice
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.enumeration.routes import every_route, one_by_one
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.search.exact import least_cost, least_minutes
from pelln_pipeline.optimise.search.large.engine import LargeEngine
from pelln_pipeline.optimise.state.search import Search

# Shares of the limit. Most such cases are settled within the first, which needs no help from the large engine.
# With one core, the solver gets the second before the large engine gets the rest.
_ALONE, _WITH_ONE_CORE = 0.1, 0.5
# With more routes, the router finds a first plan sooner than the solver does.
_FEW_ROUTES = 100
# Trips with whole loads of their own. With more, HiGHS is lost among their symmetries.
_MOST_SINGLE_TRIPS = 1500


def search_every_route(search: Search) -> None:
    problem, limit = search.problem, search.clock.limit
    routes = every_route(problem, servable(problem))
    # Each is tried only if the best solution of the one before does not pack, into shifts or into trucks.
    forms = [partial(RouteChoice, routes)]
    if any(math.isfinite(vehicle.shift_minutes) for vehicle in vehicles(problem)):
        forms.append(partial(RouteChoice, routes, whole_shifts=True))
    if sum(route.most for route in routes) <= _MOST_SINGLE_TRIPS:
        forms.append(partial(RouteChoice, one_by_one(routes), whole_shifts=True, whole_loads=True))
    models = [Model(problem, forms.pop(0))]

    def run(
        step: Callable[[Search, Model, float], bool], is_done: Callable[[], bool], seconds: float
    ) -> None:
        until = search.clock.now + seconds
        with search.trace.stage("every route"):
            while step(search, models[-1], until - search.clock.now) and forms and not is_done():
                models.append(Model(problem, forms.pop(0)))

    engine = LargeEngine(search, cores=max(search.cores - 1, 1))
    if len(routes) > _FEW_ROUTES:
        engine.first_plan(_ALONE * limit)
    prove = partial(run, least_minutes, lambda: search.over)
    prove(limit * (_WITH_ONE_CORE if search.cores == 1 else _ALONE))
    if not search.over and problem.required.any():
        search.together(engine.run, *([partial(prove, limit)] if search.cores > 1 else []))
    if search.proven:
        run(least_cost, lambda: search.cheapest, limit)
