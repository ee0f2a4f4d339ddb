"""Solve one problem: how much to deliver, the best plan for that, or the reasons why there is none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.optimise.bounds.flows import has_no_flow
from pelln_pipeline.optimise.diagnosis.diagnose import Diagnosis, diagnose
from pelln_pipeline.optimise.diagnosis.obstacles import is_blocked
from pelln_pipeline.optimise.milp.gurobi import sharing_environments
from pelln_pipeline.optimise.model.formulations.three_index import refuse_extensions
from pelln_pipeline.optimise.options import Options, Progress
from pelln_pipeline.optimise.routing.vehicles import fleet_is_limited
from pelln_pipeline.optimise.search.running import run_search
from pelln_pipeline.optimise.search.soonest import serve_soonest
from pelln_pipeline.optimise.shortage.bottlenecks import bottlenecks, without_idle_kinds
from pelln_pipeline.optimise.shortage.levelling import Levelled
from pelln_pipeline.optimise.shortage.ration import Ration, Rationing, ideal_shares, within_reach
from pelln_pipeline.optimise.shortage.reserve import with_most_reserve
from pelln_pipeline.optimise.state.interrupts import interruptible
from pelln_pipeline.optimise.state.keeping import repair_problems
from pelln_pipeline.optimise.state.objective import levels, priorities
from pelln_pipeline.optimise.state.result import best_plan
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.optimise.state.trace import Event
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.problem.problem import Problem

# The shares of the limit after which a search without any plan makes way for a diagnosis, or for rationing.
# Nearly every first plan comes within a tenth, but a diagnosis in less than these seconds would be of no use.
_PATIENCE, _PATIENCE_IN_SHORTAGE, _LEAST_PATIENCE_S = 0.6, 0.25, 10.0
# Of the time that is left. Its few linear programs seldom need a second.
_BOTTLENECKS = 0.3
# Of the time that is left, for shortening the trips of a shortage. What that saves is then used to deliver more.
# Another objective takes half of that.
_BEFORE_TOPPING_UP = 0.88
# A later one changes so many trips that it is tried only where these leave need unmet.
_USUAL_REPAIRS = 2


@dataclass(frozen=True)
class Solved:
    plan: Plan
    seconds: float
    interrupted: bool
    trace: tuple[Event, ...]
    repairs: tuple[Plan, ...] = ()  # of the plan that people hold, the least free first. They prove nothing.


def solve(
    problem: Problem,
    options: Options,
    report: Callable[[Progress], None] | None = None,
    starts: Sequence[Plan] = (),
    held: Plan | None = None,
) -> Solved:
    """The best verified plan that is found before the limit or Ctrl-C. `report` hears of progress.

    `starts` are plans to begin from, where they are valid. `held` is the rest of the plan in force.
    """
    if options.formulation == "paper":
        refuse_extensions(problem)
    with interruptible() as interrupt, sharing_environments():
        # Without a fleet, the last tie can only turn trips round, which takes no time.
        whole = TimeBudget.of(replace(options, interrupt=interrupt))
        solving = _Solving(
            whole.part(1 - options.parameters.method.last_tie * bool(problem.fleet.kinds)), report
        )
        repairs = tuple(solving.repairs(problem, held) if held else ())
        plan = solving.plan(problem, [*starts, *([held] if held else []), *repairs])
    seconds, trace = solving.time_budget.clock.seconds, whole.trace.events()
    return Solved(plan, seconds, interrupt.is_set(), trace, repairs)


class _Solving:
    def __init__(
        self, time_budget: TimeBudget, report: Callable[[Progress], None] | None, explains: bool = True
    ) -> None:
        self.time_budget, self._report, self._explains = time_budget, report, explains
        self._searches = 0

    def plan(self, problem: Problem, starts: Sequence[Plan]) -> Plan:
        return self.fairly(problem, starts) if problem.allows_shortage else self.in_full(problem, starts)

    def repairs(self, problem: Problem, held: Plan) -> list[Plan]:
        """Each keeps fewer of its trips than the one before. None is needed if it is valid and delivers all."""
        time_budget, parameters = self.time_budget, self.time_budget.options.parameters.repair
        if (
            time_budget.options.formulation == "paper"
            or verify(problem.delivering(problem.required), held).ok
        ):
            return []
        share = min(
            max(parameters.share, parameters.least_s / time_budget.clock.limit), parameters.most_share
        )
        with time_budget.trace.stage("repair"):
            found, ladder = list[Plan](), repair_problems(problem, held.trips)
            for rung, holds in enumerate(ladder):
                if rung < _USUAL_REPAIRS or all(plan.shortfalls for plan in found):
                    found += self._repair(holds, found[-1] if found else held, share)
            for holds in ladder[-2:]:
                found = found or self._repair(holds, held, parameters.most_share)
        return found

    def _repair(self, holds: Problem, start: Plan, share: float) -> list[Plan]:
        plan = _Solving(self.time_budget.part(share), None, explains=False).plan(holds, [start])
        if plan.has_decisions:
            self._tell(Progress(0, plan.minutes, 0, holds.objective, plan.figure(holds.objective)))
        return [plan] * plan.has_decisions

    def in_full(self, problem: Problem, starts: Sequence[Plan]) -> Plan:
        time_budget = self.time_budget
        # The paper's formulation is the baseline, so no other search may find its plan for it.
        by_paper = time_budget.options.formulation == "paper"
        # Too few vehicles are common and hard to prove, and the diagnosis can still say how many would do.
        least = 0 if problem.fleet.kinds and fleet_is_limited(problem) else _LEAST_PATIENCE_S
        patience = (
            max(_PATIENCE * time_budget.clock.limit, least) if self._explains and not by_paper else math.inf
        )
        search = self._search(problem, starts, patience)
        found = Diagnosis(search.proven)
        if search.best is None and self._explains and (search.proven or not by_paper):
            found = self._diagnose(problem, search.proven)
            while not found.proven and search.best is None and (found.plan or not time_budget.is_spent):
                search = self._search(problem, [found.plan] if found.plan else [])
                found.plan = None
                if search.best is None and search.proven:
                    found = replace(found, proven=True) if found.reasons else self._diagnose(problem, True)
        if search.best is not None:
            return self._finished(search)
        return _without_plan(search, found, offers_shortage=found.is_shortage)

    def fairly(self, problem: Problem, starts: Sequence[Plan]) -> Plan:
        # Fair shares come first, and it is minutes that trips compete for.
        time_budget, reachable = self.time_budget, replace(within_reach(problem), objective="minutes")
        everything = problem.delivering(reachable.required)
        with time_budget.trace.stage("ideal shares"):
            ideal = ideal_shares(reachable, time_budget) if reachable.required.any() else None
        search, scarce = time_budget.search(everything), tuple[Message, ...]()
        if ideal is None or np.isinf(levels(reachable, ideal.quantities)).all():
            search = self._search(everything, starts, _PATIENCE_IN_SHORTAGE * time_budget.clock.limit)
        rationing = Rationing(reachable, ideal, time_budget)
        ration = None if search.best else rationing.run()
        quantities = reachable.required if ration is None else ration.quantities
        if self._explains and (search.best or ration) and (quantities < problem.required).any():
            with time_budget.trace.stage("bottlenecks"):
                scarce = bottlenecks(problem, reachable, quantities, time_budget.part(_BOTTLENECKS))
        if ration is not None:
            search = self._deliver_most(problem, rationing, ration, starts)
            quantities = search.problem.required
        if search.best is None:
            # Full delivery is infeasible, but a partial one may not be, so check that separately.
            proven = self._explains and has_no_flow(time_budget.helper(reachable, 0.5), whole_choices=True)
            found = self._diagnose(problem.delivering(problem.required), True) if proven else Diagnosis(False)
            return _without_plan(search, found, offers_shortage=False)
        plan = self._finished(search).model_copy(update={"shortfalls": shortfalls(problem, quantities)})
        plan = plan.with_codes(bottlenecks=without_idle_kinds(problem, plan, scarce))
        if ration is None or ration.proven or not plan.shortfalls:
            return plan
        notices = (_fairness_gap(reachable, quantities, ideal), *plan.codes.notices)
        return plan.model_copy(update={"status": "feasible"}).with_codes(notices=notices)

    def _finished(self, search: Search) -> Plan:
        with self.time_budget.trace.stage("soonest"):
            serve_soonest(search)
        self._tell(search.progress())
        return best_plan(search)

    def _deliver_most(
        self, problem: Problem, rationing: Rationing, ration: Ration, starts: Sequence[Plan]
    ) -> Search:
        """Shares that are not proven fairest are topped up once the trips are shorter, whatever the objective."""
        if ration.proven:
            return self._deliver(problem, ration, starts, 1)
        quickest, is_for_minutes = replace(problem, objective="minutes"), problem.objective == "minutes"
        search = self._deliver(quickest, ration, starts, _BEFORE_TOPPING_UP / (1 if is_for_minutes else 2))
        bound = search.bound
        if search.best and (more := rationing.topped_up(search.best.routes)):
            # No plan delivers more in fewer minutes, unless a site that is new to it is a shortcut.
            bound *= np.array_equal(more.quantities.any(axis=1), ration.quantities.any(axis=1))
            search, ration = self._deliver(quickest, more, (), 0), more
        if search.best and not is_for_minutes:
            search = self._deliver(problem, ration, [*starts, search.best.plan], 1)
        search.raise_bound(bound)
        return search

    def _deliver(self, problem: Problem, ration: Ration, starts: Sequence[Plan], share: float) -> Search:
        """The best plan for these quantities, in this share of the time that is left."""
        rationed, first = problem.delivering(ration.quantities), ration.found
        if problem.reserved.any():
            rationed, first = with_most_reserve(rationed, first, self.time_budget)
        return self._search(rationed, [*starts, first.plan], share=share)

    def _diagnose(self, problem: Problem, proven: bool) -> Diagnosis:
        with self.time_budget.trace.stage("diagnosis"):
            return diagnose(replace(problem, objective="minutes"), self.time_budget, proven)

    def _search(
        self, problem: Problem, starts: Sequence[Plan], patience: float = math.inf, share: float = 1
    ) -> Search:
        """Each search has another seed, so that a second one does not repeat a first that failed."""
        search, self._searches = (
            self.time_budget.part(share).search(problem, self._searches),
            self._searches + 1,
        )
        if is_blocked(problem):
            search.raise_bound(math.inf)
            self._tell(search.progress())
            return search
        return run_search(search, self._tell, starts, patience)

    def _tell(self, progress: Progress) -> None:
        if self._report:
            self._report(replace(progress, seconds=self.time_budget.clock.seconds))


def _fairness_gap(problem: Problem, quantities: Ints, ideal: Levelled | None) -> Message:
    """For shares that came from a search."""
    weight = priorities(problem)
    # With equal priorities, the first round of the levelling has found the lowest share.
    if ideal is None or not (ideal.finished or (weight == 1).all()):
        return message("shares_unproven")
    lowest = np.unravel_index(levels(problem, quantities).argmin(), quantities.shape)
    share = problem.shares(quantities)[lowest]
    limit = min(float(levels(problem, ideal.quantities).min() * weight[lowest]), 1)
    return message(
        "shares_within_limit", share=share, limit=max(limit, share), is_weighted=(weight != 1).any()
    )


def _without_plan(search: Search, found: Diagnosis, offers_shortage: bool) -> Plan:
    if found.proven:
        reasons = [*(found.reasons or [message("cause_unknown")]), message("proven")]
    else:
        reasons = [message("search_ended", was_interrupted=search.clock.interrupt.is_set()), *found.reasons]
    if offers_shortage and found.proven:
        reasons[0] = reasons[0].advising(message("allow_shortage"))
    plan = Plan(
        status="infeasible" if found.proven else "no_plan",
        solver=search.solver.name,
        remedies=tuple(found.remedies),
    )
    return plan.with_codes(reasons=reasons, notices=search.solver.notices)
