"""The exact search for few sites that clusters cannot describe: a solver chooses among all routes."""

import math
from collections.abc import Callable
from functools import partial

from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.duty_choice import DutyChoice
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.formulations.route_choice import RouteChoice
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.enumeration.duties import every_duty
from pelln_pipeline.optimise.routing.enumeration.routes import every_route, one_by_one
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import is_timed, vehicles
from pelln_pipeline.optimise.search.exact import break_tie, least_value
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
    if not (forms := _forms(search, routes)):
        return LargeEngine(search).run()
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
    prove = partial(run, least_value, lambda: search.over)
    prove(limit * (_WITH_ONE_CORE if search.cores == 1 else _ALONE))
    if not search.over and problem.required.any():
        search.together(engine.run, *([partial(prove, limit)] if search.cores > 1 else []))
    if search.proven:
        run(break_tie, lambda: search.is_tie_broken, limit)
    if search.proven and search.best and problem.objective != "minutes":
        request = Request(seconds=_ALONE * limit, should_stop=lambda: search.clock.left <= 0)
        search.raise_bound(search.run(models[-1].program(models[-1].minutes), request).bound)
    return None


def duty_form(search: Search) -> RoutingForm | None:
    """None unless the clock or the waiting matters, each site has one visit that is not yet given, and all
    duties are listed in time.
    """
    problem = search.problem
    if (
        problem.fleet.split_deliveries
        or problem.own_trips
        or not (is_timed(problem) or problem.objective == "waiting")
    ):
        return None
    with search.trace.stage("every duty"):
        go_on = search.steps(search.options.parameters.method.duties * search.clock.limit)
        duties = every_duty(problem, servable(problem), go_on)
    return None if duties is None else partial(DutyChoice, duties)


def _forms(search: Search, routes: list[Route]) -> list[RoutingForm]:
    """Each is tried only if the best solution of the one before does not pack, into shifts or into trucks.

    Only duties know the clock and the waiting. The other forms time each trip by itself, so they are relaxations.
    """
    problem = search.problem
    if form := duty_form(search):
        return [form]
    if problem.objective == "waiting" and problem.required.any():
        return []
    forms: list[RoutingForm] = [partial(RouteChoice, routes)]
    if any(math.isfinite(vehicle.shift_minutes) for vehicle in vehicles(problem)):
        forms.append(partial(RouteChoice, routes, whole_shifts=True))
    if sum(route.most for route in routes) <= _MOST_SINGLE_TRIPS:
        forms.append(partial(RouteChoice, one_by_one(routes), whole_shifts=True, whole_loads=True))
    return forms
