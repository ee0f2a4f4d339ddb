"""Improve one candidate: its trips, the supply for them, and its lanes."""

from functools import partial

import numpy as np

from pelln_pipeline.optimise.first_plan.candidates import Candidate
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.pseudo_costs import PseudoCosts
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.fixed_tours import FixedTours
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.network import LANES
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.search.lane_moves import around, explore_plans
from pelln_pipeline.optimise.state.search import Search

# The lanes get at least the first share of the time and at most the second, and between those twice their share
# of the minutes, since a minute of lanes takes more search to save than one of trips.
_LEAST_FOR_LANES, _MOST_FOR_LANES = 0.15, 0.5
# New lanes in one move, and the nodes for it. Many short moves gain more than a few thorough ones.
_NEW_LANES, _NODES = 12, 40
# The solver's own search of the whole supply is slow to start. With less time than this, the moves gain more.
_WHOLE_SEARCH_S_A_COLUMN = 4e-3
# Of the limit, for a whole new supply when trips have changed centre.
_SUPPLYING = 0.02
# Of the trips' minutes: what their cost counts for after the budget has first refused faster trips.
_FIRST_THRIFT = 0.1


class Polishing:
    def __init__(self, search: Search, candidate: Candidate) -> None:
        self._search, self.candidate, self._costs = search, candidate, PseudoCosts()
        self._built: tuple[tuple[Tour, ...], Model, Program] | None = None

    @property
    def lane_share(self) -> float:
        """The share of time that the lanes deserve: none where each centre has at most one way to be supplied."""
        problem, figures = self._search.problem, self.candidate.plan.figures
        warehouses = len(problem.warehouses.names)
        if not warehouses or (problem.periods == warehouses == 1 and len(problem.offers.suppliers) <= 1):
            return 0.0
        return min(
            _LEAST_FOR_LANES + 2 * (1 - figures.trip_minutes / max(figures.minutes, 1e-9)), _MOST_FOR_LANES
        )

    def choose_all_lanes(self, seconds: float) -> None:
        """Give the solver the whole supply. Given time, it finds what no move of a few lanes does."""
        search, start = self._search, self.candidate.plan
        model, program = self._supply_model()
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
        search, start = self._search, self.candidate.plan
        model, program = self._supply_model()
        used = {name: start.values[name] > 0.5 for name in LANES}
        program = around(
            search.problem, model, program, used, start.values["opened"] > 0.5, random, _NEW_LANES
        )
        cutoff = start.figures.minutes - search.tolerance
        self.candidate.plan = explore_plans(search, model, program, cutoff, _NODES, self._costs) or start
        search.clock.charge(program, iterations=0)

    def _supply_model(self) -> tuple[Model, Program]:
        """For the trips of the candidate's plan."""
        tours = self.candidate.plan.tours
        if self._built is None or self._built[0] != tours:
            model = Model(self._search.problem, partial(FixedTours, tours))
            self._built = tours, model, model.program(model.minutes)
        return self._built[1:]

    def supply_trips(self) -> None:
        """Supply the trips as they now are. If that costs more than they save, take them back."""
        search, routes, before = self._search, self.candidate.routes, self.candidate.plan
        tours = routes.tours()
        if routes.score(tours) >= routes.score(before.tours) * (1 - 1e-12):
            return
        plan = search.offer(tours, before.values) or Supply(search, tours).plan(
            before, _SUPPLYING * search.clock.limit
        )
        if plan is not None and plan.beats(before):
            self.candidate.plan = plan
            return
        routes.reset(before.tours)
        routes.refused(tours, _FIRST_THRIFT * before.figures.trip_minutes / max(before.figures.roads, 1e-9))
