"""Improve one candidate: its trips, the supply for them, and its lanes."""

import math
import threading
from collections.abc import Sequence
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.first_plan.candidates import Candidate
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.pseudo_costs import PseudoCosts
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.fixed_routes import FixedRoutes
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.network import LANES
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router
from pelln_pipeline.optimise.routing.money import driving_money
from pelln_pipeline.optimise.routing.route import Route, dispatched, length
from pelln_pipeline.optimise.search.lane_moves import around, explore_plans
from pelln_pipeline.optimise.search.large.recombining import DutyPool
from pelln_pipeline.optimise.state.search import Search

# New lanes in one move, and the nodes for it. Many short moves gain more than a few thorough ones.
_NEW_LANES, _NODES = 12, 40
# The solver's own search of the whole supply is slow to start. With less time than this, the moves gain more.
_WHOLE_SEARCH_S_A_COLUMN = 4e-3
# Of the limit, for a whole new supply when trips have changed centre.
_SUPPLYING = 0.02
# During a turn, its trips are supplied at most this often: as a share of the limit, and in times of one completion.
_SUPPLY_EVERY, _COMPLETIONS_BETWEEN = 0.05, 10
# From this share of a turn on, its solutions are near enough the best to be pooled, one in so many batches.
_POOLED_FROM, _POOL_EVERY = 0.4, 2
# The time between two recombinations, in times of the most that one may take. That makes about four in a solve.
_RECOMBINING_EVERY = 2.7


class Polishing:
    """Several threads may take turns at the trips. One at a time changes the candidate's plan."""

    def __init__(self, search: Search, candidate: Candidate) -> None:
        self._search, self.candidate, self._costs = search, candidate, PseudoCosts()
        self._built: tuple[tuple[Route, ...], Model, Program] | None = None
        self._lock = threading.Lock()
        # What the supply's refusals have shown: that each centre must hand out the same, and that less of the spare
        # money may go on driving.
        self._keeps_dispatch, self._spare_share = False, 1.0
        self._rank: tuple[float, ...] = (math.inf,)  # of the candidate's trips, by the router
        problem, self._recombined_at = search.problem, search.clock.now
        has_pool = (
            not (problem.fleet.split_deliveries or problem.own_trips or self.lane_share) and problem.days == 1
        )
        self._pool = DutyPool(search) if has_pool and search.options.parameters.large.recombining else None

    @property
    def lane_share(self) -> float:
        """The share of time for the lanes' minutes: none where each centre has at most one way to be supplied."""
        problem, figures = self._search.problem, self.candidate.plan.figures
        warehouses, parameters = len(problem.warehouses.names), self._search.options.parameters.large
        if (
            problem.objective != "minutes"
            or not warehouses
            or (problem.periods == warehouses == 1 and len(problem.offers.suppliers) <= 1)
        ):
            return 0.0
        of_minutes = 1 - figures.trip_minutes / max(figures.minutes, 1e-9)
        return min(parameters.least_for_lanes + 2 * of_minutes, parameters.most_for_lanes)

    def reroute(self, seconds: float, heat: float, random: np.random.Generator) -> Router:
        """One turn of annealing, from the candidate's trips."""
        search, clock, plan = self._search, self._search.clock, self.candidate.plan
        most: Floats | None = dispatched(search.problem, plan.routes) if self._keeps_dispatch else None
        spare = self._spare_share * max(driving_money(search.problem, plan.figures.guaranteed), 0)
        money = length(search.problem, plan.routes)[1] * (1 + 1e-12) + spare
        limits = RouterLimits(self.candidate.allowed, money, most, opened=plan.values["opened"] > 0.5)
        with search.trace.stage("routing"):
            router = Router(search, limits, random, start=plan.routes)
            supplied, supplied_at = router.rank if router.is_complete else self._rank, clock.now
            self._rank = min(self._rank, supplied)
            for batch, passed in enumerate(router.batches(seconds, heat)):
                if (
                    self._pool
                    and passed > _POOLED_FROM
                    and batch % _POOL_EVERY == 0
                    and (found := router.present())
                ):
                    self._pool.add(found[0].routes(), found[1][0])
                is_due = clock.now > supplied_at + max(
                    _COMPLETIONS_BETWEEN * clock.reserve, _SUPPLY_EVERY * clock.limit
                )
                if is_due and router.is_complete and router.rank < supplied and not self._lock.locked():
                    self._supply(router.best().routes(), router.rank)
                    supplied, supplied_at = router.rank, clock.now
            if router.is_complete and router.rank < supplied:
                self._supply(router.best().routes(), router.rank)
        self._recombine()
        return router

    def _recombine(self) -> None:
        search, clock = self._search, self._search.clock
        seconds = search.options.parameters.large.recombining * clock.limit
        if self._pool and self._pool.size and clock.now > self._recombined_at + _RECOMBINING_EVERY * seconds:
            self._recombined_at = clock.now
            self._pool.add(self.candidate.plan.routes, 0)
            with search.trace.stage("recombining"):
                plan = self._pool.recombine(seconds)
            with self._lock:
                if plan is not None and plan.beats(self.candidate.plan):
                    self.candidate.plan = plan

    def _supply(self, routes: Sequence[Route], rank: tuple[float, ...]) -> None:
        """Make a plan of these trips, unless another thread has found better ones."""
        search, problem = self._search, self._search.problem
        with self._lock, search.trace.stage("supply"):
            before = self.candidate.plan
            if rank >= self._rank:
                return
            plan = search.offer(routes, before.values) or Supply(search, routes).plan(
                before.values, _SUPPLYING * search.clock.limit
            )
            if plan is not None and plan.beats(before):
                self.candidate.plan, self._rank = plan, rank
            elif (
                self._keeps_dispatch
                or (dispatched(problem, routes) == dispatched(problem, before.routes)).all()
            ):
                self._spare_share /= 2
            else:
                self._keeps_dispatch = True

    def choose_all_lanes(self, seconds: float) -> None:
        """Give the solver the whole supply. Given time, it finds what no move of a few lanes does."""
        search = self._search
        with self._lock, search.trace.stage("all lanes"):
            start, (model, program) = self.candidate.plan, self._supply_model()
            if seconds < _WHOLE_SEARCH_S_A_COLUMN * len(program.cost):
                return
            request = Request(
                seconds=seconds,
                absolute_gap=search.tolerance,
                start=model.builder.solution(start.values),
                on_solution=search.offer_later(model),
            )
            answer = search.run(
                program.fixing(model.network.opened.columns, start.values["opened"] > 0.5), request
            )
            plan = None if answer.solution is None else search.offer_solution(model, answer.solution)
            if plan is not None and plan.beats(start):
                self.candidate.plan = plan

    def improve_lanes(self, random: np.random.Generator) -> None:
        """Decide the lanes of a few warehouses, centres or periods anew."""
        search = self._search
        with self._lock, search.trace.stage("lane moves"):
            start, (model, program) = self.candidate.plan, self._supply_model()
            used = {name: start.values[name] > 0.5 for name in LANES}
            program = around(
                search.problem, model, program, used, start.values["opened"] > 0.5, random, _NEW_LANES
            )
            cutoff = start.figures.minutes - search.tolerance
            self.candidate.plan = explore_plans(search, model, program, cutoff, _NODES, self._costs) or start
            search.clock.charge(program, iterations=0)

    def _supply_model(self) -> tuple[Model, Program]:
        """For the trips of the candidate's plan."""
        routes = self.candidate.plan.routes
        if self._built is None or self._built[0] != routes:
            model = Model(self._search.problem, partial(FixedRoutes, routes))
            self._built = routes, model, model.program(model.minutes)
        return self._built[1:]
