"""Re-plans and studies of a response with a fleet."""

from unittest.mock import Mock

import pytest

from pelln_pipeline import load_case, plan_case, verify_plan
from pelln_pipeline.operation.fleet_news import fleet_changes
from pelln_pipeline.operation.setbacks import roads_to_reopen, setbacks
from pelln_pipeline.prepare import prepare
from pelln_pipeline.problem.past import Past
from pelln_pipeline.stages.analyses import compare_buyers, trace_frontier
from pelln_pipeline.stages.staleness import staleness
from pelln_pipeline.store.source import Source
from tests.stages import replan

FLEET = "vehicle,capacity_kg,count,max_trips,pace,cost_per_shift | lorry,100,{},1,1,7 | cart,100,1,1,3,"
DEPOT = {
    "settings": "setting,value | periods,2 | time_limit_s,10 | solver,highs",
    "items": "item,weight_kg,per_person | rice,1,1",
    "sites": "site,population | Ash,100 | Birch,100",
    "centres": "centre | North",
    "roads": "origin,destination,minutes | North,Ash,10 | North,Birch,20",
    "stock": "place,item,initial | North,rice,400",
    "fleet": FLEET.format(2),
}


@pytest.fixture
def write(tmp_path):
    """Writes the depot's case with some tables replaced. A bar separates rows."""
    folder = tmp_path / "case"
    folder.mkdir()

    def write(**tables):
        for name, text in (DEPOT | tables).items():
            (folder / f"{name}.csv").write_text(text.replace(" | ", "\n"))
        return Source(folder, tmp_path / "out", {})

    return write


def test_each_edit_to_the_fleet_is_named(write):
    before = load_case(write().case)
    after = load_case(
        write(fleet="vehicle,capacity_kg,count,max_trips,pace | lorry,1500,1,1,1 | boat,50,,,").case
    )
    assert list(fleet_changes(before, after)) == [
        "boat: new in the fleet, with as many vehicles as needed.",
        "cart: no longer in the fleet.",
        "lorry: 2 vehicles before, now 1.",
        "lorry: capacity_kg was 100, now 1,500.",
        "lorry: cost_per_shift was 7, now blank.",
    ]
    assert not list(fleet_changes(before, before))


def test_a_closed_river_is_named_as_the_road_to_reopen(write):
    source = write(
        fleet="vehicle,capacity_kg | boat,100",
        roads="origin,destination,minutes,vehicle | North,Ash,10,boat | Ash,Birch,10,boat",
        closed_roads="origin,destination | North,Ash",
    )
    case, past = load_case(source.case), Past(periods=0)
    problem = prepare(case, past).problem
    assert "North is open, but no vehicle can serve a site from it." in " ".join(setbacks(case, problem))
    assert list(roads_to_reopen(case, past, problem)) == [
        "Reopening the road from North to Ash would reconnect North, Ash and Birch."
    ]


def test_a_breakdown_is_replanned_and_named(write):
    assert replan(write()).plan.minutes == 120
    source = write(fleet=FLEET.format(1), progress="period | 1")
    assert staleness(source)
    revision = replan(source)
    assert "lorry: 2 vehicles before, now 1." in revision.news["Why"]
    # The slow cart takes the nearer site, and period 1 paid for two shifts of a lorry.
    assert (revision.plan.minutes, revision.plan.past.minutes, revision.plan.past.spent) == (100, 60, 14)
    assert verify_plan(load_case(source.case), revision.plan).ok
    assert replan(source).cached
    assert staleness(source) is None


def test_a_scenario_shows_what_one_more_lorry_is_worth(write):
    changes = "scenario,change,vehicle,amount | more,add vehicles,lorry,1"
    case = load_case(write(fleet=FLEET.format(1), scenarios="scenario | more", changes=changes).case)
    assert [plan_case(case, name).minutes for name in ("base", "more")] == [200, 120]


@pytest.mark.parametrize("analyse", [trace_frontier, compare_buyers])
def test_a_study_solves_nothing_for_costs_or_suppliers_that_do_not_exist(write, analyse):
    base, solves = load_case(write(fleet="vehicle,capacity_kg | lorry,100").case), Mock()
    assert analyse(solves, base, lambda case: prepare(case).problem) == {} and not solves.solve.called


def test_a_paid_shift_is_a_cost(write):
    assert prepare(load_case(write().case)).problem.has_costs


def test_a_kind_that_is_gone_leaves_a_shortage(write):
    settings = DEPOT["settings"] + " | allow_shortage,true"
    replan(write(settings=settings))
    fleet = "vehicle,capacity_kg,count,max_trips | cart,100,1,1"
    revision = replan(write(settings=settings, fleet=fleet, progress="period | 1"))
    assert "lorry: no longer in the fleet." in revision.news["Why"]
    assert [row.quantity for row in revision.plan.shortfalls] == [50, 50]
