"""Solve a program with HiGHS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from pelln_pipeline.errors import PellnError
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import NO_ANSWER, Answer, Request
from pelln_pipeline.optimise.milp.threads import on_own_thread

# A linear program with fewer rows ends within a tenth of a second, and many such are solved in a row.
_BRIEF_ROWS = 2000
# In a larger matrix, the presolve's probing can pass the time limit by minutes. The second is its bit in the option.
_MOST_PROBED_ENTRIES, _PROBING = 50_000, 1 << 15
_STATUS = highspy.HighsModelStatus
_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")


def check(status: highspy.HighsStatus, action: str) -> None:
    """HiGHS carries on after an error, with whatever it had before. Its warnings only tell of harmless changes."""
    if status == highspy.HighsStatus.kError:
        raise PellnError(
            f"HiGHS refused to {action}. The usual cause is a number that is a million million times larger "
            "than others of its kind: look for one in the case. Otherwise this is a fault in Pelln."
        )


def run(highs: highspy.Highs) -> bool:
    """False on a numerical failure."""
    return bool(on_own_thread(highs.run) != highspy.HighsStatus.kError)


def stop_when(highs: highspy.Highs, program: Program, should_stop: Callable[[], bool]) -> None:
    """Let a linear program hear Ctrl-C, unless it is so small that it ends at once anyway."""

    def polled(event: Any) -> None:
        if should_stop():
            event.interrupt()

    if program.matrix.shape[0] > _BRIEF_ROWS:
        highs.cbSimplexInterrupt.subscribe(polled)
        highs.cbIpmInterrupt.subscribe(polled)


def set_options(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"set {name}")


def load(program: Program) -> highspy.Highs:
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False})
    matrix = program.matrix
    status = highs.passModel(
        len(program.cost),
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.integer.astype(np.int32),
    )
    check(status, "load a model")
    return highs


def solve(program: Program, request: Request) -> Answer:
    if not len(program.cost):  # HiGHS would call it empty, and not look at its rows.
        holds = bool((program.row_lower <= 0).all() and (program.row_upper >= 0).all())
        return (
            Answer(True, np.zeros(0), 0.0, duals=np.zeros(len(program.row_lower)))
            if holds
            else Answer(True, None, math.inf)
        )
    mixed = bool(program.integer.any())
    # HiGHS's search takes no cutoff, so it becomes a row.
    highs = load(
        program.capping(program.cost, request.cutoff) if mixed and request.cutoff < math.inf else program
    )
    set_options(highs, _options(request))
    if program.matrix.nnz > _MOST_PROBED_ENTRIES:
        set_options(highs, {"presolve_rule_off": _PROBING})
    if mixed and request.start is not None:
        known = np.flatnonzero(~np.isnan(request.start))
        start = np.clip(request.start, program.lower, program.upper)[known]
        check(highs.setSolution(len(known), known.astype(np.int32), start), "take a start")
    _listen(highs, request, mixed)
    if not mixed and request.should_stop:
        stop_when(highs, program, request.should_stop)
    if not run(highs):
        # A numerical failure proves nothing. Most come from undoing the presolve, so try once without.
        left = request.seconds - highs.getRunTime()
        return (
            solve(program, replace(request, presolve=False, seconds=left)) if request.presolve else NO_ANSWER
        )

    status, info = highs.getModelStatus(), highs.getInfo()
    iterations = max(info.simplex_iteration_count, 0)
    if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
        return Answer(True, None, request.cutoff if mixed else math.inf, iterations)
    finished = status == _STATUS.kOptimal
    found = highs.getSolution()
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    solution = np.array(found.col_value) if feasible or finished else None
    if mixed:
        sound = finished or status in (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)
        return Answer(
            finished, solution, min(info.mip_dual_bound, request.cutoff) if sound else -math.inf, iterations
        )
    if not finished:
        return Answer(False, None, -math.inf, iterations)
    return Answer(True, solution, info.objective_function_value, iterations, np.array(found.row_dual))


def _options(request: Request) -> dict[str, Any]:
    options: dict[str, Any] = {
        "threads": 1,
        "time_limit": float(max(request.seconds, 1e-3)),
        "random_seed": request.seed % 2**31,
        "mip_abs_gap": request.absolute_gap,
        "mip_rel_gap": request.relative_gap,
    }
    if request.nodes is not None:
        options["mip_max_nodes"] = request.nodes
    if request.interior:
        options.update(solver="ipm", run_crossover="choose")
    if not request.presolve:
        options["presolve"] = "off"
    if request.is_brief:
        options.update(
            mip_allow_restart=False, mip_pscost_minreliable=0, mip_heuristic_run_feasibility_jump=False
        )
    if request.strict:
        options["mip_feasibility_tolerance"] = 1e-9
    if not request.heuristics:
        options["mip_heuristic_effort"] = 0.0
        options.update({f"mip_heuristic_run_{name}": False for name in _HEURISTICS})
    return options


def _listen(highs: highspy.Highs, request: Request, mixed: bool) -> None:
    def improved(event: Any) -> None:
        if request.on_solution:
            request.on_solution(np.array(event.data_out.mip_solution))

    def polled(event: Any) -> None:
        if request.on_bound and mixed:
            request.on_bound(min(event.data_out.mip_dual_bound, request.cutoff))
        if request.should_stop and request.should_stop():
            event.interrupt()

    if mixed and request.on_solution:
        highs.cbMipImprovingSolution.subscribe(improved)
    if mixed and (request.on_bound or request.should_stop):
        highs.cbMipInterrupt.subscribe(polled)
