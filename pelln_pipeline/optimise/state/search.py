"""What the searches of one solve share: the clock, the best plan and the best bound."""

import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextvars import copy_context
from dataclasses import replace
from functools import partial

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.clock import Clock
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import NO_ANSWER, Answer, Request
from pelln_pipeline.optimise.milp.solver import Solver
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.options import Options, Progress
from pelln_pipeline.optimise.routing.legs import thousandths_step
from pelln_pipeline.optimise.routing.route import Route, length
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.completion import Incumbent, RejectedError, complete
from pelln_pipeline.optimise.state.trace import Trace
from pelln_pipeline.problem.problem import RANKINGS, Figure, Problem

# Under a work limit: the simplex iterations that a node of a solver's own search is taken to cost.
_ITERATIONS_A_NODE = 100
# Under a work limit: about the seconds of one step of a local search.
_STEP_WORK = 1e-3
# Where it would be the only plan, each of its programs gets these seconds however late it is.
_FOR_ONLY_PLAN_S = 0.2


class Search:
    """`TimeBudget` makes one. A helper's plans and bounds are for a side question, and stay out of the trace."""

    def __init__(
        self, problem: Problem, options: Options, clock: Clock, trace: Trace, is_helper: bool = False
    ) -> None:
        self.problem, self.options, self.clock, self.trace = problem, options, clock, trace
        self._is_helper = is_helper
        self.solver = Solver(options.solver)
        self.grain = minute_grain(problem)
        self.best: Incumbent | None = None
        # The centres and lanes of a plan that was given as a start, whether or not its trips could serve.
        self.given_choices: Mapping[str, Floats] | None = None
        # On each figure of any valid plan. All are inf once it is proven that there is none.
        self.bounds: dict[Figure, float] = dict.fromkeys(RANKINGS, 0.0)
        self.is_tie_broken = False  # whether no plan that ties with the best has a lower second figure
        self.cores = 1 if self.clock.counts_work else options.cores or available_cores()
        # By thread: its latest solution, for the main thread to complete.
        self.pending: dict[int, Callable[[], object]] = {}
        self.lock = threading.Lock()

    @property
    def value(self) -> float:
        """Of the objective, in the best plan."""
        return self.best.figures.figure(self.problem.objective) if self.best else math.inf

    @property
    def bound(self) -> float:
        """On the objective."""
        return self.bounds[self.problem.objective]

    @property
    def tolerance(self) -> float:
        """Plans whose objectives differ by less than this count as equally good."""
        return max(self._step * 0.99, 1e-7 * max(self.value if self.best else 0, 10))

    @property
    def cutoff(self) -> float:
        """The objective below which a plan would be better than the best."""
        return self.value - self.tolerance

    @property
    def minutes_cutoff(self) -> float:
        """The minutes beyond which a bound on them need not look."""
        return self.best.figures.minutes if self.best and self.problem.objective != "minutes" else self.cutoff

    @property
    def tie_value(self) -> float:
        """The highest objective of a plan that is as good as the best."""
        return self.value + max(self._step / 2, 1e-9 * max(self.value, 1))

    @property
    def _step(self) -> float:
        return self.grain if self.problem.objective == "minutes" else 0.0

    @property
    def proven(self) -> bool:
        """Whether the best plan's objective is the least, or there is no plan at all."""
        # A cutoff that a solver returns in its own unit of money may be off in the last digit.
        return self.bound >= self.cutoff * (1 - 1e-14) - 1e-9 if self.best else math.isinf(self.bound)

    @property
    def close_enough(self) -> bool:
        return self.proven or (self.best is not None and self.bound >= self.value * (1 - self.options.gap))

    @property
    def over(self) -> bool:
        """Whether the search for a lower objective should end."""
        return self.clock.left <= 0 or self.close_enough

    @property
    def settled(self) -> bool:
        """Whether nothing is left to do, the first tie included."""
        breaking_tie = self.best is not None and self.proven and not self.is_tie_broken
        return self.clock.left <= 0 or (self.close_enough and not breaking_tie)

    def progress(self) -> Progress:
        best, name = self.best, self.problem.objective
        bounds = {**self.bounds, name: self.value} if best and self.proven else self.bounds
        minutes, value = (best.figures.minutes, self.value) if best else (None, None)
        return Progress(
            self.clock.seconds,
            minutes,
            bounds["minutes"],
            name,
            value,
            bounds[name],
            best.plan if best else None,
        )

    def run(self, program: Program, request: Request) -> Answer:
        """Solve within what is left of the limit."""
        seconds = min(request.seconds, self.clock.left)
        if seconds <= 0:
            return NO_ANSWER
        request = replace(request, seed=self.options.seed + request.seed)
        if self.clock.counts_work:
            return self._run_by_work(program, request, seconds)
        should_stop = request.should_stop or (lambda: self.over)
        return self._solve(program, replace(request, seconds=seconds, should_stop=should_stop))

    def _run_by_work(self, program: Program, request: Request, work: float) -> Answer:
        """A limit on nodes does not end a long root. HiGHS asks whether to stop at the same points in every run."""
        clock, polls = self.clock, 0
        each = (
            clock.poll_work(program) if program.integer.any() and not self.solver.gurobi_takes(program) else 0
        )

        def should_stop() -> bool:
            nonlocal polls
            polls += 1
            return polls * each > work or clock.interrupt.is_set()

        nodes = math.ceil(work / clock.iteration_work(program) / _ITERATIONS_A_NODE)
        nodes, began = min(nodes, request.nodes or nodes, 2**31 - 1), clock.now
        request = replace(request, seconds=math.inf, nodes=nodes, should_stop=should_stop)
        answer = self._solve(program, replace(request, on_solution=None, on_bound=None))
        clock.spend(max(polls * each - (clock.now - began), 0))
        return answer

    def _solve(self, program: Program, request: Request) -> Answer:
        answer = self.solver.solve(program, request)
        self.clock.charge(program, answer.iterations + _ITERATIONS_A_NODE)
        return answer

    def _complete(self, program: Program, request: Request) -> Answer:
        clock = self.clock.whole
        left = clock.last_moment - clock.seconds
        seconds = math.inf if clock.counts_work else left if self.best else max(left, _FOR_ONLY_PLAN_S)
        return self._solve(program, replace(request, seconds=seconds)) if seconds > 0 else NO_ANSWER

    def steps(self, seconds: float) -> Callable[[], bool]:
        """Whether a local search that starts now may take another step."""
        until = self.clock.now + seconds

        def go_on() -> bool:
            self.clock.spend(_STEP_WORK)
            return self.clock.now < until and not self.over

        return go_on

    def together(self, *tasks: Callable[[], object], cores: int | None = None) -> None:
        """Run the tasks side by side if there are cores for that, and otherwise in order."""
        if (cores or self.cores) == 1:
            for task in tasks:
                task()
            return
        with ThreadPoolExecutor(self.cores, thread_name_prefix="pelln-search") as pool:
            for future in as_completed([pool.submit(copy_context().run, task) for task in tasks]):
                if future.exception():
                    self.clock.stop.set()
                future.result()

    def raise_bound(self, bound: float, on: Figure = "minutes") -> None:
        """Take a lower bound that holds for every valid plan."""
        if on == "minutes" and self.grain and math.isfinite(bound):
            bound = math.ceil((bound - 1e-7 * abs(bound)) / self.grain - 1e-3) * self.grain
        with self.lock:
            is_news = bound > self.bound and (on == self.problem.objective or bound == math.inf)
            if is_news and not (self._is_helper or self.proven):
                self.trace.note("bound", min(bound, self.value))
            for name in RANKINGS if bound == math.inf else [on]:
                self.bounds[name] = max(self.bounds[name], bound)

    def offer(self, routes: Sequence[Route], values: Mapping[str, Floats]) -> Incumbent | None:
        """Complete and verify a plan, and keep it if it is the best so far."""
        began = self.clock.now
        paper = self.options.formulation == "paper"
        try:
            found = complete(self.problem, routes, values, self._complete, paper=paper)
        except RejectedError as error:
            self.trace.note("rejected", length(self.problem, routes)[0], str(error))
            return None
        finally:
            self.clock.reserve = self.clock.now - began
        self.keep(found)
        return found

    def keep(self, found: Incumbent) -> None:
        with self.lock:
            if found.beats(self.best):
                self.best, self.clock.patience = found, math.inf
                if not self._is_helper:
                    self.trace.note("plan", self.value)

    def offer_solution(self, model: Model, solution: Floats) -> Incumbent | None:
        self.pending.pop(threading.get_ident(), None)
        routes = model.routing.routes(model.problem, solution)
        if routes is None:
            self.trace.note("rejected", None, "Whole units do not pack into its trips.")
            return None
        return self.offer(routes, model.builder.values(solution))

    def offer_later(self, model: Model) -> Callable[[Floats], None]:
        """A solver callback, which leaves the completion to the main thread so that the solver carries on."""

        def keep(solution: Floats) -> None:
            self.pending[threading.get_ident()] = partial(
                copy_context().run, self.offer_solution, model, solution
            )

        return keep


def minute_grain(problem: Problem) -> float:
    """The step of which every plan's minutes are a multiple, or 0 if it is finer than a thousandth."""
    steps = [
        *(thousandths_step(lanes.minutes) for lanes in (problem.supply_lanes, problem.transfer_lanes)),
        *(kind.legs.step for kind in vehicles(problem)),
    ]
    return 0.0 if None in steps else math.gcd(*(step or 0 for step in steps)) / 1000


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
