import pytest

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.problem.problem import Problem


def test_trips_and_stops_follow_the_route(problem: Problem, plan: Plan) -> None:
    tables = plan_tables(problem, plan)
    assert tables["trips"].loc[:, :"route"].to_numpy().tolist() == [
        [1, 1, "East", 2, 29, 14.5, 50, "East → Hill → Lake → East"],
        [2, 2, "East", 1, 20, 10, 20, "East → Hill → East"],
    ]
    assert tables["vehicles"].empty and tables["trips"].loc[:, "vehicle":"start"].isna().all(axis=None)
    assert tables["stops"].to_numpy().tolist() == [
        [1, 1, "East", 1, "Hill", 10, 25, 1, 10],
        [1, 1, "East", 2, "Lake", 15, 25, 1, 15],
        [2, 2, "East", 1, "Hill", 10, 20, 1, 10],
    ]
    assert tables["loads"].groupby("item")["quantity"].sum().to_dict() == {"rice": 30, "soap": 10}


def test_repeated_rows_become_one(problem: Problem, plan: Plan) -> None:
    tables = plan_tables(problem, plan.model_copy(update={"donations": plan.donations * 2}))
    assert tables["donations"].to_numpy().tolist() == [[1, "Depot", "soap", 8]]
    assert tables["purchases"].iloc[0].tolist() == [1, "Risky", "Depot", "rice", 6]
    assert tables["transfers"].iloc[1].tolist() == [1, "Depot", "East", "soap", 10]


def test_closed_centres_are_left_out(problem: Problem, plan: Plan) -> None:
    tables = plan_tables(problem, plan)
    assert tables["centres"].to_numpy().tolist() == [["East", 1000]]
    assert set(tables["stock"]["place"]) == {"Depot", "East"}
    assert tables["stock"].query("quantity > 0").to_numpy().tolist() == [[1, "East", "centre", "rice", 10]]


def test_costs_add_up_to_the_guaranteed_cost(problem: Problem, plan: Plan) -> None:
    assert plan_tables(problem, plan)["costs"]["cost"].sum() == pytest.approx(1642.2)


@pytest.mark.parametrize("bare", [Plan(), Plan(status="infeasible")])
def test_empty_tables_keep_their_columns_and_types(problem: Problem, plan: Plan, bare: Plan) -> None:
    full, empty = plan_tables(problem, plan), plan_tables(problem, bare)
    assert list(empty) == list(full)
    assert empty["trips"].empty
    assert empty["costs"].empty == (not bare.has_decisions)
    for name, table in full.items():
        assert empty[name].dtypes.equals(table.dtypes), name
