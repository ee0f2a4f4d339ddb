"""Cases with only some of the tiers: no warehouses, no lanes, no risks."""

import numpy as np
import pytest

from pelln_pipeline.errors import CaseError
from pelln_pipeline.plan.plan import Plan, Stop, Trip
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import load_case, prepare
from tests.support import CASES

DEPOTS = {"warehouses": "", "lanes": "", "stock": "place,item,initial | C,,900"}
LANES = "origin,destination,minutes | W,C,10 | S,W,5 | T,W,6"
FROM_BOTH_DEPOTS = Plan(
    centres=("North", "South"),
    trips=(
        Trip(period=1, centre="North", stops=(Stop(site="Ash", load={"rice": 400}),)),
        Trip(period=1, centre="South", stops=(Stop(site="Ash", load={"soap": 400}),)),
    ),
)


def two_depots(**overrides):
    return prepare(load_case(CASES / "field" / "two-depots-one-site", overrides)).problem


def test_a_site_may_draw_on_two_depots():
    verdict = verify(two_depots(), FROM_BOTH_DEPOTS)
    assert verdict.ok and verdict.figures.minutes == 130
    tables = plan_tables(two_depots(), FROM_BOTH_DEPOTS)
    assert tables["periods"]["minutes"].tolist() == [130]
    assert tables["stock"]["quantity"].sum() == 200


@pytest.mark.parametrize(
    ("overrides", "rule"), [({"one_centre": True}, "one_centre"), ({"split_deliveries": False}, "unsplit")]
)
def test_either_setting_forbids_a_second_depot(overrides, rule):
    assert [broken.rule for broken in verify(two_depots(**overrides), FROM_BOTH_DEPOTS).violations] == [rule]


def test_a_plan_without_trips_is_valid_only_in_a_shortage_that_it_states():
    problem = two_depots(allow_shortage=True)
    idle = Plan(centres=("North", "South"))
    assert {broken.rule for broken in verify(problem, idle).violations} == {"stated_shortfalls"}
    stated = idle.model_copy(update={"shortfalls": shortfalls(problem, np.zeros_like(problem.required))})
    assert verify(problem, stated).ok
    assert not verify(two_depots(), stated).ok


def test_one_centre_follows_the_warehouses_unless_it_is_set(build, case_with):
    assert build().problem.one_centre
    assert not build(**DEPOTS).problem.one_centre
    assert not build({"one_centre": "false"}).problem.one_centre
    case = case_with(**DEPOTS, scenarios="scenario,one_centre | strict,true | usual,")
    assert [case.for_scenario(name).settings.one_centre for name in ("strict", "usual")] == [True, False]


def test_priorities_of_site_and_item_multiply(build):
    problem = build(
        sites="site,population,priority | B,200,3 | A,100,",
        items="item,weight_kg,per_person,priority | water,3,2,2 | food,1,1,",
    ).problem
    assert problem.priority.tolist() == [[1, 2], [3, 6]]


def test_suppliers_without_a_warehouse_are_one_fault(case_with):
    with pytest.raises(CaseError) as caught:
        case_with(warehouses="", supply="supplier,item | S,water", lanes="origin,destination,minutes | S,C,5")
    (fault,) = caught.value.faults
    assert fault.table == "warehouses" and "no warehouse" in fault.cause


def test_what_cannot_take_part_gets_a_notice(build):
    assert any("No lane leaves W" in notice for notice in build(lanes="").notices)
    donated = build(**DEPOTS, items="item,weight_kg,per_person,donation_risk | water,3,2,0.5")
    assert any("nothing is donated" in notice for notice in donated.notices)
    assert not donated.problem.donations.limit.any()


@pytest.mark.parametrize(
    ("offers", "risks", "is_noticed"),
    [
        ("S,water, | T,food,", [0, 0], False),
        ("S,water, | T,water,", [0, 0], True),
        ("S,water,0.3 | T,water,", [0.3, 0.3], True),
        ("S,water,0.3 | T,food,", [0.3, 0], False),
    ],
)
def test_offers_without_a_risk_are_equally_risky(build, offers, risks, is_noticed):
    prepared = build(supply=f"supplier,item,risk | {offers}", lanes=LANES)
    assert prepared.problem.offers.risk[:, 1, 0].tolist() == risks
    assert any("equally risky" in notice for notice in prepared.notices) == is_noticed


def test_the_only_source_of_an_item_needs_no_judgement(build):
    offers = "supplier,item | S,water | T,water | U,food"
    prepared = build(supply=offers, lanes=LANES, judgements="criterion,a,b,ratio | delay,S,T,3")
    assert prepared.problem.offers.risk[:, :, 0] == pytest.approx(np.array([[0, 0.75], [0, 0.25], [0, 0]]))


def test_a_shortage_counts_only_the_truckloads_that_exist(build):
    huge = {**DEPOTS, "sites": "site,population | A,40000000 | B,1"}
    with pytest.raises(CaseError, match="truckloads"):
        build(**huge)
    assert build({"allow_shortage": True}, **huge).problem.all_goods.tolist() == [900, 900]
