"""999999999 typed for "unlimited" or "closed"."""

import numpy as np
import pytest

from pelln_pipeline.plan.plan import Plan, Purchase
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.problem.past import Held, Past
from tests.support import CASES

ONE_SUPPLIER = "origin,destination,minutes | W,C,10 | S,W,5"
LANES = f"{ONE_SUPPLIER} | T,W,6 | U,W,7"


def readings(prepared):
    return [notice for notice in prepared.notices if ": read " in notice]


@pytest.mark.parametrize(
    ("written", "read"), [(999_999, np.inf), (10**9, np.inf), (1_200_001, np.inf), (1_200_000, 1_200_000)]
)
def test_a_capacity_of_nines_or_far_above_the_need_is_unlimited(build, written, read):
    prepared = build(supply=f"supplier,item,capacity | S,water,{written}", lanes=ONE_SUPPLIER)
    assert prepared.problem.offers.capacity[0, 1].tolist() == [read, read]
    assert len(readings(prepared)) == np.isinf(read)


def test_nines_that_the_need_exceeds_are_a_real_limit(build):
    prepared = build(
        sites="site,population | A,400000 | B,1",
        centres="centre,capacity | C,999999",
        stock="place,item,initial | W,water,999999",
    )
    assert prepared.problem.centres.capacity[0, 0] == prepared.problem.all_goods[1] == 999_999
    assert not readings(prepared)


def test_every_kind_of_limit_is_lifted_with_one_notice(build):
    prepared = build(
        dict.fromkeys(("vehicles", "max_centres", "max_leftover", "vehicle_capacity_kg"), 999_999_999),
        items="item,weight_kg,per_person,donation_risk,donation_limit | water,3,2,1,999999999",
        centres="centre,capacity | C,999999999",
        capacities="place,period,capacity | W,1,1e12 | W,2,50",
    )
    problem = prepared.problem
    assert (problem.fleet.vehicles, problem.max_centres, problem.fleet.capacity_kg) == (None, None, 3600)
    assert np.isinf(
        [*problem.leftover_limit, *problem.donations.limit[0], *problem.centres.capacity[0]]
    ).all()
    assert problem.warehouses.capacity.tolist() == [[np.inf, 50]]
    assert len(readings(prepared)) == 7


def test_a_share_of_unlimited_supply_is_unlimited(build):
    problem = build(
        supply="supplier,item,capacity | S,water,999999",
        lanes=ONE_SUPPLIER,
        changes="scenario,change,amount,period | ,scale supply,0.5,1 | ,scale supply,0,2",
    ).problem
    assert problem.offers.capacity[0, 1].tolist() == [np.inf, 0]


def test_unlimited_stock_is_the_whole_need_and_does_not_run_dry(case_with):
    case = case_with({"max_leftover": 0}, stock="place,item,initial | W,water,999999999 | W,food,5000000")
    assert prepare(case).problem.all_goods.tolist() == [5_000_000, 1200]

    def water_after(left):
        past = Past(periods=1, stock=(Held(place="W", item="water", quantity=left),))
        return prepare(case, past).problem.all_goods[1]

    assert water_after(999_999_999 - 1200) == 600
    assert water_after(70) == 70


def test_nines_close_a_lane_to_one_item_or_to_all(build):
    lanes = build(lanes="origin,destination,minutes,item | W,C,10, | W,C,999999,food").problem.transfer_lanes
    assert (lanes.minutes.tolist(), lanes.carries.tolist()) == ([[10]], [[[False, True]]])
    assert np.isinf(build(lanes="origin,destination,minutes | W,C,1e9").problem.transfer_lanes.minutes).all()


@pytest.mark.parametrize("closed", ["999999,1", "1,999999999"])
@pytest.mark.parametrize(
    ("rows", "minutes"),
    [
        ("C,A,5,5 | A,B,3,3 | C,B,{}", [[0, 5, 8], [5, 0, 3], [8, 3, 0]]),
        ("C,A,5,5 | C,B,7,7 | A,B,{}", [[0, 5, 7], [5, 0, np.inf], [7, np.inf, 0]]),
        ("C,A,5,5 | C,B,{}", [[0, 5, np.inf], [5, 0, np.inf], [np.inf, np.inf, 0]]),
        ("C,A,5,5 | C,B,7,7 | A,B,{} | B,A,2,2 | A,A,999999,", [[0, 5, 7], [5, 0, np.inf], [7, 2, 0]]),
    ],
)
def test_nines_close_a_road(build, rows, minutes, closed):
    prepared = build(roads=f"origin,destination,minutes,km | {rows.format(closed)}")
    assert prepared.problem.roads.minutes.tolist() == minutes
    assert prepared.problem.roads.km.max() < 10
    assert readings(prepared)[0].endswith("as closed.")


def test_money_stays_money(build):
    prepared = build(centres="centre,opening_cost | C,999999999")
    assert prepared.problem.opening_cost.tolist() == [999_999_999]
    assert any("set its capacity to 0" in notice for notice in prepared.notices)
    assert not any("real cost" in notice for notice in build(centres="centre,opening_cost | C,1e9").notices)


@pytest.mark.parametrize("huge", [900_000, 999_999_999_999])
@pytest.mark.parametrize(("supplier", "is_least"), [("S", True), ("T", False), ("U", False)])
def test_a_huge_risk_does_not_hide_the_others_from_the_verifier(build, huge, supplier, is_least):
    offers = f"supplier,item,risk | S,water,0.0101 | T,water,0.0102 | U,water,{huge}"
    bought = Purchase(period=1, supplier=supplier, warehouse="W", item="water", quantity=600)
    verdict = verify(build(supply=offers, lanes=LANES).problem, Plan(purchases=(bought,)))
    assert ("follower" not in {broken.rule for broken in verdict.violations}) == is_least


def test_twelve_nines_are_blank_capacities():
    assert np.isinf(prepare(load_case(CASES / "field" / "twelve-nines")).problem.offers.capacity).all()
