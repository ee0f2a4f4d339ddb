"""Ruin and recreate keeps every rule, and finds the best trips of a small case."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.berths import Berth
from pelln_pipeline.optimise.routing.rebuilding import rebuild
from pelln_pipeline.optimise.routing.tour import Tour, delivered, dispatched, length
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.solve import solve
from tests.random_cases import routing_problem


def direct_trips(problem):
    """A trip for each site, from the centres in turn."""
    return [Tour(0, site % 2, (site,), need.T) for site, need in enumerate(problem.required)]


def rebuilt(problem, loose, frozen=(), minutes=np.inf, spare=np.inf, calls=20):
    places = [
        Berth(centre, 0, len(loose), minutes, 1, [[tour] for tour in loose if tour.centre == centre])
        for centre in range(2)
    ]
    done = iter(np.linspace(0, 1, calls))
    return rebuild(
        problem,
        loose,
        frozen,
        places,
        cost_weight=0,
        spare=np.full((2, len(problem.items)), spare),
        heat=1,
        progress=lambda work: next(done),
        random=np.random.default_rng(0),
    )


@pytest.mark.parametrize("splits", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_least_minutes_of_a_small_case(seed, splits):
    problem = routing_problem(seed, sites=9, splits=splits)
    exact = solve(problem, Options(solver="highs")).plan
    assert exact.status == "optimal"
    lanes = 2
    assert length(problem, rebuilt(problem, direct_trips(problem)))[0] + lanes == exact.minutes


@pytest.mark.parametrize("one_centre", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_loads_vehicles_shifts_room_and_stock(seed, one_centre):
    rng = np.random.default_rng(seed)
    problem = routing_problem(seed, sites=30, splits=True)
    problem = replace(
        problem,
        items=("heavy", "light"),
        weight_kg=np.array([2.3, 0.7]),
        required=rng.integers(1, 8, (30, 2, 1)),
        one_centre=one_centre,
    )
    start = direct_trips(problem)
    before = dispatched(problem, start)[..., 0]
    room = before.sum(axis=1, keepdims=True) + 9
    problem = replace(problem, centres=replace(problem.centres, capacity=room))
    longest = max(length(problem, [tour])[0] for tour in start)

    tours = rebuilt(problem, start, minutes=longest, spare=6)

    assert length(problem, tours)[0] < 0.7 * length(problem, start)[0]
    assert np.array_equal(delivered(problem, tours), problem.required)
    assert all(vehicles(problem)[0].fits(tour.loads.sum(axis=0)) for tour in tours)
    assert all(len(set(tour.sites)) == len(tour.sites) for tour in tours)
    assert max(length(problem, [tour])[0] for tour in tours) <= longest
    after = dispatched(problem, tours)[..., 0]
    assert (after <= before + 6).all()
    assert (after.sum(axis=1, keepdims=True) <= room).all()
    calls = {(site, tour.centre) for tour in tours for site in tour.sites}
    assert len(calls) == len(problem.sites) or not one_centre


def test_a_site_stays_with_the_centre_of_its_frozen_trips():
    problem = routing_problem(0, sites=12, splits=True)
    problem = replace(problem, centres=replace(problem.centres, capacity=np.full((2, 1), np.inf)))
    start = direct_trips(problem)

    def centres(tours):
        return {(site, tour.centre) for tour in tours for site in tour.sites}

    assert centres(rebuilt(problem, start)) != centres(start)
    assert centres(rebuilt(problem, start, frozen=start)) == centres(start)


def test_a_small_case_loads_no_compiler():
    script = (
        "import sys, pelln_pipeline as p; p.plan_case(p.load_case('sari')); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith(
        "False\n"
    )
