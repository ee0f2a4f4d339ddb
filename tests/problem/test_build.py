import pickle
import shutil
from math import inf
from pathlib import Path

import pytest

from pelln_pipeline.data import SARI
from pelln_pipeline.prepare import load_case, prepare

SMALL = sorted(path for path in (Path(__file__).parents[1] / "cases" / "small").iterdir() if path.is_dir())


@pytest.mark.parametrize("folder", [SARI, SMALL[1]], ids=lambda path: path.name)
def test_the_order_of_rows_changes_no_bit_of_the_problem(folder, tmp_path):
    for file in shutil.copytree(folder, tmp_path / "reversed").glob("*.csv"):
        heading, *rows = file.read_text().splitlines()
        file.write_text("\n".join([heading, *reversed(rows)]))
    first, second = (prepare(load_case(path)).problem for path in (folder, tmp_path / "reversed"))
    assert pickle.dumps(first) == pickle.dumps(second)


def test_blank_cells_mean_no_limit_and_no_cost(build):
    problem = build().problem
    assert (problem.sites, problem.items, problem.budget) == (("A", "B"), ("food", "water"), inf)
    assert problem.centres.capacity.tolist() == [[inf, inf]]
    assert problem.opening_cost.tolist() == [0]
    assert problem.leftover_limit.tolist() == [inf, inf]
    assert problem.offers.risk.shape == (0, 2, 2)
    assert problem.supply_lanes.minutes.shape == (0, 1)
    assert problem.required.tolist() == [[[100, 100], [200, 200]], [[200, 200], [400, 400]]]


def test_the_more_specific_row_of_demand_wins(build):
    demand = "site,item,period,quantity | A,water,2,4 | A,water,,3 | A,,1,2 | A,,,1 | B,food,2,0"
    assert build(demand=demand).problem.nominal.tolist() == [[[2, 1], [3, 4]], [[200, 0], [400, 400]]]


def test_offers_and_lanes_cover_only_what_is_listed(build):
    problem = build(
        supply="supplier,item,period,capacity,price,risk | S,water,,,5,0.2 | S,water,2,30,6,0.4",
        lanes="origin,destination,minutes,item,unit_cost | S,W,3,water,9 | W,C,10,,1 | W,C,10,food,2",
    ).problem
    assert problem.offers.capacity.tolist() == [[[0, 0], [inf, 30]]]
    assert problem.offers.price.tolist() == [[[0, 0], [5, 6]]]
    assert problem.offers.risk.tolist() == [[[0, 0], [0.2, 0.4]]]
    assert problem.supply_lanes.carries.tolist() == [[[False, True]]]
    assert problem.supply_lanes.minutes.tolist() == [[3]]
    assert problem.transfer_lanes.unit_cost.tolist() == [[[2, 1]]]


def test_a_case_without_supply_leaves_its_supply_lanes_idle(build):
    prepared = build(lanes="origin,destination,minutes | S,W,3 | W,C,10")
    assert prepared.problem.offers.suppliers == ()
    assert prepared.notices == ("The case has no supply, so the lanes from S are not used.",)


def test_capacities_override_single_periods(build):
    problem = build(
        warehouses="warehouse,capacity | W,50 | V,60", capacities="place,period,capacity | W,2,10 | V,1,"
    ).problem
    assert problem.warehouses.capacity.tolist() == [[inf, 60], [50, 10]]


def test_only_an_item_with_a_donation_risk_is_donated(build):
    items = "item,weight_kg,per_person,donation_risk,donation_limit | a,1,1,,9 | b,1,1,0.8,9 | c,1,1,0,"
    assert build(items=items).problem.donations.limit.tolist() == [[0, 0], [9, 9], [inf, inf]]


def test_the_leftover_limit_allows_for_stock_that_was_never_needed(build):
    problem = build({"max_leftover": 0.1}, stock="place,item,initial | W,food,500 | C,food,200").problem
    assert problem.leftover_limit == pytest.approx([100 + 60, 120])


def test_a_longer_or_shorter_horizon_resizes_the_problem():
    assert prepare(load_case("sari", {"periods": 1})).problem.offers.capacity.shape == (2, 2, 1)
    assert "No supplier offers anything in period 3." in prepare(load_case("sari", {"periods": 3})).notices


def test_a_site_that_needs_nothing_gets_a_notice(build):
    assert build(sites="site,population | A,1 | B,").notices[0].startswith("B gets nothing, because")
    assert build(sites="site,population | A,1 | B,0").notices[0].startswith("Nothing is needed at B.")
