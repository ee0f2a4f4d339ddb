"""The relaxations that know which centre holds which item never pass an exact optimum."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline.optimise.bounds.farthest_stop import FarthestStop
from pelln_pipeline.optimise.bounds.two_index import TwoIndex
from pelln_pipeline.optimise.milp import highs
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.prepare import prepare
from tests.oracles.fleet_minutes import least_fleet_minutes
from tests.oracles.random_fleets import random_fleet
from tests.random_cases import random_problem, routing_problem


def bounds(problem):
    """By farthest stops, and by legs."""
    models = (Model(problem, routing, tight=False) for routing in (FarthestStop, TwoIndex))
    return [highs.solve(model.program(model.minutes), Request()).bound for model in models]


@pytest.mark.parametrize("seed", range(1, 13))
def test_they_hold_with_a_fleet(tmp_path, seed):
    tiny = random_fleet(seed)
    assert max(bounds(prepare(tiny.load(tmp_path)).problem)) <= least_fleet_minutes(tiny) + 1e-6


@pytest.mark.parametrize("seed", range(400, 412))
def test_they_hold_with_suppliers_periods_and_any_roads(seed):
    problem = replace(random_problem(seed, periods=1 + (seed % 4 == 0)), one_centre=bool(seed % 3))
    exact = solve(problem, Options(solver="highs")).plan
    assert exact.status in ("optimal", "infeasible")
    assert max(bounds(problem)) <= (exact.minutes + 1e-6 if exact.has_decisions else math.inf)


def test_only_the_legs_show_that_one_trip_must_go_round_all_sites():
    problem = routing_problem(0, sites=3, splits=True, centres=1)
    minutes = 10 * (1 - np.eye(4))
    problem = replace(
        problem,
        roads=replace(problem.roads, minutes=minutes),
        centres=replace(problem.centres, capacity=np.full((1, 1), np.inf)),
        fleet=replace(problem.fleet, capacity_kg=100.0),
    )
    lane = 1
    assert bounds(problem) == pytest.approx([lane + 20, lane + 40])
