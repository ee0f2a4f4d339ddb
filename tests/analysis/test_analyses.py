from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline import load_case, plan_case
from pelln_pipeline.analysis.backtest import backtest
from pelln_pipeline.analysis.frontier import Point, efficient, next_budgets
from pelln_pipeline.analysis.stress import DISTRIBUTIONS, factor_draws, stress_test
from pelln_pipeline.optimise.diagnosis.least_budget import least_budget
from pelln_pipeline.optimise.indifference import worst_response
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Plan, Purchase
from pelln_pipeline.prepare import prepare
from pelln_pipeline.store.history import history_spreads, history_statistics
from tests.support import append


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_simulated_factors_lie_inside_the_ambiguity_set(distribution):
    means = np.array([-0.3, 0, 0.6])
    draws = factor_draws(distribution, np.random.default_rng(0).random((100_000, 3)), means)
    assert np.abs(draws).max() <= 1
    assert draws.mean(axis=0) == pytest.approx(means, abs=0.01)


@pytest.mark.parametrize(
    ("method", "kept"), [("dro-ellipsoid", True), ("dro-budget", True), ("nominal", False)]
)
def test_dro_plans_fail_no_more_often_than_epsilon(method, kept):
    case = load_case("sari", {"method": method}).for_scenario("wide confidence 95")
    rates = stress_test(prepare(case), plan_case(case), seed=0)
    assert (rates["low"] <= 0.35).all() == kept
    assert method == "dro-budget" or rates["rate"].max() > 0


def test_the_backtest_counts_what_the_margin_would_have_missed(sari_copy):
    (sari_copy / "demand_history.csv").unlink()
    rows = [f"{2010 + n},Abmal,water,100,{actual}" for n, actual in enumerate([100, 95, 105, 110, 150])]
    append(sari_copy / "demand_history.csv", "date,site,item,expected,actual", *rows)
    case = load_case(sari_copy, {"method": "robust"})
    found = backtest(case, history_statistics(case), history_spreads(case))
    assert found.dates["delivered"].tolist() == [1, 1, 1, 1, 0, 0.8]
    assert found.dates["unmet_share"].iloc[-1] == pytest.approx(40 / 560)
    demand = found.ranges.query("target == 'demand'")
    assert demand["share_for_all"].tolist() == pytest.approx([0.25, 0.25])
    assert "20% of the demand history breaks" in demand["finding"].iloc[0]


def test_the_frontier_search_finds_every_step_and_then_ends():
    steps = {100: 50, 130: 45, 135: 44, 400: 30}

    def at(budget):
        cost = max(cost for cost in steps if cost <= budget)
        return Point(budget, cost, steps[cost], steps[cost], "optimal", "")

    tried = [100, 1000]
    while budgets := next_budgets([at(budget) for budget in tried], tried):
        tried.append(budgets[0])
        assert len(tried) < 20
    assert {point.cost: point.minutes for point in efficient([at(budget) for budget in tried])} == steps


def test_the_least_budget_admits_a_plan_and_less_does_not():
    problem = prepare(load_case("sari")).problem
    found = least_budget(problem, TimeBudget.of(Options()))
    assert found.proven
    statuses = [
        solve(replace(problem, budget=found.cost + extra), Options()).plan.status for extra in (1, -100)
    ]
    assert statuses == ["optimal", "infeasible"]


def test_a_leader_that_buys_saves_25_minutes_on_sari():
    assert plan_case(load_case("sari", {"purchasing": "leader"})).minutes == 112


@pytest.mark.parametrize(
    ("risk", "minutes", "extra_cost"),
    [(0.5, 4 + 13, 100 * (232_000 + 620 * 1.1 - 230_000 - 280 * 1.1)), (0.6, 4, 0)],
)
def test_only_an_equally_risky_supplier_makes_the_plan_worse(risk, minutes, extra_cost):
    problem = prepare(load_case("sari", {"donation_target": 0})).problem
    price = problem.offers.price.copy()
    price[:, 0, 0] = 232_000, 230_000
    problem = replace(
        problem,
        offers=replace(
            problem.offers, price=price, risk=np.array([risk, 0.5])[:, None, None] * np.ones((2, 2, 2))
        ),
    )
    plan = Plan(purchases=(Purchase(period=1, supplier="ES2", warehouse="IFRC2", item="food", quantity=100),))
    worst, own = worst_response(problem, plan), worst_response(replace(problem, leader_buys=True), plan)
    assert worst.minutes == minutes
    assert (worst.cost_at_least, worst.cost_at_most) == pytest.approx((own.cost_at_least + extra_cost,) * 2)
