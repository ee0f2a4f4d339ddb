"""Solve one problem."""

import contextlib
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from pelln_pipeline.optimise.options import Options, Progress
from pelln_pipeline.optimise.search.decisions import tidy
from pelln_pipeline.optimise.search.starts import start_from
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.optimise.search.strategies import run_search
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Cost, Plan
from pelln_pipeline.problem.problem import Problem

_POLL_S = 0.1


@dataclass(frozen=True)
class Solved:
    plan: Plan
    seconds: float
    interrupted: bool


def solve(
    problem: Problem,
    options: Options,
    report: Callable[[Progress], None] | None = None,
    starts: Sequence[Plan] = (),
) -> Solved:
    """The best verified plan that is found before the limit or Ctrl-C. `report` hears of progress.

    `starts` are plans to begin from, where they are valid.
    """
    search = Search(problem, options)
    with _ctrl_c_stops(search) as interrupted, _brisk_threads():
        for start in starts:
            start_from(search, start)
        _run(search, report)
    return Solved(
        _result(search, interrupted.is_set()),
        search.clock.seconds,
        interrupted.is_set(),
    )


def _run(search: Search, report: Callable[[Progress], None] | None) -> None:
    """The search runs on other threads, which leaves this one free for Ctrl-C, progress and completing plans."""
    with ThreadPoolExecutor(1, thread_name_prefix="pelln-search") as pool:
        try:
            running = pool.submit(run_search, search)
            while wait([running], _POLL_S).not_done:
                for thread in list(search.pending):
                    search.pending.pop(thread, lambda: None)()
                if report:
                    report(search.progress())
            running.result()
            if report:
                report(search.progress())
        finally:
            search.clock.stop.set()


@contextlib.contextmanager
def _brisk_threads() -> Iterator[None]:
    """A thread that returns from a short solver call would otherwise wait 5 ms for the interpreter."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(2e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


@contextlib.contextmanager
def _ctrl_c_stops(search: Search) -> Iterator[threading.Event]:
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def stop(*_: object) -> None:
        interrupted.set()
        search.clock.stop.set()

    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)


def _result(search: Search, interrupted: bool) -> Plan:
    solver = search.solver
    notices = [solver.notice] if solver.notice else []
    ended = "The search was interrupted" if interrupted else "The time limit ended the search"
    if search.best is None:
        if math.isinf(search.bound):
            reason = "No plan can keep every rule of this case. This is proven, so more time will not help."
            return Plan(status="infeasible", solver=solver.name, reasons=(reason,), notices=tuple(notices))
        reason = f"{ended} before it found a plan. One may still exist: raise time_limit_s."
        return Plan(status="no_plan", solver=solver.name, reasons=(reason,), notices=tuple(notices))
    if interrupted:
        notices.append(f"{ended}. This is the best plan found by then.")
    elif search.proven and not search.cheapest:
        notices.append(
            "The minutes are proven least, but a plan with the same minutes may cost a little less."
        )
    bound = search.best.figures.minutes if search.proven else search.bound
    return stated(search.best.plan, search.best.figures, bound, solver.name, notices)


def stated(plan: Plan, figures: Figures, bound: float, solver: str, notices: Sequence[str]) -> Plan:
    """Decisions with their figures, and the status that the bound proves."""
    minutes, proven = tidy(figures.minutes, 6), bound >= figures.minutes - 1e-9
    return plan.model_copy(
        update={
            "status": "optimal" if proven else "feasible",
            "solver": solver,
            "minutes": minutes,
            "bound": minutes if proven else tidy(math.floor(bound * 1e6 + 1e-3) / 1e6, 6),
            "cost": Cost(
                nominal=tidy(round(figures.nominal, 2)), guaranteed=tidy(round(figures.guaranteed, 2))
            ),
            "supply_risk": round(figures.supply_risk, 6),
            "notices": tuple(notices),
        }
    )
