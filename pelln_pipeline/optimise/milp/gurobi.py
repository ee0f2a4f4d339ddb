"""Solve a program with Gurobi."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Answer, Request
from pelln_pipeline.optimise.milp.threads import on_own_thread

# Gurobi's error code for a model that is too large for the licence.
_SIZE_LIMIT_EXCEEDED = 10010
# The time that is left may be zero or negative, and Gurobi takes no negative limit.
_LEAST_SECONDS = 1e-3
# Seeds wrap round here, to stay within the range of Gurobi's parameter.
_SEEDS = 2_000_000_000

_lock = threading.Lock()
_sharers = 0
_idle: list[Any] = []  # environments


class Unavailable(Exception):
    """Gurobi cannot solve this program here. The message completes "Gurobi cannot be used: ..."."""

    def __init__(self, reason: str, *, only_size: bool = False) -> None:
        super().__init__(reason)
        self.only_size = only_size


@contextmanager
def sharing_environments() -> Iterator[None]:
    """Within this, programs use one environment in turn. It holds a licence, which is given back at the end."""
    global _sharers
    with _lock:
        _sharers += 1
    try:
        yield
    finally:
        with _lock:
            _sharers -= 1
            while _idle and not _sharers:
                _idle.pop().dispose()


@contextmanager
def _environment(gurobipy: Any) -> Iterator[Any]:
    """Only a program that is solved at the same time as another needs a second one."""
    with sharing_environments():
        with _lock:
            environment = _idle.pop() if _idle else gurobipy.Env(params={"OutputFlag": 0})
        try:
            yield environment
        finally:
            _idle.append(environment)


def solve(program: Program, request: Request) -> Answer:
    try:
        import gurobipy
    except ImportError as error:
        raise Unavailable("gurobipy is not installed") from error
    try:
        with _environment(gurobipy) as environment, gurobipy.Model(env=environment) as model:
            return on_own_thread(lambda: _solve(model, gurobipy.GRB, program, request))
    except gurobipy.GurobiError as error:
        if error.errno == _SIZE_LIMIT_EXCEEDED:
            rows, columns = program.matrix.shape
            size = f"{columns:,} variables and {rows:,} constraints"
            raise Unavailable(f"its licence is too small for a model of {size}", only_size=True) from error
        raise Unavailable(f"its licence is missing, expired or refused ({error})") from error


def _solve(model: Any, grb: Any, program: Program, request: Request) -> Answer:
    mixed = bool(program.integer.any())
    kinds = np.where(program.integer, grb.INTEGER, grb.CONTINUOUS)
    x = model.addMVar(len(program.cost), program.lower, program.upper, program.cost, kinds)
    equal = program.row_lower == program.row_upper
    senses = {
        "=": (equal, program.row_upper),
        "<": (~equal & np.isfinite(program.row_upper), program.row_upper),
        ">": (~equal & np.isfinite(program.row_lower), program.row_lower),
    }
    blocks = [
        (rows, model.addMConstr(program.matrix[np.flatnonzero(rows)], x, sense, side[rows]))
        for sense, (rows, side) in senses.items()
        if rows.any()
    ]
    for name, value in _parameters(request, mixed).items():
        model.setParam(name, value)
    if mixed and request.start is not None:
        x.Start = np.where(np.isnan(request.start), grb.UNDEFINED, request.start)

    stopped = threading.Event()

    def listen(_: Any, where: int) -> None:
        if where == grb.Callback.MIPSOL and request.on_solution:
            request.on_solution(np.array(model.cbGetSolution(x)))
        elif where == grb.Callback.MIP and request.on_bound:
            request.on_bound(min(model.cbGet(grb.Callback.MIP_OBJBND), request.cutoff))
        if request.should_stop and request.should_stop():
            stopped.set()
            model.terminate()

    if mixed and (request.on_solution or request.on_bound or request.should_stop):
        model.optimize(listen, wheres=[grb.Callback.MIP, grb.Callback.MIPSOL])
    else:
        model.optimize()
    if model.Status == grb.INTERRUPTED and not stopped.is_set():
        signal.raise_signal(signal.SIGINT)  # Gurobi 13 takes Ctrl-C for itself on any thread.
    iterations = int(model.IterCount)
    if model.Status in (grb.INFEASIBLE, grb.INF_OR_UNBD, grb.CUTOFF):
        return Answer(True, None, request.cutoff if mixed else math.inf, iterations)
    finished = model.Status == grb.OPTIMAL
    solution = np.array(x.X) if model.SolCount else None
    if mixed:
        sound = finished or model.Status in (grb.TIME_LIMIT, grb.INTERRUPTED, grb.NODE_LIMIT)
        return Answer(
            finished, solution, min(model.ObjBound, request.cutoff) if sound else -math.inf, iterations
        )
    if not finished:
        return Answer(False, None, -math.inf, iterations)
    duals = np.zeros(len(equal))
    for rows, block in blocks:
        duals[rows] += block.Pi
    return Answer(True, solution, model.ObjVal, iterations, duals)


def _parameters(request: Request, mixed: bool) -> dict[str, float]:
    parameters = {
        "Threads": 1,
        "TimeLimit": max(request.seconds, _LEAST_SECONDS),
        "Seed": request.seed % _SEEDS,
        "MIPGapAbs": request.absolute_gap,
        "MIPGap": request.relative_gap,
        "IntFeasTol": 1e-9 if request.strict else 1e-6,
    }
    if mixed:
        parameters["Cutoff"] = request.cutoff
    if request.nodes is not None:
        parameters["NodeLimit"] = request.nodes
    return parameters
