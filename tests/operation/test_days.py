"""Re-plans within a period: what is recorded, what is kept, and what is said."""

import json

import openpyxl
import pandas as pd
import pytest

from pelln_pipeline import CaseError, load_case, verify_plan
from pelln_pipeline.plan.plan import Changes
from pelln_pipeline.report.words.margins import margins_by_item
from pelln_pipeline.stages.staleness import staleness
from tests.stages import replan
from tests.support import follow_page

DAY_1 = "period,day | 1,1"
SETTINGS = "setting,value | shift_start,08:00 | method,nominal | solver,highs | work_limit,2 | "


def days(plan):
    return sorted((trip.shift, stop.site, stop.load["rice"]) for trip in plan.trips for stop in trip.stops)


def verified(source):
    found = replan(source)
    assert verify_plan(load_case(source.case), found.plan).ok
    return found


@pytest.fixture
def under_way(villages):
    """The first plan serves Ash, Birch and Cedar on days 1, 2 and 3."""
    source = villages(sites="site,population,priority | Ash,100,3 | Birch,100,2 | Cedar,100,1")
    assert days(replan(source).plan) == [(1, "Ash", 100), (2, "Birch", 100), (3, "Cedar", 100)]
    return villages


def test_a_day_as_planned_leaves_the_others_under_their_own_numbers(under_way):
    source = under_way(progress=DAY_1)
    assert staleness(source)
    plan = verified(source).plan
    assert days(plan) == [(2, "Birch", 100), (3, "Cedar", 100)]
    assert (plan.changes, plan.past.minutes, plan.status) == (
        Changes(kept=2, dropped=0, new=0, changed=0),
        260,
        "optimal",
    )
    assert not staleness(source) and replan(source).cached


def test_a_missed_visit_comes_back_and_only_its_driver_gets_a_new_sheet(under_way):
    source = under_way(progress=DAY_1, deliveries="day,site,item,delivered | 1,Ash,,0")
    found = verified(source)
    assert days(found.plan) == [(2, "Birch", 100), (3, "Cedar", 100), (4, "Ash", 100)]
    assert found.plan.past.stock[0].quantity == 1000
    assert "Day 4 of period 1, truck 1: Depot → Ash is new." in found.news["Trips"]
    pack = openpyxl.load_workbook(source.out / "current" / "changes.xlsx")
    titles = [row[0] for row in pack["Trips, period 1"].values if str(row[0]).startswith("truck")]
    assert titles == ["truck 1: period 1, shift 4"]


def test_the_written_sheet_is_read_back_as_it_is_and_keeps_earlier_corrections(under_way):
    source = under_way(progress=DAY_1)
    for day, delivered in ((1, 60), (2, 70)):
        sheet = pd.read_excel(source.out / "current" / "plan.xlsx", "deliveries", engine="openpyxl")
        sheet.loc[sheet["day"] == day, "delivered"] = delivered
        sheet.to_csv(source.case / "deliveries.csv", index=False)
        plan = verified(under_way(progress=f"period,day | 1,{day}")).plan
    assert {row.site: row.quantity for row in plan.past.delivered} == {"Ash": 60, "Birch": 70}
    assert sorted((site, units) for _, site, units in days(plan)) == [
        ("Ash", 40),
        ("Birch", 30),
        ("Cedar", 100),
    ]


def test_a_record_can_be_corrected_later(under_way):
    verified(under_way(progress="period,day | 1,2"))
    found = verified(under_way(deliveries="day,site,item,delivered | 1,Ash,rice,75"))
    assert days(found.plan) == [(3, "Cedar", 100), (4, "Ash", 25)]
    assert "On day 1 of period 1, Ash got 75 rice from Depot, where 100 was planned." in found.news["Why"]
    assert days(verified(under_way(progress=DAY_1, deliveries=None)).plan) == [
        (2, "Birch", 100),
        (3, "Cedar", 100),
    ]


def test_a_visit_that_was_not_planned_counts_and_the_planned_one_brings_less(under_way):
    plan = verified(under_way(progress=DAY_1, deliveries="day,site,item,delivered | 1,Cedar,rice,30")).plan
    assert days(plan) == [(2, "Birch", 100), (3, "Cedar", 70)]
    assert plan.changes == Changes(kept=1, dropped=0, new=0, changed=1)


def test_fair_shares_count_what_was_delivered(under_way):
    source = under_way(
        settings=SETTINGS + "allow_shortage,true",
        sites="site,population | Ash,100 | Birch,100 | Cedar,100",
        progress=DAY_1,
        deliveries="day,site,item,delivered | 1,Ash,rice,40",
        counts="period,day,place,item,counted | 1,1,Depot,rice,110",
    )
    assert sorted((site, units) for _, site, units in days(verified(source).plan)) == [
        ("Ash", 10),
        ("Birch", 50),
        ("Cedar", 50),
    ]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"deliveries": "day,site,item,delivered | 2,Birch,rice,5"},
            'deliveries, row 2, column day, value "2": This day is not over: '
            "row 2 of progress ends with day 1 of period 1.",
        ),
        (
            {"counts": "period,place,item,counted | 1,Depot,rice,5"},
            "For a count within a period, give its day.",
        ),
        (
            {"deliveries": "day,site,item,delivered | 1,Ash,rice,1200"},
            "deliveries, row 2, column delivered: With this, Depot handed out 200 more rice "
            "on day 1 of period 1 than it held, going by row 2 of stock",
        ),
        ({"deliveries": "day,site,item,delivered | 1,Ash,,5"}, "The row does not say what was delivered."),
    ],
)
def test_a_contradiction_names_both_rows(under_way, tables, said):
    with pytest.raises(CaseError) as raised:
        replan(under_way(progress=DAY_1, **tables))
    assert said in str(raised.value)


def test_a_count_above_the_capacity_is_a_fact(under_way):
    source = under_way(
        centres="centre,capacity | Depot,1000",
        progress=DAY_1,
        counts="period,day,place,item,counted | 1,1,Depot,rice,1500",
    )
    assert len(verified(source).plan.trips) == 2


def test_a_trip_that_is_away_keeps_its_vehicle_until_it_is_back(villages):
    source = villages(
        sites="site,population,last_day | Ash,100,2 | Birch,100,",
        roads="origin,destination,minutes | Depot,Ash,550 | Depot,Birch,100",
        fleet="vehicle,capacity_kg,count,shift_minutes,shifts,nights | truck,100,1,480,3,2",
        own_trips="trip,site,day,start | far,Ash,1,8:00",
    )
    replan(source)
    plan = verified(villages(progress=DAY_1, sites="site,population,last_day | Ash,100,2 | Birch,90,")).plan
    (trip,) = plan.trips
    assert (trip.shift, trip.start, plan.past.own_trips) == (3, 140, ("far",))
    sheet = pd.read_csv(source.out / "current" / "deliveries.csv")
    assert sheet[["day", "site", "delivered"]].to_numpy().tolist() == [[2, "Ash", 100], [3, "Birch", 90]]
    early = plan.decisions().model_copy(
        update={"past": plan.past, "trips": (trip.without_arrivals().model_copy(update={"start": 100}),)}
    )
    assert [one.rule for one in verify_plan(load_case(source.case), early).violations] == ["trip_overlap"]


def test_a_deadline_that_is_over_is_named(villages):
    replan(villages(sites="site,population,last_day | Ash,100,1 | Birch,100, | Cedar,100,"))
    plan = replan(villages(progress=DAY_1, deliveries="day,site,item,delivered | 1,Ash,,0")).plan
    assert plan.status == "infeasible"
    assert "The last_day of Ash is over" in plan.reasons[0] and plan.remedies[0].value == 2


def test_a_freer_plan_is_taken_only_for_more_than_replan_gain(under_way):
    fleet = "vehicle,capacity_kg,count,shift_minutes,shifts,pace | truck,100,1,480,5,1 | quick,100,1,480,5,{}"
    kept = verified(under_way(progress=DAY_1, fleet=fleet.format(0.97)))
    assert (kept.plan.changes.kept, kept.plan.status, kept.plan.bound) == (
        2,
        "feasible",
        pytest.approx(0.97 * 580),
    )
    assert (
        "A free re-plan would have given 562.6 minutes, with 0 of 2 trips kept."
        in kept.news["Repaired or planned anew"][1]
    )
    freer = verified(under_way(settings=SETTINGS + "replan_gain,0.02"))
    assert {trip.vehicle for trip in freer.plan.trips} == {"quick"}
    assert "A freer plan saves 3.0% of the minutes." in freer.news["Repaired or planned anew"][1]


def test_a_plan_that_no_longer_meets_the_need_is_not_called_valid(under_way):
    source = under_way(
        settings=SETTINGS + "allow_shortage,true",
        sites="site,population,priority | Ash,100,3 | Birch,101,2 | Cedar,100,1",
    )
    found = verified(source)
    assert "The last plan no longer meets the need of Birch." in found.news["Why"]
    assert (found.plan.changes.kept, found.plan.shortfalls) == (3, ())


def test_a_detour_delays_the_next_trip_of_the_shift_and_keeps_both(villages):
    roads = "origin,destination,minutes | Depot,Ash,30 | Depot,Birch,40 | Birch,Ash,20"
    source = villages(
        sites="site,population,priority | Ash,100,2 | Birch,100,1",
        roads=roads,
        settings=SETTINGS + "replan_gain,1",
    )
    assert [trip.start for trip in replan(source).plan.trips] == [0, 60]
    plan = verified(villages(closed_roads="origin,destination | Depot,Ash")).plan
    assert [(trip.shift, trip.start, trip.stops[0].site) for trip in plan.trips] == [
        (1, 0, "Ash"),
        (1, 120, "Birch"),
    ]


def test_a_new_own_trip_takes_the_place_of_the_one_that_it_replaces(under_way):
    plan = verified(under_way(progress=DAY_1, own_trips="trip,site,day | now,Cedar,2")).plan
    assert days(plan) == [(2, "Cedar", 100), (3, "Birch", 100)]


def test_a_plan_says_first_that_it_ignores_what_is_recorded(villages, pelln):
    source = villages()
    assert "replan" not in pelln("plan", source.case).stdout
    villages(closed_roads="origin,destination | Depot,Ash")
    assert (
        "ignores what is recorded" in (line := pelln("plan", source.case).stdout.splitlines()[1])
        and "pelln replan" in line
    )
    assert "pelln replan" in json.loads(pelln("plan", source.case, "--json").stdout)["warnings"][0]


def test_what_has_been_delivered_counts_towards_the_assessed_need(under_way):
    source = under_way(progress=DAY_1, deliveries="day,site,item,delivered | 1,Ash,rice,120")
    found = verified(source)
    assert margins_by_item(found.problem, found.plan).empty
    stress = pd.read_csv(source.out / "current" / "stress.csv")
    assert set(stress["rate"]) == {0}


@pytest.mark.parametrize("page", ["days", "overrule"])
def test_the_guide_runs_as_written(pelln, page):
    for quoted, printed in follow_page(f"guide/{page}.md", pelln):
        assert [line for line in quoted.splitlines() if line not in printed] == []
