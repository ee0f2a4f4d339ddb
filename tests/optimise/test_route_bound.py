"""The route bound never passes an exact optimum, and comes close to it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline import plan_case
from pelln_pipeline.optimise.bounds.large import Bounding
from pelln_pipeline.optimise.bounds.routes import bound as route_bound
from pelln_pipeline.optimise.bounds.routes.pricing import cheapest_routes
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.parameters import BoundParameters, Parameters
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.prepare import prepare
from tests.oracles import tiny_shortages
from tests.oracles.fleet_minutes import least_fleet_minutes
from tests.oracles.least_minutes import least_minutes
from tests.oracles.random_fleets import random_fleet
from tests.random_cases import random_problem, routing_problem


@pytest.fixture(autouse=True)
def short_ascents(monkeypatch):
    monkeypatch.setattr(route_bound, "_MOST_STEPS", 40)


def proven(problem):
    at_any_size = Parameters(bound=BoundParameters(few_sites=0))
    search = TimeBudget.of(Options(solver="highs", work_limit=10, parameters=at_any_size)).search(problem)
    centres = len(problem.centres.names)
    bounding = Bounding(search, Estimates(problem))
    bounding.start(5)
    bounding.run(list(np.eye(centres, dtype=bool)), 5)
    return search.bound


def walks(count, least, most, room, so_far=()):
    """Every sequence of stops (site, load) that fits, with no site twice in a row."""
    for site in range(count):
        for load in (
            range(least[site], min(most[site], room) + 1) if not so_far or site != so_far[-1][0] else ()
        ):
            yield (walk := (*so_far, (site, load)))
            yield from walks(count, least, most, room - load, walk)


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_finds_the_cheapest_route_through_each_site(seed):
    """It lies between the best route that repeats no site and the best that may, which here are often the same."""
    rng = np.random.default_rng(seed)
    count, capacity, near_count = 6, 5, (0, 2, 5)[seed % 3]
    minutes = rng.uniform(1, 30, (count + 1, count + 1))
    minutes = np.minimum(minutes, minutes.T) if seed % 2 else minutes
    minutes[0, 1] = minutes[1, 0] = np.inf
    most = rng.integers(1, 4, count)
    least = most if seed % 4 < 2 else np.ones(count, dtype=np.int64)
    worth = rng.uniform(0, 25, (count, capacity + 1))
    near = np.array(
        [rng.permutation(np.delete(np.arange(count), site))[:near_count] for site in range(count)]
    )

    ratios, stops = cheapest_routes(minutes, near, worth, least, most)

    simple, any_walk = np.full(count, np.inf), np.full(count, np.inf)
    for walk in walks(count, least, most, capacity):
        sites, loads = (list(part) for part in zip(*walk, strict=True))
        reduced = minutes[[count, *sites], [*sites, count]].sum() - worth[sites, loads].sum()
        turns_back = any(one == other for one, other in zip(sites, sites[2:], strict=False))
        if not (turns_back and near_count == count - 1):
            any_walk[sites] = np.minimum(any_walk[sites], reduced / sum(loads))
        if len(set(sites)) == len(sites):
            simple[sites] = np.minimum(simple[sites], reduced / sum(loads))
    assert (ratios <= simple + 1e-9).all()
    assert (ratios >= any_walk - 1e-3).all()
    if near_count in (0, count - 1):
        assert ratios == pytest.approx(any_walk, abs=1e-3)
    for owner in range(count):
        own = stops[stops[:, 0] == owner]
        assert own[own[:, 3] < 0, 1].tolist() == [owner]
        assert own[:, 2].sum() <= capacity


@pytest.mark.parametrize("splits", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_close_below_the_optimum_of_a_routing_case(seed, splits):
    problem = routing_problem(seed, sites=9, splits=splits)
    exact = solve(problem, Options(solver="highs")).plan
    assert exact.status == "optimal"
    estimates = Estimates(problem)
    radial = np.where(estimates.possible, estimates.least_minutes, np.inf).min(axis=1).sum()
    assert (radial + exact.minutes) / 2 < proven(problem) <= exact.minutes + 1e-6


@pytest.mark.parametrize("seed", range(400, 416))
def test_the_bound_holds_with_suppliers_budgets_and_any_roads(seed):
    problem = replace(random_problem(seed, periods=1 + (seed % 4 == 0)), one_centre=bool(seed % 3))
    exact = solve(problem, Options(solver="highs")).plan
    assert exact.status in ("optimal", "infeasible")
    assert proven(problem) <= (exact.minutes + 1e-6 if exact.has_decisions else math.inf)


@pytest.mark.parametrize("seed", range(1, 25))
def test_the_bound_holds_with_a_fleet(tmp_path, seed):
    tiny = random_fleet(seed)
    assert proven(prepare(tiny.load(tmp_path)).problem) <= least_fleet_minutes(tiny) + 1e-6


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind",
    [
        tiny_shortages.islands,
        tiny_shortages.centre_room,
        tiny_shortages.one_centre,
        tiny_shortages.scarce_trucks,
    ],
)
def test_the_bound_holds_for_the_quantities_of_a_shortage(tmp_path, kind, seed):
    tiny = kind(np.random.default_rng(seed))
    case = tiny.load(tmp_path, allow_shortage=True, solver="highs", work_limit=2)
    delivered = tiny.delivered_by(plan_case(case))
    problem = prepare(case).problem.delivering(delivered.astype(np.int64))
    assert 0 < proven(problem) <= least_minutes(tiny, delivered) + 1e-4
