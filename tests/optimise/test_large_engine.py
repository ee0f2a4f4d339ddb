import math
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.made_up import made_up_case
from pelln_pipeline import CaseError, load_case, plan_case, plan_json, verify_plan
from pelln_pipeline.optimise.bounds.large import Bounding
from pelln_pipeline.optimise.first_plan.candidates import Candidates
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.search.large.engine import LargeEngine
from pelln_pipeline.optimise.search.large.polishing import Polishing
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import prepare
from tests.random_cases import random_problem
from tests.support import append

QUICK = {"work_limit": 1.0, "solver": "highs"}


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return made_up_case(
        tmp_path_factory.mktemp("region"), sites=30, centres=4, warehouses=2, suppliers=3, periods=2
    )


@pytest.fixture(scope="module")
def usual(region):
    return plan_case(load_case(region, QUICK))


def valid_plan(path, **settings):
    case = load_case(path, QUICK | settings)
    plan = plan_case(case)
    assert verify_plan(case, plan).violations == ()
    assert 0 < plan.bound <= plan.minutes
    return plan


@pytest.mark.gurobi
@pytest.mark.parametrize("seed", range(200, 216))
def test_the_bound_and_the_plan_enclose_the_exact_optimum(seed):
    problem = random_problem(seed, periods=1 + (seed % 4 == 0))
    exact = solve(problem, Options(formulation="paper", solver="gurobi")).plan
    least = exact.minutes if exact.has_decisions else math.inf
    search = TimeBudget.of(Options(solver="highs", work_limit=2)).search(problem)
    Bounding(search, Estimates(problem)).run([np.array([True, False]), np.array([False, True])], 2)
    assert search.bound <= least + 1e-6
    search = TimeBudget.of(Options(solver="highs", work_limit=0.3)).search(problem)
    LargeEngine(search).run()
    assert (search.best is not None) == exact.has_decisions
    assert (search.best.figures.minutes if exact.has_decisions else math.inf) >= least - 1e-6


@pytest.mark.parametrize("method", ["dro-budget", "robust", "saa", "nominal"])
def test_every_method_plans_at_size(region, usual, method):
    own, ellipsoid = (
        sum(sum(stop.load.values()) for trip in plan.trips for stop in trip.stops)
        for plan in (valid_plan(region, method=method), usual)
    )
    assert (own >= ellipsoid) == (method in ("dro-budget", "robust"))


def test_a_binding_budget_is_kept(region, usual):
    budget = 0.98 * usual.cost.guaranteed
    assert valid_plan(region, budget=budget).cost.guaranteed <= budget


def test_a_fleet_with_no_truck_to_spare_is_kept(region):
    least = math.ceil(prepare(load_case(region)).problem.required_kg.sum(axis=0).max() / 12000)
    assert sum(trip.period == 1 for trip in valid_plan(region, vehicles=least).trips) == least


def test_unsplit_sites_get_one_call(region):
    plan = valid_plan(region, split_deliveries=False, vehicle_capacity_kg=40000)
    assert sum(len(trip.stops) for trip in plan.trips) == 30 * 2


def test_sites_that_need_many_truckloads_are_served(region):
    assert len(valid_plan(region, vehicle_capacity_kg=500).trips) > 300


def test_missing_lanes_keep_the_follower_optimal(tmp_path):
    case = made_up_case(
        tmp_path, sites=20, centres=3, warehouses=3, suppliers=4, periods=2, missing_lanes=0.4
    )
    assert valid_plan(case).purchases


def test_sparse_one_way_fractional_roads_are_driven(tmp_path):
    case = made_up_case(tmp_path, sites=20, centres=2, warehouses=2, suppliers=2, periods=1)
    ring = [
        "centre 1",
        *(f"site {n}" for n in range(1, 11)),
        "centre 2",
        *(f"site {n}" for n in range(11, 21)),
    ]
    roads = [f"{a},{b},10.25\n{b},{a},17.5" for a, b in zip(ring, [*ring[1:], ring[0]], strict=True)]
    append(case / "roads.csv", "origin,destination,minutes", *roads)
    assert valid_plan(case).trips


def test_a_work_limit_repeats_the_plan_whatever_the_order_of_rows(region, usual, tmp_path):
    for file in region.iterdir():
        heading, *rows = file.read_text().splitlines()
        random.Random(1).shuffle(rows)
        append(tmp_path / file.name, heading, *rows)
    assert plan_json(plan_case(load_case(tmp_path, QUICK))) == plan_json(usual)


def test_an_impossible_budget_is_proven_so_at_size(region):
    problem = replace(prepare(load_case(region)).problem, budget=1000.0)
    assert solve(problem, Options(**QUICK)).plan.status == "infeasible"


def test_a_case_beyond_the_size_limit_is_refused(tmp_path):
    case = made_up_case(tmp_path, sites=3000, centres=2, warehouses=1, suppliers=1, periods=1)
    with pytest.raises(CaseError, match="3,002 sites and centres, and Pelln plans at most 3,000"):
        plan_case(load_case(case))


def test_choosing_all_lanes_keeps_the_trips_and_leaves_no_move_a_gain(region):
    problem, draws = prepare(load_case(region)).problem, np.random.default_rng(0)
    search = TimeBudget.of(Options(solver="highs", work_limit=60)).search(problem)
    candidates = Candidates(search, Estimates(problem))
    candidates.find_first(60, draws)
    candidate = candidates.found[0]
    first, polishing = candidate.plan, Polishing(search, candidate)
    polishing.choose_all_lanes(0.01)
    assert candidate.plan is first
    polishing.choose_all_lanes(50)
    chosen = candidate.plan.figures
    assert chosen.minutes < first.figures.minutes
    assert chosen.trip_minutes == pytest.approx(first.figures.trip_minutes)
    for _ in range(5):
        polishing.improve_lanes(draws)
    assert candidate.value == chosen.minutes


@pytest.mark.parametrize(
    "settings", [{}, {"allow_shortage": True, "vehicles": 6}], ids=["in full", "shortage"]
)
def test_the_default_mode_with_threads_and_a_time_limit_gives_a_valid_plan(region, settings):
    problem = prepare(load_case(region, settings)).problem
    solved = solve(problem, Options(time_limit_s=6, cores=2))
    assert verify(problem, solved.plan).violations == ()
    assert solved.plan.trips and bool(solved.plan.shortfalls) == bool(settings)
    assert solved.plan.bound <= solved.plan.minutes


def test_the_trace_names_the_stage_behind_each_improvement(region):
    solved = solve(prepare(load_case(region)).problem, Options(**QUICK))
    plans, bounds, times = (
        [row for row in solved.trace if row.event == event] for event in ("plan", "bound", "time")
    )
    assert plans[0].stage == "first plan / supply"
    assert [row.value for row in plans] == sorted((row.value for row in plans), reverse=True)
    assert plans[-1].value == pytest.approx(solved.plan.minutes)
    assert max(row.value for row in bounds) == pytest.approx(solved.plan.bound)
    assert {"first plan", "bound", "polish"} <= {row.stage for row in times}


def test_the_trace_says_why_a_candidate_was_rejected(region, usual):
    problem = replace(prepare(load_case(region)).problem, budget=0.9 * usual.cost.guaranteed)
    trace = solve(problem, Options(**QUICK | {"work_limit": 0.1}), starts=[usual]).trace
    first = next(row for row in trace if row.event == "rejected")
    assert first.stage == "given plan" and "within the budget" in first.reason
