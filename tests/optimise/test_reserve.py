"""The engine keeps a reserve at the centres, and in a shortage only after the forecasts."""

from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline import load_case
from pelln_pipeline.optimise.bounds.large import Bounding
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.search.large.engine import LargeEngine
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.planning import worded
from pelln_pipeline.prepare import prepare
from tests.random_cases import random_problem
from tests.support import CASES


@pytest.mark.gurobi
@pytest.mark.parametrize("seed", range(300, 308))
def test_every_search_agrees_with_the_papers_model_on_a_reserve(seed):
    problem = random_problem(seed, periods=1 + seed % 2)
    reserve = np.random.default_rng(seed).integers(1, 6, problem.required.shape[1:])
    problem = replace(
        problem, reserve=reserve, leftover_limit=problem.leftover_limit + reserve[:, -1], budget=np.inf
    )
    exact = solve(problem, Options(formulation="paper", solver="gurobi")).plan
    plan = solve(problem, Options(solver="highs")).plan
    assert (plan.status, plan.minutes) == (exact.status, exact.minutes)
    if plan.has_decisions:
        assert (measure(problem, plan).centre_stock.sum(axis=0) >= reserve - 1e-6).all()
        assert sum(row.quantity for row in plan.reserve) == reserve.sum()
        search = TimeBudget.of(Options(solver="highs", work_limit=0.5)).search(problem)
        Bounding(search, Estimates(problem)).run([], 0.5)
        assert search.bound <= exact.minutes + 1e-6
        search = TimeBudget.of(Options(solver="highs", work_limit=0.5)).search(problem)
        LargeEngine(search).run()
        assert search.best.figures.minutes >= exact.minutes - 1e-6


def test_the_forecasts_come_before_the_reserve():
    """The two depots hold 1,000, and the sites need 900."""
    problem = replace(prepare(load_case(CASES / "field" / "depots-only")).problem, reserve=np.array([[300]]))
    refused = worded(solve(problem, Options(solver="highs")).plan)
    assert refused.status == "infeasible" and "200 more rice" in refused.reasons[0]
    plan = solve(replace(problem, allows_shortage=True), Options(solver="highs")).plan
    assert (plan.minutes, plan.shortfalls, [row.quantity for row in plan.reserve]) == (105, (), [100])
