"""Improve one candidate: its trips, the supply for them, and its lanes."""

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
from pelln_pipeline.optimise.routing.estimates import estimated_minutes
from pelln_pipeline.optimise.routing.money import driving_money
from pelln_pipeline.optimise.routing.route import Route, dispatched, length
from pelln_pipeline.optimise.search.lane_moves import around, explore_plans
from pelln_pipeline.optimise.state.search import Search

# New lanes in one move, and the nodes for it. Many short moves gain more than a few thorough ones.
_NEW_LANES, _NODES = 12, 40
# The solver's own search of the whole supply is slow to start. With less time than this, the moves gain more.
_WHOLE_SEARCH_S_A_COLUMN = 4e-3
# Of the limit, for a whole new supply when trips have changed centre.
_SUPPLYING = 0.02
# During a turn, its trips are supplied at most this often: as a share of the limit, and in times of one completion.
_SUPPLY_EVERY, _COMPLETIONS_BETWEEN = 0.05, 10


class Polishing:
    """Several threads may take turns at the trips. One at a time changes the candidate's plan."""

    def __init__(self, search: Search, candidate: Candidate) -> None:
        self._search, self.candidate, self._costs = search, candidate, PseudoCosts()
        self._built: tuple[tuple[Route, ...], Model, Program] | None = None
        self._lock = threading.Lock()
        # What the supply's refusals have shown: that each centre must hand out the same, and that less of the spare
        # money may go on driving.
        self._keeps_dispatch, self._spare_share = False, 1.0

    @property
    def lane_share(self) -> float:
        """The share of time that the lanes deserve: none where each centre has at most one way to be supplied."""
        problem, figures = self._search.problem, self.candidate.plan.figures
        warehouses, parameters = len(problem.warehouses.names), self._search.options.parameters.large
        if not warehouses or (problem.periods == warehouses == 1 and len(problem.offers.suppliers) <= 1):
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
            supplied, supplied_at = router.minutes, clock.now
            for _ in router.batches(seconds, heat):
                is_due = clock.now > supplied_at + max(
                    _COMPLETIONS_BETWEEN * clock.reserve, _SUPPLY_EVERY * clock.limit
                )
                if is_due and router.minutes < supplied and not self._lock.locked():
                    self.supply(router.best().routes())
                    supplied, supplied_at = router.minutes, clock.now
            if router.is_complete and router.minutes < supplied:
                self.supply(router.best().routes())
        return router

    def supply(self, routes: Sequence[Route]) -> None:
        """Make a plan of these trips, unless another thread has found faster ones."""
        search, problem = self._search, self._search.problem
        with self._lock, search.trace.stage("supply"):
            before = self.candidate.plan
            if estimated_minutes(problem, routes) >= estimated_minutes(problem, before.routes) * (1 - 1e-12):
                return
            plan = search.offer(routes, before.values) or Supply(search, routes).plan(
                before, _SUPPLYING * search.clock.limit
            )
            if plan is not None and plan.beats(before):
                self.candidate.plan = plan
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
