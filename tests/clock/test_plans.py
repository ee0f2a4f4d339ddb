import csv
import json

import pytest

from benchmarks.clock import saved_by_sorting_days
from pelln_pipeline import load_case, plan_case, plan_json
from tests.support import CASES

KNOWN = list(csv.DictReader((CASES / "clock" / "optima.csv").read_text().splitlines()))
QUICK = {"work_limit": 3, "solver": "highs"}


def calls(plan):
    return sorted((stop.site, stop.shift, stop.arrives) for trip in plan.trips for stop in trip.stops)


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: row["case"])
def test_plans_match_the_proven_optima_and_their_ties(row):
    plan = plan_case(load_case(CASES / "clock" / row["case"]))
    assert (plan.status, plan.objective.name, plan.gap) == ("optimal", row["objective"], 0)
    assert plan.objective.value == pytest.approx(float(row["value"]), abs=1e-3)
    assert plan.figure(row["then"]) == pytest.approx(float(row["then_value"]))
    assert 0 < plan.bound <= plan.minutes


def test_the_cheapest_plan_hires_no_truck():
    plans = [
        plan_case(load_case(CASES / "field" / "own-or-hired", {"objective": name}))
        for name in ("minutes", "cost")
    ]
    assert [(plan.status, plan.cost.guaranteed) for plan in plans] == [("optimal", 940), ("optimal", 140)]


def test_the_default_plan_of_a_district_serves_people_early():
    plan = plan_case(load_case(CASES / "district", QUICK))
    assert plan.minutes < 20_500
    assert plan.waiting < 6500
    assert saved_by_sorting_days(CASES / "district", plan) < 0.01


@pytest.mark.parametrize(
    ("settings", "most"), [({"objective": "waiting", "baskets": True}, 4000), ({"objective": "cost"}, 14_500)]
)
def test_a_district_gets_the_objective_that_it_asks_for(settings, most):
    plan = plan_case(load_case(CASES / "district", QUICK | settings))
    assert 0 < plan.objective.bound < plan.objective.value < most
    assert not plan.shortfalls


def test_a_trip_goes_first_to_where_more_people_wait(case_with):
    roads = "origin,destination,minutes | Depot,Ash,60 | Depot,Birch,60 | Ash,Birch,30"
    for ash, first in ((100, "Birch"), (500, "Ash")):
        case = case_with(
            {"vehicle_capacity_kg": 1000},
            fleet=None,
            roads=roads,
            sites=f"site,population | Ash,{ash} | Birch,300",
        )
        assert plan_case(case).trips[0].stops[0].site == first


@pytest.mark.parametrize(
    ("kinds", "is_at_once"),
    [
        ("truck,300,2,0", True),
        ("truck,300,2,50", False),
        ("truck,300,,0", False),
        ("one,300,1,0 | other,300,1,0", True),
    ],
)
def test_an_idle_vehicle_helps_where_that_costs_nothing(case_with, kinds, is_at_once):
    plan = plan_case(case_with(fleet=f"vehicle,capacity_kg,count,cost_per_shift | {kinds}"))
    assert calls(plan) == [("Ash", 1, 60 if is_at_once else 330), ("Birch", 1, 120)]


def test_a_trip_leaves_late_enough_not_to_stand_at_a_gate(case_with):
    sites = "site,population,opens,closes | Ash,100,13:00,14:00 | Birch,300,,10:00"
    plan = plan_case(case_with({"vehicle_capacity_kg": 300}, fleet=None, sites=sites))
    written = {trip["stops"][0]["site"]: trip for trip in json.loads(plan_json(plan))["trips"]}
    assert (written["Ash"]["start"], written["Birch"]["start"], "vehicle" in written["Ash"]) == (
        240,
        0,
        False,
    )
    assert calls(plan) == [("Ash", 1, 300), ("Birch", 1, 120)]


def test_a_far_village_takes_a_night(case_with):
    roads = "origin,destination,minutes | Depot,Ash,60 | Depot,Birch,540 | Ash,Birch,600"
    fleet = "vehicle,capacity_kg,count,shift_minutes,shifts,nights,cost_per_shift | truck,1000,1,600,3,{},100"
    plan = plan_case(case_with(roads=roads, fleet=fleet.format(0)))
    assert plan.status == "infeasible"
    assert "Birch (1,110 minutes)" in plan.reasons[0] and "raise its nights to 1" in plan.reasons[0]
    plan = plan_case(case_with(roads=roads, fleet=fleet.format(1)))
    assert (plan.status, plan.minutes, plan.cost.guaranteed) == ("optimal", 1260, 300)


@pytest.mark.parametrize(
    ("limits", "nights", "remedy"),
    [
        (",09:00,,", 0, ("closes", "10:00")),
        ("15:00,,,", 0, ("opens", "13:30")),
        (",,5,", 0, ("first_day", 3)),
        (",08:30,,1", 1, ("last_day", 2)),
    ],
)
def test_a_site_that_no_trip_reaches_in_time_gets_the_least_remedy(case_with, limits, nights, remedy):
    tables = {
        "sites": f"site,population,opens,closes,first_day,last_day | Ash,100,,,, | Birch,300,{limits}",
        "fleet": f"vehicle,capacity_kg,count,shift_minutes,shifts,nights | truck,1000,1,480,3,{nights}",
    }
    plan = plan_case(case_with(**tables))
    assert plan.status == "infeasible"
    assert [(one.row, one.column, one.value) for one in plan.remedies] == [({"site": "Birch"}, *remedy)]
    short = plan_case(case_with({"allow_shortage": True}, **tables))
    assert [row.site for row in short.shortfalls] == ["Birch"]
    assert f"set {remedy[0]} of Birch to {remedy[1]}" in short.bottlenecks[0]


def test_a_deadline_that_the_fleet_cannot_keep_gets_a_later_one_or_one_more_vehicle(case_with):
    sites = "site,population,last_day | Ash,100, | Birch,2000,1"
    plan = plan_case(case_with({"work_limit": 4}, sites=sites))
    assert not plan.has_decisions
    remedies = [(one.option, one.row, one.column, one.value) for one in plan.remedies]
    assert remedies == [(1, {"site": "Birch"}, "last_day", 2), (2, {"vehicle": "truck"}, "count", 2)]
    short = plan_case(case_with({"work_limit": 4, "allow_shortage": True}, sites=sites))
    assert [(row.site, row.delivered) for row in short.shortfalls] == [("Birch", 1000)]
    assert "Birch takes goods on day 1, and gets 50%" in short.bottlenecks[0]
    assert "set last_day of Birch to 2" in short.bottlenecks[0]


def test_pins_that_leave_no_way_are_named(case_with):
    plan = plan_case(case_with(pins="site,centre,vehicle,rule | Ash,,truck,never"))
    assert plan.status == "infeasible"
    assert "Ash never by truck" in plan.reasons[0]


@pytest.mark.parametrize("objective", ["cost", "waiting"])
def test_the_objectives_work_with_suppliers_and_margins(objective):
    quickest, plan = (
        plan_case(load_case("sari", {"objective": name, "work_limit": 3})) for name in ("minutes", objective)
    )
    assert plan.status == "optimal"
    assert plan.figure(objective) < quickest.figure(objective)
    assert plan.bound <= quickest.minutes < plan.minutes
