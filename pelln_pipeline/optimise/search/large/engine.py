"""Race a few choices of centres, then give the winner the rest of the time."""

import math, os
import threading
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.routing.tour import length
from pelln_pipeline.optimise.search.completion import Incumbent
from pelln_pipeline.optimise.search.large.assigning import assign, assign_with_supply
from pelln_pipeline.optimise.search.large.bounding import Bounding
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.large.routes import Routes
from pelln_pipeline.optimise.search.large.siting import Choice, Siting
from pelln_pipeline.optimise.search.large.supply import LaneSearch, Supply
from pelln_pipeline.optimise.search.state import Search

_MOST_CANDIDATES = 12
# Shares of the limit.
_BOUNDING, _FIRST_ROUND, _SECOND_ROUND = 0.2, 0.25, 0.43
def V(s,*a):
    if os.environ.get('V'): print(f'{s.clock.now:.1f}',*a,flush=True)


@dataclass(eq=False)
class Candidate:
    routes: Routes
    plan: Incumbent

    @property
    def minutes(self) -> float:
        return self.plan.figures.minutes


class LargeEngine:
    def __init__(self, search: Search) -> None:
        self._search, self._clock = search, search.clock
        self._estimates = Estimates(search.problem)
        self._siting = Siting(search.problem, self._estimates)
        self._bounding = Bounding(search, self._estimates)
        self._random = np.random.default_rng(search.options.seed)
        self._candidates: list[Candidate] = []
        self._tried: set[Choice] = set()
        self._queue: list[Choice] = []
        self._allowance = math.inf  # what opening and driving may cost, as far as is known
        self._km_weight = 0.0
        self._first_plan_took = self._round_ends = self._slice = self._lane_work = 0.0
        self._supply_lock = threading.Lock()

    def run(self, until: float = math.inf) -> None:
        search = self._search
        self._end = min(until, self._clock.limit)
        likely = [self._siting.mask(choice) for _, choice in self._siting.ranked(math.inf, self._random)[:8]]

        def race() -> None:
            self._first_plan()
            if self._candidates:
                self._shortlist()
                self._first_round(self._random)

        def bound() -> None:
            self._bounding.run(likely, _BOUNDING * self._end)
            V(search,'bound',search.bound)
            self._first_round(np.random.default_rng(search.options.seed + 1))

        search.together(race, bound)
        if not self._candidates or search.over:
            return
        self._second_round()
        winner = min(self._candidates, key=lambda candidate: candidate.minutes)
        lanes = LaneSearch(search)
        self._on_every_core(lambda random: self._polish(winner, lanes, random))
        self._settle(winner)

    def _on_every_core(self, work) -> None:
        streams = self._random.spawn(min(self._search.cores, 8))
        self._search.together(*(lambda random=random: work(random) for random in streams))

    def _running(self, until: float) -> bool:
        return not self._search.over and self._clock.now < until

    def _first_plan(self) -> None:
        """Spend less on centres and km each time that the budget is passed. Failing that, ask the whole model."""
        search, problem = self._search, self._search.problem
        attempts = 0
        while not self._candidates and self._running(self._end):
            attempts += 1
            began = self._clock.now
            ranked = self._siting.ranked(self._allowance, self._random)
            choice = next((choice for _, choice in ranked[:3] if choice not in self._tried), None)
            if choice is not None and attempts % 4:
                self._try(choice, 0.004 * self._end * attempts**2, self._random)
                self._first_plan_took = self._clock.now - began
                continue
            if problem.fleet.cost_per_km > 0 and math.isfinite(problem.budget):
                self._km_weight = 4 * self._km_weight + 1
            centre_of = assign_with_supply(search, self._estimates, 1 + 0.1 * (attempts % 3), 0.15 * self._end)
            self._clock.spend(0.05)
            self._tried.clear()
            if centre_of is not None:
                self._candidate(centre_of, 0.02 * self._end * attempts, self._random)

    def _try(self, choice: Choice, seconds: float, random: np.random.Generator) -> None:
        self._tried.add(choice)
        V(self._search,'try',sorted(choice))
        centre_of = assign(self._search, self._estimates, self._siting.mask(choice), self._km_weight)
        if centre_of is not None:
            cost = self._candidate(centre_of, seconds, random)
            if math.isfinite(cost):
                self._allowance = self._siting.spend(choice) + self._search.problem.budget - cost

    def _candidate(self, centre_of: Ints, seconds: float, random: np.random.Generator) -> float:
        """Route and supply an assignment. Returns the least cost found for it, within the budget or not."""
        until = self._clock.now + seconds
        routes = Routes.first(self._search, centre_of, self._km_weight)
        routes.sweep(seconds / 3, random)
        V(self._search,'swept')
        while self._running(until if routes.fits_fleet else until + 4 * seconds):
            routes.improve(max(until - self._clock.now, seconds / 4), random, heat=0.5)
        if not routes.fits_fleet:
            return math.inf
        supply = Supply(self._search, routes.tours())
        plan = supply.plan(None, 0.05 * self._end)
        V(self._search,'plan',plan and (plan.figures.minutes,plan.figures.trip_minutes),supply.least_cost)
        if plan is not None:
            self._candidates.append(Candidate(routes, plan))
        return supply.least_cost

    def _shortlist(self) -> None:
        """The choices that the estimates cannot tell from the best. They err more, the more stops a trip has."""
        ranked = self._siting.ranked(self._allowance, self._random, restarts=4)
        plan = self._candidates[0].plan
        doubt = 0.01 + 0.1 * (1 - len(plan.tours) / sum(len(tour.sites) for tour in plan.tours))
        choices = [choice for minutes, choice in ranked if minutes <= ranked[0][0] + doubt * plan.figures.minutes]
        V(self._search,[(round(m),sorted(c)) for m,c in ranked[:14]])
        # A first plan that was slow to make shows that there is no time for a race.
        affordable = int(_FIRST_ROUND * self._end / max(self._first_plan_took, 1e-3) / 2)
        choices = choices[: min(_MOST_CANDIDATES, affordable)]
        self._round_ends = self._clock.now + _FIRST_ROUND * self._end
        self._slice = _FIRST_ROUND * self._end / max(len(choices), 4) * 0.9
        self._queue = choices if len(choices) > 1 else [choice for choice in choices if choice not in self._tried]

    def _first_round(self, random: np.random.Generator) -> None:
        while self._running(self._round_ends):
            try:
                choice = self._queue.pop(0)
            except IndexError:
                return
            self._try(choice, self._slice, random)

    def _second_round(self) -> None:
        ranked = sorted(self._candidates, key=lambda candidate: candidate.minutes)
        distinct = list({candidate.plan.plan.centres: candidate for candidate in reversed(ranked)}.values())
        finalists = sorted((c for c in distinct if c.minutes <= ranked[0].minutes * 1.03), key=lambda c: c.minutes)[:4]
        if len(finalists) < 2 or self._clock.now > 0.6 * self._end:
            return
        seconds = (_SECOND_ROUND - _FIRST_ROUND) * self._end / math.ceil(len(finalists) / self._search.cores)

        def work(random: np.random.Generator) -> None:
            lanes = LaneSearch(self._search)
            while True:
                try:
                    candidate = finalists.pop(0)
                except IndexError:
                    return
                until = self._clock.now + seconds
                while self._running(until - self._lane_share(candidate) * seconds):
                    candidate.routes.improve(min(until - self._clock.now, seconds / 2), random)
                self._settle(candidate)
                while self._running(until):
                    candidate.plan = lanes.step(candidate.plan, random) or candidate.plan
                V(self._search,'second',candidate.plan.plan.centres,candidate.minutes)

        self._on_every_core(work)

    def _lane_share(self, candidate: Candidate) -> float:
        """The share of time that the lanes deserve: none where each centre has only one way to be supplied."""
        problem, figures = self._search.problem, candidate.plan.figures
        if problem.periods == len(problem.warehouses.names) == 1 and len(problem.offers.suppliers) <= 1:
            return 0.0
        return min(0.15 + 2 * (1 - figures.trip_minutes / max(figures.minutes, 1e-9)), 0.5)

    def _polish(self, candidate: Candidate, lanes: LaneSearch, random: np.random.Generator) -> None:
        began = settled = self._clock.now
        while self._running(self._end - self._clock.reserve):
            now = self._clock.now
            if self._supply_lock.acquire(blocking=False):
                try:
                    if now - settled > max(10 * self._clock.reserve, 0.02 * self._end):
                        self._settle(candidate)
                        settled = self._clock.now
                    if self._lane_work < self._lane_share(candidate) * self._search.cores * (now - began):
                        candidate.plan = lanes.step(candidate.plan, random) or candidate.plan
                        self._clock.spend(0.01)
                        self._lane_work += self._clock.now - now
                        V(self._search,'lanes',candidate.minutes)
                        continue
                finally:
                    self._supply_lock.release()
            left = min(self._end - self._clock.now, self._clock.left) - self._clock.reserve
            span = self._end - began
            candidate.routes.improve(min(left, span / min(max(candidate.routes.stops() / 60, 3), 40)), random, heat=0.3 + 0.7 * left / span)

    def _settle(self, candidate: Candidate) -> None:
        """Supply the trips as they now are. If that costs more than they save, take them back."""
        search, routes = self._search, candidate.routes
        tours = routes.tours()
        minutes, km = length(search.problem, tours)
        figures = candidate.plan.figures
        if minutes + (routes.km_weight + 1e-9) * (km - figures.km) >= figures.trip_minutes:
            return
        plan = search.offer(tours, candidate.plan.values) or Supply(search, tours).plan(candidate.plan, 0.02 * self._end)
        V(search,'settle',plan and plan.figures.minutes,candidate.minutes)
        if plan is not None and plan.beats(candidate.plan):
            candidate.plan = plan
            return
        routes.reset(candidate.plan.tours)
        if routes.trading:
            routes.trading = False
        elif km > figures.km:
            routes.weigh_km(2 * routes.km_weight + 0.1 * figures.trip_minutes / max(figures.km, 1e-9))
