"""Break Sari in each way. The cause is named, its remedy gives a plan, and so does allowing a shortage."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.made_up import made_up_case
from pelln_pipeline import load_case, plan_case, verify_plan
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import prepare
from tests.random_cases import random_problem

HEADINGS = {"capacities": ["place", "period", "capacity"]}


def put(case, table, row, column, value):
    file = case / f"{table}.csv"
    rows = (
        pd.read_csv(file, dtype=object)
        if file.exists()
        else pd.DataFrame(columns=HEADINGS[table], dtype=object)
    )
    chosen = (rows[list(row)] == [str(cell) for cell in row.values()]).all(axis=1)
    if chosen.any():
        rows.loc[chosen, column] = str(value)
    else:
        rows = pd.concat([rows, pd.DataFrame([{**row, column: value}], dtype=object)])
    rows.to_csv(file, index=False)


def drop(case, table, name):
    file = case / f"{table}.csv"
    file.write_text("".join(line for line in file.read_text().splitlines(True) if name not in line))


def settings(case, **values):
    for name, value in values.items():
        put(case, "settings", {"setting": name}, "value", value)


def little_food(case):
    put(case, "supply", {"item": "food"}, "capacity", 100)
    put(case, "items", {"item": "food"}, "donation_limit", 0)
    put(case, "stock", {"item": "food"}, "initial", 700)


def small_warehouses(case):
    put(case, "stock", {}, "initial", 0)
    put(case, "warehouses", {}, "capacity", 2000)
    settings(case, budget="none")


def one_small_centre(case):
    put(case, "centres", {}, "capacity", 4000)
    settings(case, max_centres=1, budget="none")


BREAKS = {
    "budget": (lambda case: settings(case, budget=712_700_000), "The budget is 39.4 million IRR short."),
    "supply": (little_food, "more food than can be had"),
    "warehouse_capacity": (small_warehouses, "warehouse capacity is"),
    "centre_capacity": (lambda case: put(case, "centres", {}, "capacity", 2000), "centre capacity is"),
    "fleet": (lambda case: settings(case, vehicle_capacity_kg=4000, vehicles=2), "fleet is too small"),
    "max_centres": (one_small_centre, "max_centres is 1"),
    "donation_target": (
        lambda case: put(case, "items", {}, "donation_limit", 100),
        "700 short of the donation",
    ),
    "max_leftover": (
        lambda case: settings(case, max_leftover=0, donation_target=9000),
        "max_leftover allows",
    ),
    "road": (
        lambda case: drop(case, "roads", "Esfandan"),
        "No road reaches Esfandan from any centre. Add a road",
    ),
    "lane": (lambda case: drop(case, "lanes", "DC1,food") or drop(case, "lanes", "DC2,food"), "Add a lane"),
    "vehicle_capacity": (
        lambda case: settings(case, vehicle_capacity_kg=2000, split_deliveries="false"),
        "more than one truck carries",
    ),
}


def planned(case, **overrides):
    return plan_case(load_case(case, {"solver": "highs", **overrides}))


def follow(case, plan, cause):
    option = next(remedy.option for remedy in plan.remedies if remedy.cause == cause)
    for remedy in (remedy for remedy in plan.remedies if remedy.option == option):
        row, value = remedy.row, remedy.value
        if remedy.cause == "road":
            row, value = {"origin": "DC1", **row}, 20
        if remedy.cause == "lane":
            lanes = pd.read_csv(case / "lanes.csv").groupby(["origin", "destination"])["minutes"].first()
            value = lanes[row["origin"], row["destination"]]
        put(case, remedy.table, row, remedy.column, value)


@pytest.mark.parametrize("cause", BREAKS)
def test_the_cause_is_named_and_its_remedy_gives_a_plan(sari_copy, cause):
    damage, says = BREAKS[cause]
    damage(sari_copy)
    plan = planned(sari_copy)
    assert plan.status == "infeasible"
    assert says in " ".join(plan.reasons)
    follow(sari_copy, plan, cause)
    assert planned(sari_copy, gap=0.5).has_decisions


def test_the_suggested_budget_is_the_least(sari_copy):
    (remedy,) = planned(sari_copy, budget=1).remedies
    assert planned(sari_copy, budget=remedy.value - 10).status == "infeasible"


def test_a_unit_heavier_than_a_truck_is_named_even_without_time(sari_copy):
    put(sari_copy, "items", {"item": "water"}, "weight_kg", 20_000)
    plan = planned(sari_copy, time_limit_s=1e-6)
    assert plan.status == "infeasible"
    assert "One unit of water is heavier than a truck" in plan.reasons[0]


def test_check_names_an_obstacle_without_solving(pelln, sari_copy):
    drop(sari_copy, "roads", "Esfandan")
    assert "No road reaches Esfandan from any centre." in pelln("check", sari_copy).stdout


def test_whole_loads_that_do_not_pack_need_a_larger_fleet(sari_copy):
    plan = planned(sari_copy, vehicle_capacity_kg=5000, split_deliveries="false", vehicles=3)
    assert [(remedy.cause, remedy.value) for remedy in plan.remedies] == [("fleet", 4)]


def shares(case, plan):
    required = prepare(case).required.set_index(["site", "item", "period"])["required"]
    short = {(row.site, row.item, row.period): row.quantity for row in plan.shortfalls}
    return 1 - pd.Series([short.get(cell, 0) for cell in required.index], required.index) / required


@pytest.mark.parametrize(
    "cause", [c for c in BREAKS if c not in ("donation_target", "max_leftover", "road", "lane")]
)
def test_a_shortage_is_shared_and_verified(sari_copy, cause):
    BREAKS[cause][0](sari_copy)
    case = load_case(sari_copy, {"allow_shortage": True, "solver": "highs"})
    plan = plan_case(case)
    assert plan.bottlenecks and plan.shortfalls and plan.bound <= plan.minutes
    assert verify_plan(case, plan).ok
    assert shares(case, plan).min() > 0.3
    hidden = verify_plan(case, plan.model_copy(update={"shortfalls": plan.shortfalls[1:]}))
    assert [violation.rule for violation in hidden.violations] == ["stated_shortfalls"]
    assert "required_quantity" in {
        violation.rule for violation in verify_plan(load_case(sari_copy), plan).violations
    }


def test_scarce_food_is_all_handed_out_evenly_and_costs_no_water(sari_copy):
    little_food(sari_copy)
    case = load_case(sari_copy, {"allow_shortage": True})
    plan = plan_case(case)
    share = shares(case, plan)
    delivered = sum(stop.load["food"] for trip in plan.trips for stop in trip.stops)
    assert delivered == 4 * 700 + 4 * 100  # in four stores, and from four offers
    assert (share[:, "water"] == 1).all() and share[:, "food"].max() - share.min() < 0.005


def test_priority_decides_what_fills_the_room_that_fairness_leaves(sari_copy):
    """The one truck of the largest village sets the worst share. The other trucks have room for more."""
    got = {}
    for favoured in ("water", "food"):
        for item in ("water", "food"):
            put(sari_copy, "items", {"item": item}, "priority", 10 if item == favoured else 1)
        case = load_case(
            sari_copy, {"allow_shortage": True, "vehicle_capacity_kg": 2000, "split_deliveries": False}
        )
        got[favoured] = shares(case, plan_case(case))["Abmal"]
    assert got["water"]["water"].min() > got["food"]["water"].max()
    assert got["food"]["food"].min() > got["water"]["food"].max()


def test_an_unreachable_site_is_listed_and_drags_no_other_down(sari_copy):
    drop(sari_copy, "roads", "Esfandan")
    plan = planned(sari_copy, allow_shortage=True)
    assert plan.status == "optimal"
    assert {(row.site, row.delivered) for row in plan.shortfalls} == {("Esfandan", 0)}


def test_allowing_a_shortage_changes_nothing_where_there_is_none(sari_copy):
    plan = planned(sari_copy, allow_shortage=True)
    assert (plan.status, plan.minutes, plan.shortfalls) == ("optimal", 137, ())


def test_a_rule_that_no_shortage_can_keep_is_still_explained(sari_copy):
    BREAKS["donation_target"][0](sari_copy)
    plan = planned(sari_copy, allow_shortage=True)
    assert plan.status == "infeasible" and plan.remedies[0].cause == "donation_target"


@pytest.mark.parametrize("seed", range(12))
def test_a_random_case_that_is_squeezed_is_explained_and_rationed(seed):
    problem = random_problem(seed)
    problem = [
        replace(problem, offers=replace(problem.offers, capacity=np.minimum(problem.offers.capacity, 2))),
        replace(problem, fleet=replace(problem.fleet, vehicles=1)),
        replace(problem, budget=float(problem.opening_cost.max()) + 150),
    ][seed % 3]
    plan = solve(problem, Options(solver="highs")).plan
    assert plan.has_decisions or (plan.status == "infeasible" and plan.remedies)
    lenient = replace(problem, allows_shortage=True)
    rationed = solve(lenient, Options(solver="highs")).plan
    if plan.has_decisions:
        assert (rationed.minutes, rationed.shortfalls) == (plan.minutes, ())
    else:
        assert rationed.status == "infeasible" or (rationed.shortfalls and verify(lenient, rationed).ok)


def test_a_case_of_many_sites_is_explained_and_rationed(tmp_path):
    folder = made_up_case(tmp_path / "case", 30, 4, 2, 3, 2)
    limits = {"solver": "highs", "work_limit": 6}
    (remedy,) = plan_case(load_case(folder, {**limits, "budget": 1})).remedies
    case = load_case(folder, {**limits, "budget": 0.7 * remedy.value, "allow_shortage": True, "gap": 1})
    plan = plan_case(case)
    assert verify_plan(case, plan).ok and 0.3 < shares(case, plan).min() < 1
