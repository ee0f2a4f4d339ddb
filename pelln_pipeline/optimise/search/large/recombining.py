"""Set partitioning over the duties of the good solutions that the router has passed through."""

import threading
from collections.abc import Sequence
from functools import partial

from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.duty_choice import DutyChoice
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.duties import duties_by_base, duty_waiting, timetable
from pelln_pipeline.optimise.routing.enumeration.duties import DutyOption, Trips
from pelln_pipeline.optimise.routing.route import Base, Route
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search

# The duties of the best solutions, up to so many. HiGHS then settles most programs in a few seconds.
_MOST_DUTIES = 3000
# Fewer than these hold hardly more than the best solution's own.
_FEWEST_DUTIES = 500


class DutyPool:
    """For a case in which each site has one visit, and no vehicle more than one day."""

    def __init__(self, search: Search) -> None:
        self._search, self._lock = search, threading.Lock()
        self.size = _MOST_DUTIES  # It halves whenever the solver runs out of time, and ends at 0.
        self._values: dict[tuple[Base, Trips], float] = {}  # of the best solution that holds each

    def add(self, routes: Sequence[Route], value: float) -> None:
        with self._lock:
            for base, duties in duties_by_base(routes).items():
                for duty in duties:
                    key = base, tuple(route.sites for route in duty)
                    self._values[key] = min(value, self._values.get(key, value))

    def recombine(self, seconds: float) -> Incumbent | None:
        """A plan that beats the search's best, if one is found."""
        search, problem = self._search, self._search.problem
        with self._lock:
            kept = sorted(self._values, key=self._values.__getitem__)[: self.size]
            self._values = {key: self._values[key] for key in kept}
        weights, duties = problem.site_weights, []
        for (period, centre, kind), trips in kept:
            vehicle, waiting = vehicles(problem)[kind], 0.0
            if problem.objective == "waiting":
                routes = [Route(period, centre, sites) for sites in trips]
                if times := timetable(vehicle, routes, 0):
                    stops = [weights[list(sites), period] for sites in trips]
                    waiting = duty_waiting(vehicle, routes, 0, times, stops)
            duties.append(DutyOption((period, centre, kind), 0, 1, trips, waiting))
        model = Model(problem, partial(DutyChoice, duties), tight=False)
        goal, unit = model.figure(problem.objective)
        answer = search.run(model.program(goal), Request(seconds=seconds, cutoff=search.cutoff / unit))
        if not answer.finished:
            self.size = len(kept) // 2 if len(kept) // 2 >= _FEWEST_DUTIES else 0
        return None if answer.solution is None else search.offer_solution(model, answer.solution)
