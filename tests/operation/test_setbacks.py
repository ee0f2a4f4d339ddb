"""Re-plans of a depot-only response after a setback."""

import pytest

from pelln_pipeline import load_case, verify_plan
from pelln_pipeline.problem.past import Past
from pelln_pipeline.store.source import Source
from tests.stages import replan

DEPOTS = {
    "settings": "setting,value | vehicle_capacity_kg,1000 | periods,3 | time_limit_s,10 | solver,highs",
    "items": "item,weight_kg,per_person | rice,1,1",
    "sites": "site,population | Ash,100 | Birch,100",
    "centres": "centre | North | South",
    "roads": "origin,destination,minutes | North,Ash,10 | South,Birch,20 | Ash,Birch,50",
    "stock": "place,item,initial | North,rice,300 | South,rice,300",
}


@pytest.fixture
def revise(tmp_path):
    """Writes tables, in which a bar separates rows, and re-plans. Any plan must verify from the case alone."""
    folder = tmp_path / "case"
    folder.mkdir()
    written = dict(DEPOTS)

    def revise(settings="", **tables):
        written.update(tables, settings=DEPOTS["settings"] + (settings and f" | {settings}"))
        for name, text in written.items():
            (folder / f"{name}.csv").write_text(text.replace(" | ", "\n"))
        found = replan(Source(folder, tmp_path / "out", {}))
        assert not found.plan.has_decisions or verify_plan(load_case(folder), found.plan).ok
        return found

    return revise


def delivered(revision, period=None):
    stops = [stop for trip in revision.plan.trips if period in (None, trip.period) for stop in trip.stops]
    return {site: sum(stop.load["rice"] for stop in stops if stop.site == site) for site in ("Ash", "Birch")}


def said(revision):
    return " ".join(sentence for sentences in revision.news.values() for sentence in sentences)


@pytest.mark.parametrize(("one_centre", "status"), [("false", "optimal"), ("true", "infeasible")])
def test_depots_make_up_for_each_other_unless_a_site_has_one_centre(revise, one_centre, status):
    counts = "period,place,item,counted | 2,North,rice,150 | 2,South,rice,50"
    revision = revise(f"one_centre,{one_centre}", progress="period | 1 | 2", counts=counts)
    assert revision.plan.status == status
    assert revision.plan.minutes in (None, 160)


def test_a_centre_that_is_cut_off_is_named_with_the_road_to_reopen(revise):
    closed = "origin,destination | South,Birch"
    revision = revise("max_leftover,0", progress="period | 1", closed_roads=closed)
    assert revision.plan.status == "infeasible"
    assert "South is open, but cut off from every site. Its 200 units of stock are stranded." in said(
        revision
    )
    assert "Reopening the road from South to Birch would reconnect South." in said(revision)
    assert delivered(revise("max_leftover,0 | allow_shortage,true")) == {"Ash": 100, "Birch": 100}


def test_stranded_stock_does_not_count_as_waste(revise):
    revision = revise(
        "max_leftover,0",
        progress="period | 1",
        closed_roads="origin,destination | South,",
        counts="period,place,item,counted | 1,North,rice,400",
    )
    assert delivered(revision) == {"Ash": 200, "Birch": 200}


@pytest.mark.parametrize(("spent", "is_out_of_money"), [(1100, True), (900, True), (700, False)])
def test_without_money_what_costs_nothing_more_is_still_delivered(revise, spent, is_out_of_money):
    stock = "place,item,initial,holding_cost | North,rice,300,1 | South,rice,300,1"
    revision = revise("budget,1000 | allow_shortage,true", stock=stock, progress=f"period,spent | 1,{spent}")
    assert delivered(revision) == {"Ash": 200, "Birch": 200} and revision.plan.cost.guaranteed == 200
    assert ("No plan can keep the budget" in " ".join(revision.plan.notices)) == is_out_of_money
    assert revise("budget,1000 | allow_shortage,true").number == revision.number


def test_an_overspent_budget_is_named_with_the_budget_that_would_do(revise):
    revision = revise("budget,1000", progress="period,spent | 1,1100")
    assert revision.plan.status == "infeasible"
    assert "The budget of 1,000 is overspent by 100." in said(revision)
    assert 1100 <= revision.plan.remedies[0].value <= 1111


def test_a_shortage_that_went_as_planned_keeps_its_plan(revise):
    stock = "place,item,initial | North,rice,150 | South,rice,150"
    revision = revise("allow_shortage,true", stock=stock, progress="period | 1")
    assert delivered(revision) == {"Ash": 100, "Birch": 100}
    assert "still valid, and no change" in said(revision)


def test_unmet_need_is_carried_over_once(revise):
    short = "allow_shortage,true | carry_over,true"
    revise(short, stock="place,item,initial | North,rice,150 | South,rice,150")
    counts = "period,place,item,counted | 1,North,rice,250 | 1,South,rice,250"
    revision = revise(short, progress="period | 1", counts=counts)
    assert delivered(revision, 2) == {"Ash": 150, "Birch": 150} and not revision.plan.shortfalls
    assert "100 rice of unmet need are carried over to period 2" in said(revision)
    assert "margins have moved" not in said(revision)
    assert revise(short, progress="period | 1 | 2").plan.past.unmet == ()


@pytest.mark.parametrize(("carry_over", "units"), [("true", 130), ("false", 100)])
def test_recorded_need_counts_as_unmet(revise, carry_over, units):
    revision = revise(
        f"carry_over,{carry_over}",
        stock="place,item,initial | North,rice,400 | South,rice,300",
        progress="period | 1 | 2",
        actual_demand="period,site,item,actual | 1,Ash,rice,140 | 2,Ash,rice,90",
    )
    assert delivered(revision) == {"Ash": units, "Birch": 100}


def test_a_past_without_the_newer_fields_still_loads():
    past = Past.model_validate({"periods": 1, "spent": 5})
    assert (past.unmet, past.out_of_money) == ((), False)
