"""Which search runs for a case."""

import numpy as np

from pelln_pipeline.optimise.model.formulations.three_index import ThreeIndex
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.parameters import MethodParameters
from pelln_pipeline.optimise.routing.enumeration.clusters import can_tabulate
from pelln_pipeline.optimise.routing.enumeration.routes import count_routes
from pelln_pipeline.optimise.routing.reach import servable, single_source
from pelln_pipeline.optimise.routing.vehicles import is_plain, largest_load, least_trips, vehicles
from pelln_pipeline.optimise.search.every_route import search_every_route
from pelln_pipeline.optimise.search.exact import break_tie, least_value
from pelln_pipeline.optimise.search.given_trips import search_supply, settled_routes
from pelln_pipeline.optimise.search.large.engine import LargeEngine
from pelln_pipeline.optimise.search.small.engine import SmallEngine, has_many_lanes
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# A first plan before the small engine starts takes at most these seconds.
_FIRST_PLAN_S = 1.0
# Units above this share of a truck often fail to pack into the small engine's trips.
_BULKY_UNIT = 0.02


def choose_and_search(search: Search) -> None:
    problem, parameters = search.problem, search.options.parameters
    if (routes := settled_routes(problem)) and search_supply(search, routes):
        return
    is_small = _has_few_flows(problem, parameters.method)
    if search.options.formulation == "paper":
        with search.trace.stage("paper's model"):
            least_value(search, model := Model(problem, ThreeIndex, paper=True))
            if search.proven:
                break_tie(search, model)
    elif (
        is_small
        and problem.objective == "minutes"
        and single_source(problem)
        and is_plain(problem)
        and problem.required.any()
        and can_tabulate(problem, search.clock.limit, parameters.method)
    ):
        if has_many_lanes(problem) or (vehicles(problem)[0].size > _BULKY_UNIT * largest_load(problem)).any():
            LargeEngine(search).first_plan(
                min(parameters.small.first_plan * search.clock.limit, _FIRST_PLAN_S)
            )
        SmallEngine(search).run()
    elif is_small and count_routes(problem, servable(problem)) <= parameters.method.most_routes:
        search_every_route(search)
    else:
        LargeEngine(search).run()


def _has_few_flows(problem: Problem, parameters: MethodParameters) -> bool:
    lanes = problem.supply_lanes.carries.sum() + problem.transfer_lanes.carries.sum()
    trips = np.ceil(least_trips(problem).sum(axis=0)).max()
    return not problem.required.any() or (
        lanes * problem.periods <= parameters.most_small_flows and trips <= parameters.most_small_trips
    )
