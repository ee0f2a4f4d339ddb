import pytest

from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.plan.verify import verify
from tests.random_cases import random_problem

pytestmark = [pytest.mark.slow, pytest.mark.gurobi]


def outcome(problem, **options):
    plan = solve(problem, Options(time_limit_s=300, **options)).plan
    assert plan.status in ("optimal", "infeasible")
    if not plan.has_decisions:
        return ()
    assert verify(problem, plan).ok
    return plan.minutes, plan.cost.guaranteed


@pytest.mark.parametrize("seed", range(40))
def test_the_fast_formulation_agrees_with_the_papers(seed):
    problem = random_problem(seed)
    reference = outcome(problem, solver="gurobi", formulation="paper")
    found = outcome(problem, solver="highs", formulation="auto")
    assert found == pytest.approx(reference, abs=0.011)


@pytest.mark.parametrize("seed", range(100, 110))
def test_the_solvers_agree_on_the_papers_formulation(seed):
    problem = random_problem(seed, periods=1)
    reference = outcome(problem, solver="gurobi", formulation="paper")
    found = outcome(problem, solver="highs", formulation="paper")
    assert found == pytest.approx(reference, abs=0.011)
