import csv

import pytest

from pelln_pipeline import load_case, plan_case, verify_plan
from tests.support import CASES


def known(file, **more):
    with file.open() as handle:
        return [{**more, **row} for row in csv.DictReader(handle)]


KNOWN = known(CASES / "sari-optima.csv", case="sari") + known(CASES / "small" / "optima.csv")


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: f"{row['case']}-{row['budget']}")
def test_plans_match_the_proven_optima(row):
    path = "sari" if row["case"] == "sari" else CASES / "small" / row["case"]
    case = load_case(path, {"budget": row["budget"] or None})
    plan = plan_case(case)
    if row["minutes"] == "infeasible":
        assert plan.status == "infeasible"
        return
    assert (plan.status, plan.minutes, plan.bound) == (
        "optimal",
        float(row["minutes"]),
        float(row["minutes"]),
    )
    assert plan.cost.guaranteed == pytest.approx(float(row["guaranteed_cost"]), abs=1)
    assert verify_plan(case, plan).ok


@pytest.mark.parametrize("formulation", ["auto", "paper"])
@pytest.mark.parametrize("solver", [pytest.param("gurobi", marks=pytest.mark.gurobi), "highs"])
def test_sari_is_the_same_on_each_solver_and_formulation(solver, formulation):
    plan = plan_case(load_case("sari", {"solver": solver, "formulation": formulation, "time_limit_s": 300}))
    assert (plan.status, plan.solver, plan.minutes, plan.cost.guaranteed) == (
        "optimal",
        solver,
        137,
        900_567_320,
    )


@pytest.mark.parametrize(
    ("settings", "minutes", "cost"),
    [
        ({"method": "dro-budget"}, 137, 900_567_320),
        ({"method": "robust"}, 137, 900_567_320),
        ({"method": "nominal"}, 137, 559_127_680),
        ({"vehicle_capacity_kg": 4000}, 251, 919_302_476),
    ],
)
def test_variants_of_sari_match_their_optima(settings, minutes, cost):
    plan = plan_case(load_case("sari", settings))
    assert (plan.status, plan.minutes) == ("optimal", minutes)
    assert plan.cost.guaranteed == pytest.approx(cost, abs=1)


def test_max_leftover_stops_the_leader_over_ordering():
    free = plan_case(load_case("sari", {"budget": None}))
    held = plan_case(load_case("sari", {"budget": None, "max_leftover": 0}))
    assert any("buys more than is ever delivered" in notice for notice in free.notices)
    assert not any("buys more" in notice for notice in held.notices)
    assert held.minutes > free.minutes
