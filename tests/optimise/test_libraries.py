"""What the compiler's cache and Gurobi must not do to a solve."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from scipy.sparse import csr_array

from pelln_pipeline import load_case, plan_case
from pelln_pipeline.optimise.milp import gurobi
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.milp.threads import on_own_thread

KERNEL = """
from pelln_pipeline.optimise.compiling import Kernel

def double(number: int) -> int:
    return 2 * number

compiled = Kernel(double).load()
print(compiled(21), sum(compiled.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(("ending", "content"), [("nbi", b""), ("nbc", b"\0" * 99)])
def test_a_damaged_cache_is_rebuilt(tmp_path, ending, content):
    (script := tmp_path / "kernel.py").write_text(KERNEL)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, script], text=True, env=environment).split()

    run()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(content)
    assert [run(), run()] == [["42", "0"], ["42", "1"]]


@pytest.mark.gurobi
def test_one_environment_serves_a_solve_and_is_given_back(monkeypatch):
    import gurobipy

    made, solved, environment, solve = [], [], gurobipy.Env, gurobi.solve
    monkeypatch.setattr(gurobipy, "Env", lambda **given: made.append(environment(**given)) or made[-1])
    monkeypatch.setattr(gurobi, "solve", lambda *given: solved.append(given[0]) or solve(*given))
    plan_case(load_case("sari", {"work_limit": 3}))
    assert len(solved) > len(made) == 1
    with pytest.raises(gurobipy.GurobiError):
        gurobipy.Model(env=made[0])


@pytest.mark.gurobi
def test_ctrl_c_inside_gurobi_reaches_python():
    # A market split, which is hard.
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
    halves, heard = weights.sum(axis=1) // 2, []
    zeros = np.zeros(50)
    program = Program(zeros, zeros, zeros + 1, zeros == 0, csr_array(weights), halves, halves, zeros)

    def should_stop():
        if not heard:
            os.kill(os.getpid(), signal.SIGINT)
        return bool(heard)

    previous = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        gurobi.solve(program, Request(seconds=20, should_stop=should_stop))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert heard


def test_ctrl_c_is_heard_while_a_solver_works_though_the_signal_wakes_no_one():
    heard = threading.Event()

    def work():
        time.sleep(0.2)  # By now the main thread is waiting.
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)
        return heard.wait(30)  # The limit only ends a test that would hang.

    previous = signal.signal(signal.SIGINT, lambda *_: heard.set())
    try:
        assert on_own_thread(work)
    finally:
        signal.signal(signal.SIGINT, previous)
