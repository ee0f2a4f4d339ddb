import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pelln_pipeline import PellnError, load_case, plan_case
from pelln_pipeline.messages.sentences import sentence
from pelln_pipeline.optimise.milp import highs
from pelln_pipeline.optimise.milp.expression import Expression, Terms
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.milp.solver import Solver

gurobipy = pytest.importorskip("gurobipy")


def program(size):
    builder = Builder()
    chosen = builder.binaries("chosen", "k", np.ones(size))
    builder.require("some", "", True, chosen, at_least=2.5)
    return builder.program(chosen)


@pytest.fixture
def bundled_licence():
    try:
        Solver("gurobi").solve(program(3000), Request())
    except PellnError:
        return
    pytest.skip("This machine has a full Gurobi licence")


@pytest.mark.gurobi
def test_auto_falls_back_when_the_licence_is_too_small(bundled_licence):
    solver = Solver("auto")
    assert solver.solve(program(10), Request()).bound == 3
    assert (solver.name, solver.notices) == ("gurobi", ())
    assert solver.solve(program(3000), Request()).bound == 3
    assert solver.name == "highs"
    assert "too small for a model of 3,000 variables" in sentence(solver.notices[0])


@pytest.mark.gurobi
def test_asking_for_gurobi_beyond_its_licence_gives_a_plain_message(bundled_licence):
    with pytest.raises(PellnError, match=r"too small.*Set solver to auto or highs"):
        Solver("gurobi").solve(program(3000), Request())


@pytest.fixture
def expired(monkeypatch):
    def refuse(*_, **__):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Model", refuse)


def test_an_expired_licence_still_gives_the_plan(expired):
    plan = plan_case(load_case("sari"))
    assert (plan.solver, plan.minutes) == ("highs", 137)
    assert any("License expired" in notice for notice in plan.notices)


def test_an_expired_licence_is_named_when_gurobi_is_asked_for(expired):
    with pytest.raises(PellnError, match="expired"):
        plan_case(load_case("sari", {"solver": "gurobi"}))


def test_without_gurobipy_the_plan_comes_from_highs(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    plan = plan_case(load_case("sari"))
    assert (plan.solver, plan.minutes) == ("highs", 137)


@pytest.mark.gurobi
def test_no_gurobi_environment_outlives_its_solve(monkeypatch):
    made = []

    class Recorded(gurobipy.Env):
        def __init__(self, **options):
            super().__init__(**options)
            made.append(self)

    monkeypatch.setattr(gurobipy, "Env", Recorded)
    assert Solver("gurobi").solve(program(10), Request()).bound == 3
    with pytest.raises(gurobipy.GurobiError):
        gurobipy.Model(env=made[0])


@pytest.mark.parametrize("pelln_first", [False, True])
def test_a_program_may_use_highs_with_other_threads_beside_pelln(pelln_first):
    def own_solve():
        solver = highs.load(program(10))
        solver.setOptionValue("threads", 2)
        solver.run()
        return solver.getObjectiveValue()

    def both():
        steps = [own_solve, lambda: highs.solve(program(10), Request()).bound]
        return [step() for step in steps[:: -1 if pelln_first else 1]]

    with ThreadPoolExecutor(1) as pool:  # A new thread has a new scheduler.
        assert pool.submit(both).result() == [3, 3]


@pytest.mark.parametrize("interior", [False, True])
def test_a_large_linear_program_stops_when_asked(interior):
    builder, random = Builder(), np.random.default_rng(0)
    size = 12_000
    chosen = builder.add("chosen", "k", np.ones(size))
    neighbours = [
        Terms(random.random(size), random.permutation(size), {"k": np.arange(size)}) for _ in range(5)
    ]
    builder.require("covered", "k", np.ones(size), Expression(tuple(neighbours)), at_least=0.1)
    answer = highs.solve(builder.program(chosen), Request(interior=interior, should_stop=lambda: True))
    assert (answer.finished, answer.bound) == (False, -np.inf)
