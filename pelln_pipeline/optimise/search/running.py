"""Run one search to its end."""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context

from pelln_pipeline.optimise.model.network import LANES
from pelln_pipeline.optimise.options import Progress
from pelln_pipeline.optimise.search.strategies import choose_and_search
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.state.starts import start_from
from pelln_pipeline.plan.plan import Plan

# How often progress is reported: quick enough for a progress line to look alive.
_POLL_S = 0.1
# What a first plan may take for each site, centre and period, on a slow machine.
_FIRST_PLAN_S = 1.5e-4
# Python's usual 5 ms is longer than a node takes, so a thread back from the solver would mostly wait.
_SWITCH_S = 2e-4


def run_search(
    search: Search, report: Callable[[Progress], None], starts: Sequence[Plan], patience: float = math.inf
) -> Search:
    """A search that has no plan gives up after `patience` seconds, or later if its size alone may need that.

    The search runs on other threads, which leaves this one free for Ctrl-C, progress and completing plans.
    """
    problem = search.problem
    choices = len(problem.sites) * len(problem.centres.names) * problem.periods
    search.clock.patience = max(patience, _FIRST_PLAN_S * choices)
    for start in starts:
        with search.trace.stage("given plan"):
            start_from(search, start)
    report(search.progress())
    if search.clock.left <= 0:
        return search
    with _short_thread_switches(), ThreadPoolExecutor(1, thread_name_prefix="pelln-search") as pool:
        try:
            running = pool.submit(copy_context().run, choose_and_search, search)
            while wait([running], _POLL_S).not_done:
                for thread in list(search.pending):
                    search.pending.pop(thread, lambda: None)()
                report(search.progress())
            running.result()
            _drop_surplus(search)
            report(search.progress())
        finally:
            search.clock.stop.set()
    return search


def _drop_surplus(search: Search) -> None:
    """A choice of the follower's that was fixed on the way may force purchases that the lanes do not need."""
    best = search.best
    if (
        best
        and best.plan.purchases
        and best.figures.leftover.sum() >= 1
        and not search.clock.interrupt.is_set()
    ):
        search.offer(best.routes, {name: best.values[name] for name in ("opened", *LANES)})


@contextlib.contextmanager
def _short_thread_switches() -> Iterator[None]:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_S)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
