"""Made-up cases that each stand for a fault seen on a real relief network."""

import itertools
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.public_cases import write_case
from benchmarks.tight_network import shape_of, tight_network
from pelln_pipeline import load_case, plan_case, verify_plan
from pelln_pipeline.optimise.first_plan.truck_packing import pack_trips
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.search.running import run_search
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.prepare import prepare
from tests.random_cases import routing_problem
from tests.support import CASES

SMALL_TIGHT_SEEDS = [seed for seed in range(100) if shape_of(seed).sites <= 15][:12]
WHOLE_SITES_FILL_EVERY_TRUCK = pytest.mark.xfail(
    reason="Sites are given their centres first, and most such assignments then do not pack into the trucks."
)


def planned(folder, **settings):
    case = load_case(folder, {"solver": "highs", "work_limit": 5} | settings)
    plan = plan_case(case)
    assert verify_plan(case, plan).violations == (), plan.reasons
    return plan


def field_plan(name, **settings):
    return planned(CASES / "field" / name, **settings)


def units_by_site(plan):
    units = Counter()
    for trip in plan.trips:
        for stop in trip.stops:
            units[stop.site] += sum(stop.load.values())
    return +units


@pytest.mark.parametrize(("name", "minutes"), [("depots-only", 105), ("one-supplier", 270)])
def test_only_the_tiers_that_exist_are_needed(name, minutes):
    plan = field_plan(name)
    assert (plan.status, plan.minutes) == ("optimal", minutes)


def test_a_site_gets_a_trip_from_each_depot_that_has_what_it_needs():
    plan = field_plan("two-depots-one-site")
    assert plan.minutes == 130
    assert sorted(trip.centre for trip in plan.trips) == ["North", "South"]


def test_two_units_go_to_two_sites():
    assert list(units_by_site(field_plan("shortage-two-units")).values()) == [1, 1]


def test_rounding_leaves_sites_within_a_unit_of_each_other():
    assert sorted(units_by_site(field_plan("shortage-rounding", gap=1)).values()) == [8] + [9] * 9


def test_a_poor_island_does_not_unsettle_the_mainland():
    expected = {"Ash": 800, "Birch": 800, "Isle One": 200, "Isle Two": 200}
    assert units_by_site(field_plan("shortage-island")) == expected


def test_many_small_centres_do_as_well_as_a_plain_matching():
    assert field_plan("many-small-centres", gap=1).minutes <= 8930


def test_one_huge_road_does_not_spoil_the_search():
    assert field_plan("huge-road", work_limit=3).minutes <= 288


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_huge_supplier_capacities_do_not_cause_huge_purchases(solver):
    plan = field_plan("twelve-nines", solver=solver)
    assert plan.minutes == 116
    assert sum(row.quantity for row in plan.purchases) == pytest.approx(5412)


@pytest.mark.parametrize("seed", SMALL_TIGHT_SEEDS)
def test_a_tight_network_gets_a_plan(seed, tmp_path):
    known = tight_network(tmp_path, seed)
    verdict = verify_plan(load_case(tmp_path), known)
    assert verdict.violations == ()
    assert planned(tmp_path, gap=1).bound <= verdict.figures.minutes + 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [76, 109, pytest.param(231, marks=WHOLE_SITES_FILL_EVERY_TRUCK), 251, 310, 491]
)
def test_a_network_with_no_trip_to_spare_gets_a_plan(seed, tmp_path):
    """Each centre needs all of its trips, so the router fails unless they are reserved and packed."""
    tight_network(tmp_path, seed)
    assert "trips" in shape_of(seed).tight
    assert planned(tmp_path, gap=1, work_limit=10).has_decisions


def test_whole_sites_are_packed_into_trucks_with_nothing_to_spare():
    problem = routing_problem(0, sites=9, splits=False, centres=1)
    problem = replace(problem, required=np.array([13, 12, 11, 9, 8, 7, 6, 5, 4]).reshape(-1, 1, 1))
    with_gaps = [Route(0, 0, sites) for sites in ((0, 2), (1, 3), (4, 5, 6))]
    go_on = partial(next, itertools.repeat(True, 500), False)
    trips = pack_trips(problem, np.ones((9, 1, 1), bool), with_gaps, go_on, np.random.default_rng(0))
    assert [trip.loads.sum() for trip in trips] == [25] * 3
    assert sorted(site for trip in trips for site in trip.sites) == list(range(9))


def test_a_site_of_many_truckloads_can_change_its_centre(tmp_path):
    """Far is routed first and fills North, which sends all of Near's 20 loads the long way from South."""
    roads = [("North", "Far", 100), ("South", "Far", 101), ("North", "Near", 5), ("South", "Near", 90)]
    tables = {
        "settings": ("setting,value", [("vehicle_capacity_kg", 10), ("one_centre", True)]),
        "items": ("item,weight_kg,per_person", [("kit", 1, 1)]),
        "centres": ("centre", [("North",), ("South",)]),
        "sites": ("site,population", [("Far", 200), ("Near", 200)]),
        "stock": ("place,item,initial", [("North", "kit", 200), ("South", "kit", 200)]),
        "roads": ("origin,destination,minutes", roads),
    }
    problem = prepare(load_case(write_case(tmp_path, tables))).problem
    search = TimeBudget.of(Options(work_limit=1)).search(problem)
    router = Router(search, RouterLimits(servable(problem)), np.random.default_rng(0))
    assert router.minutes == 20 * 2 * (100 + 90)
    router.anneal(0.2)
    assert router.minutes == 20 * 2 * (101 + 5)


def test_many_suppliers_of_one_warehouse_are_not_too_large():
    assert field_plan("many-suppliers-refused").has_decisions


def test_a_work_limit_ends_a_long_root_of_the_solver():
    """No plan is known for this case. Its model has 150,000 entries, and HiGHS cuts at the root for minutes."""
    problem = prepare(load_case(CASES / "field" / "work-limit-hang")).problem
    time_budget = TimeBudget.of(Options(solver="highs", work_limit=1))
    search = run_search(time_budget.search(problem), lambda progress: None, ())
    assert not search.proven
    assert time_budget.clock.now < 3
