"""Run one search to its end, and state what it found."""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from pelln_pipeline.optimise.options import Options, Progress
from pelln_pipeline.optimise.search.decisions import tidy
from pelln_pipeline.optimise.search.starts import start_from
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.optimise.search.strategies import run_search
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Cost, Plan
from pelln_pipeline.problem.problem import Problem

_POLL_S = 0.1
_FIRST_PLAN_S = 1.5e-4  # for each site, centre and period, on a slow machine


def searched(
    problem: Problem,
    options: Options,
    report: Callable[[Progress], None],
    starts: Sequence[Plan],
    patience: float = math.inf,
) -> Search:
    """A search that has no plan gives up after `patience` seconds, or later if its size alone may need that.

    The search runs on other threads, which leaves this one free for Ctrl-C, progress and completing plans.
    """
    search = Search(problem, options)
    choices = len(problem.sites) * len(problem.centres.names) * problem.periods
    search.clock.patience = max(patience, _FIRST_PLAN_S * choices)
    for start in starts:
        start_from(search, start)
    with _brisk_threads(), ThreadPoolExecutor(1, thread_name_prefix="pelln-search") as pool:
        try:
            running = pool.submit(run_search, search)
            while wait([running], _POLL_S).not_done:
                for thread in list(search.pending):
                    search.pending.pop(thread, lambda: None)()
                report(search.progress())
            running.result()
            report(search.progress())
        finally:
            search.clock.stop.set()
    return search


@contextlib.contextmanager
def _brisk_threads() -> Iterator[None]:
    """A thread that returns from a short solver call would otherwise wait 5 ms for the interpreter."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(2e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


def best_plan(search: Search) -> Plan:
    """Of a search that found one."""
    assert search.best is not None
    notices = [search.solver.notice] if search.solver.notice else []
    if search.clock.interrupt.is_set():
        notices.append("The search was interrupted. This is the best plan found by then.")
    elif search.proven and not search.cheapest:
        notices.append(
            "The minutes are proven least, but a plan with the same minutes may cost a little less."
        )
    bound = search.best.figures.minutes if search.proven else search.bound
    return stated(search.best.plan, search.best.figures, bound, search.solver.name, notices)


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
