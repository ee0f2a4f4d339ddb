"""The router keeps every rule, and finds the best trips of a small case."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.route import Route, delivered, dispatched, length
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.problem.problem import Kind
from tests.random_cases import routing_problem


def direct_trips(problem):
    """A trip for each site, from the centres in turn."""
    return [Route(0, site % 2, (site,), need.T) for site, need in enumerate(problem.required)]


def annealed(problem, start=(), **limits):
    search = TimeBudget.of(Options(solver="highs", work_limit=0.15)).search(problem)
    limits = RouterLimits(**{"allowed": servable(problem)} | limits)
    router = Router(search, limits, np.random.default_rng(0), start=start)
    router.anneal(1)
    return router


def two_items(seed, **fields):
    required = np.random.default_rng(seed).integers(1, 8, (30, 2, 1))
    problem = routing_problem(seed, sites=30, splits=True)
    centres = replace(problem.centres, capacity=np.full((2, 1), np.inf), initial=np.full((2, 2), 1000.0))
    goods = {"items": ("heavy", "light"), "weight_kg": np.array([2.3, 0.7]), "required": required}
    return replace(problem, **goods, centres=centres, **fields)


def with_fleet(problem, **kind):
    truck = Kind("truck", 25, problem.roads, np.ones(len(problem.sites), dtype=bool), **kind)
    return replace(problem, fleet=replace(problem.fleet, kinds=(truck,)))


@pytest.mark.parametrize("splits", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_least_minutes_of_a_small_case(seed, splits):
    problem = routing_problem(seed, sites=9, splits=splits)
    exact = solve(problem, Options(solver="highs")).plan
    assert exact.status == "optimal"
    assert annealed(problem).minutes == pytest.approx(exact.minutes)


@pytest.mark.parametrize("one_centre", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_loads_room_and_stock(seed, one_centre):
    problem = two_items(seed, one_centre=one_centre)
    start = direct_trips(problem)
    before = dispatched(problem, start)
    room = before.sum(axis=1) + 9
    problem = replace(problem, centres=replace(problem.centres, capacity=room))

    routes = annealed(problem, start, most_dispatched=before + 6).best().routes()

    assert length(problem, routes)[0] < 0.7 * length(problem, start)[0]
    assert np.array_equal(delivered(problem, routes), problem.required)
    assert all(vehicles(problem)[0].fits(route.loads.sum(axis=0)) for route in routes)
    assert all(len(set(route.sites)) == len(route.sites) for route in routes)
    after = dispatched(problem, routes)
    assert (after <= before + 6).all()
    assert (after.sum(axis=1) <= room).all()
    calls = {(site, route.centre) for route in routes for site in route.sites}
    assert len(calls) == len(problem.sites) or not one_centre


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_that_is_too_small_leaves_goods_due_and_breaks_no_rule(seed):
    problem = with_fleet(two_items(seed), count=2, shifts=2, shift_minutes=260, max_trips=2)
    router = annealed(problem)
    routes = router.best().routes()
    assert not router.is_complete
    assert 0 < delivered(problem, routes).sum() < problem.required.sum()
    minutes, trips = Counter(), Counter()
    for route in routes:
        minutes[route.centre, route.duty] += length(problem, [route])[0]
        trips[route.centre, route.duty] += 1
    assert max(minutes.values()) <= 260 and max(trips.values()) <= 2
    assert sum(-(-shifts // 2) for shifts in Counter(centre for centre, _ in trips).values()) == 2


def test_less_money_gives_cheaper_trips():
    problem = with_fleet(two_items(0), shift_minutes=600, cost_per_km=3.0, cost_per_shift=40.0)
    slow = replace(problem.fleet.kinds[0], name="cart", pace=2.0, cost_per_km=1.0)
    problem = replace(problem, fleet=replace(problem.fleet, kinds=(*problem.fleet.kinds, slow)))
    free = annealed(problem)
    tight = annealed(problem, money=0.7 * free.cost)
    assert tight.is_complete
    assert tight.cost == pytest.approx(length(problem, tight.best().routes())[1])
    assert tight.cost <= 0.7 * free.cost


def test_a_site_is_served_only_by_the_centres_allowed():
    problem = two_items(0)
    start, own = direct_trips(problem), np.arange(30)[:, None, None] % 2 == np.arange(2)[:, None]

    def centres(routes):
        return {(site, route.centre) for route in routes for site in route.sites}

    assert centres(annealed(problem, start).best().routes()) != centres(start)
    assert centres(annealed(problem, start, allowed=own).best().routes()) == centres(start)


def test_a_lower_need_is_unloaded():
    problem = two_items(0)
    router = annealed(problem)
    router.require(less := problem.required // 3)
    assert router.is_complete
    assert np.array_equal(delivered(problem, router.best().routes()), less)


def test_a_small_case_loads_no_compiler():
    script = (
        "import sys, pelln_pipeline as p; p.plan_case(p.load_case('sari')); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith(
        "False\n"
    )
