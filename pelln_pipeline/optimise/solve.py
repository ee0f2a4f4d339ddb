"""Solve one problem: a plan, or the best that a shortage allows, or the reasons why there is none."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from pelln_pipeline.optimise.allowance import Allowance
from pelln_pipeline.optimise.diagnosis.diagnose import Diagnosis, diagnose
from pelln_pipeline.optimise.options import Options, Progress
from pelln_pipeline.optimise.search.running import best_plan, searched, stated
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.optimise.shortage.notices import shortage_notices
from pelln_pipeline.optimise.shortage.ration import least_minutes, nothing_helps, ration, within_reach
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.problem.problem import Problem

# The shares of the limit after which a search without any plan makes way for a diagnosis, or for rationing.
_PATIENCE, _PATIENCE_IN_SHORTAGE = 0.6, 0.25
_LEAST_PATIENCE_S = 10.0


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
    with _ctrl_c() as interrupt:
        allowance = Allowance(replace(options, interrupt=interrupt))

        def run(problem: Problem, starts: Sequence[Plan], patience: float = math.inf) -> Search:
            def tell(progress: Progress) -> None:
                if report:
                    report(replace(progress, seconds=allowance.seconds))

            return searched(problem, allowance.share(1), tell, starts, patience)

        plan = (_with_shortage if problem.allows_shortage else _in_full)(problem, allowance, run, starts)
    return Solved(plan, allowance.seconds, interrupt.is_set())


def _in_full(
    problem: Problem, allowance: Allowance, run: Callable[..., Search], starts: Sequence[Plan]
) -> Plan:
    # The paper's formulation is the baseline, so no other search may find its plan for it.
    by_paper = allowance.options.formulation == "paper"
    search = run(
        problem, starts, math.inf if by_paper else max(_PATIENCE * allowance.limit, _LEAST_PATIENCE_S)
    )
    if search.best is not None:
        return best_plan(search)
    found = (
        Diagnosis(False) if by_paper and not search.proven else diagnose(problem, allowance, search.proven)
    )
    if not found.proven and not by_paper and (found.plan or not allowance.is_spent):
        search = run(problem, [found.plan] if found.plan else [])
        if search.best is not None:
            return best_plan(search)
    return _without_plan(search, replace(found, proven=found.proven or search.proven))


def _with_shortage(
    problem: Problem, allowance: Allowance, run: Callable[..., Search], starts: Sequence[Plan]
) -> Plan:
    reachable = problem.delivering(within_reach(problem))
    first = search = run(reachable, starts, _PATIENCE_IN_SHORTAGE * allowance.limit)
    if search.best is None and (rationed := ration(reachable, Allowance(allowance.share(0.75)))):
        search = run(problem.delivering(rationed[0]), [rationed[1]])
    if search.best is None:
        found = diagnose(problem, allowance, proven=False)
        # That not everything can be delivered does not prove that nothing can.
        return _without_plan(search, replace(found, proven=nothing_helps(reachable, allowance.share(1))))
    plan, quantities = best_plan(search), search.problem.required
    notices = shortage_notices(problem, reachable.required, quantities, first.proven)
    if (quantities < reachable.required).any():
        # The search's own bound holds only for these very quantities.
        bound = min(least_minutes(reachable, quantities), search.best.figures.minutes * (1 - 1e-6))
        notices.append(f"For just these quantities, no plan takes less than {plan.bound:,.0f} minutes.")
        plan = stated(plan, search.best.figures, bound, plan.solver, _solver_notices(search))
    return plan.model_copy(
        update={"shortfalls": shortfalls(problem, quantities), "notices": (*notices, *plan.notices)}
    )


def _without_plan(search: Search, found: Diagnosis) -> Plan:
    if found.proven:
        reasons = [*found.reasons] or [
            "No plan can keep every rule of this case. There was no time to find out why."
        ]
        reasons.append("This is proven, so more time will not help.")
    else:
        ended = "The search was interrupted" if search.clock.interrupt.is_set() else "The search ended"
        reasons = [
            f"{ended} before it found a plan. One may still exist: raise time_limit_s.",
            *found.reasons,
        ]
    return Plan(
        status="infeasible" if found.proven else "no_plan",
        solver=search.solver.name,
        reasons=tuple(reasons),
        remedies=tuple(found.remedies),
        notices=_solver_notices(search),
    )


def _solver_notices(search: Search) -> tuple[str, ...]:
    return (search.solver.notice,) if search.solver.notice else ()


@contextlib.contextmanager
def _ctrl_c() -> Iterator[threading.Event]:
    interrupt = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupt
        return
    previous = signal.signal(signal.SIGINT, lambda *_: interrupt.set())
    try:
        yield interrupt
    finally:
        signal.signal(signal.SIGINT, previous)
