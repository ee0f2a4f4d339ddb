"""The planner's own trips and goods on their way, in a first plan."""

import json
import shutil

import pytest

from pelln_pipeline import CaseError, load_case, plan_case, read_plan, verify_plan
from tests.support import CASES

NEAR = "origin,destination,minutes | Depot,Ash,30 | Depot,Birch,40 | Depot,Cedar,50 | Ash,Birch,15 | Birch,Cedar,15"
ONE_SHIFT = "vehicle,capacity_kg,count,shift_minutes | truck,300,1,{}"


def planned(source, **settings):
    case = load_case(source.case, settings)
    plan = plan_case(case)
    assert not plan.has_decisions or verify_plan(case, plan).ok
    return plan


def faults(source):
    with pytest.raises(CaseError) as raised:
        plan_case(load_case(source.case))
    return [str(fault) for fault in raised.value.faults]


def visits(plan):
    return {stop.site: (trip.shift, trip.start, trip.own) for trip in plan.trips for stop in trip.stops}


def test_the_rest_is_planned_around_an_own_trip_in_the_same_shift_and_proven(villages):
    source = villages(roads=NEAR, fleet=ONE_SHIFT.format(480))
    assert planned(source).minutes == 110
    plan = planned(villages(own_trips="trip,site,start | mine,Birch,10:00"))
    assert (plan.status, plan.minutes, plan.bound) == ("optimal", 80 + 110, 190)
    assert visits(plan)["Birch"] == (1, 120, True)
    assert [trip.own for trip in plan.trips].count(True) == 1


def test_a_shift_that_an_own_trip_cuts_in_two_takes_two_shorter_trips(villages):
    source = villages(roads=NEAR, fleet=ONE_SHIFT.format(245), own_trips="trip,site,start | mine,Birch,09:45")
    assert visits(planned(source)) == {"Cedar": (1, 0, None), "Birch": (1, 105, True), "Ash": (1, 185, None)}


@pytest.mark.parametrize("objective", ["minutes", "cost", "waiting"])
def test_a_given_day_and_vehicle_hold_for_every_objective(villages, objective):
    source = villages(
        fleet="vehicle,capacity_kg,count,shift_minutes,shifts,cost_per_shift | truck,100,2,480,5,10",
        own_trips="trip,site,number,day | a,Ash,2,4 | b,Birch,2,",
    )
    trips = {trip.stops[0].site: trip for trip in planned(source, objective=objective).trips}
    assert {site: (trip.number, trip.shift) for site, trip in trips.items()} == {
        "Ash": (2, 4),
        "Birch": (2, 1),
        "Cedar": (1, 1),
    }


def test_blank_loads_are_the_same_share_of_each_item_as_far_as_there_is_room(villages):
    source = villages(
        items="item,weight_kg,per_person | rice,2,1 | soap,1,0.5",
        stock="place,item,initial | Depot,rice,1000 | Depot,soap,1000",
        fleet="vehicle,capacity_kg,shift_minutes | truck,100,480",
        own_trips="trip,site,item,quantity | a,Ash,, | b,Birch,soap, | c,Ash,rice,45",
    )
    loads = [trip.stops[0].load for trip in planned(source).trips if trip.own]
    assert sorted(loads, key=str) == [{"rice": 34, "soap": 32}, {"rice": 45}, {"soap": 50}]


def test_own_trips_count_in_the_fair_shares(villages):
    source = villages(
        stock="place,item,initial | Depot,rice,150", own_trips="trip,site,quantity | a,Cedar,90"
    )
    plan = planned(source, allow_shortage=True)
    assert {row.site: row.delivered for row in plan.shortfalls} == {"Ash": 30, "Birch": 30, "Cedar": 90}


def test_an_own_trip_gets_its_supply_and_opens_its_centre(sari_copy):
    free = plan_case(load_case(sari_copy))
    closed = next(name for name in load_case(sari_copy).names("centres") if name not in free.centres)
    (sari_copy / "own_trips.csv").write_text(f"trip,site,centre\n1,Abmal,{closed}\n")
    case = load_case(sari_copy, {"budget": "none", "work_limit": 5})
    plan = plan_case(case)
    assert closed in plan.centres and plan.minutes > free.minutes
    assert verify_plan(case, plan).ok
    assert [violation.rule for violation in verify_plan(case, free).violations] == ["own_trips"]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"own_trips": "trip,site,quantity | a,Ash,50 | b,Birch,100 | b,Cedar,1"},
            "row 3: The trip breaks the rule weight.",
        ),
        (
            {"own_trips": "trip,site,quantity,day | a,Ash,70,1 | b,Ash,70,2"},
            "row 3: The trip breaks the rule required_quantity.",
        ),
        ({"own_trips": "trip,site,start | a,Ash,15:00"}, "row 2: The trip breaks the rule shift_length."),
        ({"own_trips": "trip,site,number | a,Ash,2"}, "row 2: The trip breaks the rule vehicle_count."),
        (
            {"own_trips": "trip,site,number,day,start | a,Ash,1,1,8:00 | b,Birch,1,1,9:00"},
            "not back from trip a of own_trips until minute 260. See also row 2.",
        ),
        (
            {"own_trips": "trip,site | a,Ash | b,Birch", "pins": "site,vehicle,rule | Birch,truck,never"},
            'row 3, column site, value "Birch": The trip breaks the rule pins. '
            "It serves Birch from Depot by truck, which row 2 of pins",
        ),
        ({"own_trips": "trip,site,day | a,Ash,1 | a,Birch,2"}, "Row 2 gives trip a another day."),
        ({"own_trips": "trip,site,day | a,Ash,6"}, "A period has 5 days"),
        (
            {"own_trips": "trip,site | a,Ash", "centres": "centre | Depot | Annex"},
            "The trip does not name its centre",
        ),
        (
            {"stock": "place,item,initial,period | Depot,rice,1000,2"},
            "Move what is still to come to the table arrivals",
        ),
        (
            {"warehouses": "warehouse | Port", "arrivals": "place,item,quantity,day | Port,rice,5,2"},
            "arrivals, row 2, column day",
        ),
    ],
)
def test_a_contradiction_is_a_fault_with_its_row(villages, tables, said):
    assert [said in fault for fault in faults(villages(**tables))].count(True) == 1


def test_goods_are_loaded_no_sooner_than_they_arrive(villages):
    source = villages(
        stock="place,item,initial | Depot,rice,100", arrivals="place,item,quantity,day | Depot,rice,200,4"
    )
    plan = planned(source)
    assert (plan.status, sorted(trip.shift for trip in plan.trips)) == ("optimal", [1, 4, 5])
    early = [trip.model_copy(update={"shift": 2}) if trip.shift == 4 else trip for trip in plan.trips]
    broken = verify_plan(
        load_case(source.case),
        plan.decisions().model_copy(update={"trips": tuple(t.without_arrivals() for t in early)}),
    )
    assert [violation.rule for violation in broken.violations] == ["arrivals"]


def test_arrivals_are_paid_for_and_take_room(villages):
    source = villages(
        settings="setting,value | periods,2 | method,nominal | solver,highs | work_limit,2",
        stock=None,
        warehouses="warehouse | Port",
        supply="supplier,item,price,risk | Mill,rice,2,0.1",
        lanes="origin,destination,minutes | Mill,Port,10 | Port,Depot,20",
        arrivals="place,item,quantity,period | Port,rice,50,1 | Depot,rice,300,2",
    )
    plan = planned(source)
    assert [(buy.period, buy.quantity) for buy in plan.purchases] == [(1, 250)]
    assert (plan.status, plan.cost.nominal) == ("optimal", 500)
    full = planned(villages(centres="centre,capacity | Depot,299"))
    assert full.status == "infeasible"


def test_a_warehouse_supplies_the_trips_that_cannot_wait_for_an_arrival(villages):
    source = villages(
        sites="site,population,last_day | Ash,100,1 | Birch,100, | Cedar,100,",
        stock=None,
        warehouses="warehouse | Port",
        supply="supplier,item,price,risk | Mill,rice,2,0.1",
        lanes="origin,destination,minutes | Mill,Port,10 | Port,Depot,20",
        arrivals="place,item,quantity,day | Depot,rice,300,3",
    )
    plan = planned(source)
    assert (
        sum(move.quantity for move in plan.transfers) == 100 * sum(trip.shift < 3 for trip in plan.trips) > 0
    )


def test_a_vehicle_works_only_on_its_days(villages):
    fleet = "vehicle,capacity_kg,count,shift_minutes,shifts,first_day,last_day | truck,100,1,480,5,{},{}"
    assert sorted(trip.shift for trip in planned(villages(fleet=fleet.format(2, 4))).trips) == [2, 3, 4]
    assert planned(villages(fleet=fleet.format(3, 4))).status == "infeasible"


def test_a_plan_that_is_handed_back_whole_comes_out_the_same(pelln, tmp_path):
    case, limit = tmp_path / "case", "--set=work_limit=0.5"
    shutil.copytree(CASES / "district", case)
    assert pelln("plan", case, limit).exit_code == 0
    first = read_plan("pelln-out/case/plans/base/plan.json")
    shutil.copy("pelln-out/case/plans/base/own_trips.csv", case)
    again = json.loads(pelln("plan", case, limit, "--json").stdout)
    assert (again["status"], again["minutes"], again["waiting"]) == ("optimal", first.minutes, first.waiting)
    assert all(trip.pop("own") for trip in again["trips"])
    for trip, before in zip(again["trips"], first.trips, strict=True):
        # A plan states its times to six decimals, and the last may round the other way.
        stated = before.model_dump(mode="json", exclude_none=True)
        for timed, time in [(stated, "start"), *((stop, "arrives") for stop in stated["stops"])]:
            timed[time] = pytest.approx(timed[time], abs=2e-6)
        assert trip == stated


def test_each_scenario_of_a_study_holds_the_own_trips_and_waits_for_the_arrivals(villages, pelln):
    source = villages(
        stock="place,item,initial | Depot,rice,100",
        arrivals="place,item,quantity,day | Depot,rice,200,3",
        own_trips="trip,site,day | late,Ash,5",
        scenarios="scenario,objective | soon,waiting",
    )
    assert pelln("study", source.case, "--out", source.out).exit_code == 0
    for scenario in ("base", "soon"):
        plan = read_plan(source.out / "plans" / scenario / "plan.json")
        assert [(trip.shift, trip.own) for trip in plan.trips] == [(1, None), (3, None), (5, True)]
