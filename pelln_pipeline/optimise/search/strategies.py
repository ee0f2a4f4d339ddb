"""Which search runs for a case."""

import math

import numpy as np

from pelln_pipeline.optimise.diagnosis.obstacles import is_blocked
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.three_index import ThreeIndex
from pelln_pipeline.optimise.routing.clusters import can_tabulate
from pelln_pipeline.optimise.routing.loads import usable_capacity
from pelln_pipeline.optimise.search.exact import least_cost, least_minutes
from pelln_pipeline.optimise.search.large.engine import LargeEngine
from pelln_pipeline.optimise.search.small.engine import SmallEngine, has_many_lanes
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.problem.problem import Problem

_MOST_SMALL_FLOWS = 6000  # lanes times items times periods
_HEAD_START = 0.1  # of the limit


def run_search(search: Search) -> None:
    problem = search.problem
    if is_blocked(problem):
        search.raise_bound(math.inf)
    elif search.options.formulation == "paper":
        model = Model(problem, ThreeIndex, paper=True)
        least_minutes(search, model)
        if search.proven:
            least_cost(search, model)
    elif _is_small(problem, search.clock.limit):
        # The small engine finds its first plan late where lanes are many, and never where units do not pack.
        if has_many_lanes(problem) or problem.weight_kg.max() > 0.02 * usable_capacity(problem):
            LargeEngine(search).first_plan(_HEAD_START * search.clock.limit)
        SmallEngine(search).run()
    else:
        LargeEngine(search).run()


def _is_small(problem: Problem, seconds: float) -> bool:
    lanes = problem.supply_lanes.carries.sum() + problem.transfer_lanes.carries.sum()
    trips = np.ceil(problem.required_kg.sum(axis=0) / usable_capacity(problem)).max()
    return not problem.required.any() or (
        can_tabulate(problem, seconds) and lanes * problem.periods <= _MOST_SMALL_FLOWS and trips <= 1000
    )
