"""From a choice of centres to a verified plan with trips that can be improved."""

import math
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.routing.tour import length
from pelln_pipeline.optimise.search.completion import Incumbent
from pelln_pipeline.optimise.search.large.assigning import assign, solve_allocation
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.large.routes import Routes
from pelln_pipeline.optimise.search.large.siting import Choice, Siting
from pelln_pipeline.optimise.search.large.supply import LaneSearch, Supply
from pelln_pipeline.optimise.search.state import Search

_MOST_CHOICES = 12


@dataclass(eq=False)
class Candidate:
    search: Search
    routes: Routes
    plan: Incumbent
    lanes: LaneSearch

    @property
    def minutes(self) -> float:
        return self.plan.figures.minutes

    @property
    def lane_share(self) -> float:
        """The share of time that the lanes deserve: none where each centre has only one way to be supplied."""
        problem, figures = self.search.problem, self.plan.figures
        if problem.periods == len(problem.warehouses.names) == 1 and len(problem.offers.suppliers) <= 1:
            return 0.0
        return min(0.15 + 2 * (1 - figures.trip_minutes / max(figures.minutes, 1e-9)), 0.5)

    def improve_lanes(self, random: np.random.Generator) -> None:
        self.plan = self.lanes.step(self.plan, random) or self.plan
        self.search.clock.spend(0.01)

    def settle(self) -> None:
        """Supply the trips as they now are. If that costs more than they save, take them back."""
        search, routes, figures = self.search, self.routes, self.plan.figures
        tours = routes.tours()
        minutes, km = length(search.problem, tours)
        if minutes + (routes.km_weight + 1e-9) * (km - figures.km) >= figures.trip_minutes * (1 - 1e-12):
            return
        plan = search.offer(tours, self.plan.values)
        plan = plan or Supply(search, tours).plan(self.plan, 0.02 * search.clock.limit)
        if plan is not None and plan.beats(self.plan):
            self.plan = plan
            return
        routes.reset(self.plan.tours)
        if routes.trading:
            routes.trading = False
        elif km > figures.km:
            routes.weigh_km(2 * routes.km_weight + 0.1 * figures.trip_minutes / max(figures.km, 1e-9))


class Candidates:
    def __init__(self, search: Search, estimates: Estimates) -> None:
        self._search, self._clock, self._estimates = search, search.clock, estimates
        self.siting = Siting(search.problem, estimates)
        self.found: list[Candidate] = []
        self.tried: set[Choice] = set()
        self.took = 0.0  # for the last candidate
        self._allowance = math.inf  # what opening and driving may cost, as far as is known
        self._km_weight = 0.0

    def find_first(self, until: float, random: np.random.Generator) -> None:
        """Spend less on centres and km each time that the budget is passed. Failing that, ask the whole model."""
        search, problem, limit = self._search, self._search.problem, self._clock.limit
        attempts = 0
        while not self.found and not search.over and self._clock.now < until:
            attempts += 1
            self._clock.spend(0.02)
            seconds = min(0.004 * limit, 2e-3 * self._estimates.truckloads.size) * attempts**2
            ranked = self.siting.ranked(self._allowance, random)
            choice = next((choice for _, choice in ranked[:3] if choice not in self.tried), None)
            if choice is not None and attempts % 5:
                self.try_choice(choice, min(seconds, 0.05 * limit), random)
                continue
            if problem.fleet.cost_per_km > 0 and math.isfinite(problem.budget):
                self._km_weight = min(4 * self._km_weight + 1, 1e3)
            self.tried.clear()
            allowed = min(0.15 * limit, until - self._clock.now)
            found = solve_allocation(
                search,
                self._estimates,
                lambda model: model.cost.guaranteed,
                random.uniform(0.9, 1.3),
                allowed,
            )
            if found is not None:
                self._build(found[0], min(seconds, 0.1 * limit), random)

    def take_up(self, plan: Incumbent) -> None:
        """Enter a plan that came from elsewhere."""
        routes = Routes(self._search, [], self._km_weight)
        routes.reset(plan.tours)
        self.found.append(Candidate(self._search, routes, plan, LaneSearch(self._search)))

    def shortlist(self, random: np.random.Generator) -> list[Choice]:
        """The choices that the estimates cannot tell from the best. They err more, the more stops a trip has."""
        ranked, plan = self.siting.ranked(self._allowance, random, restarts=4), self.found[0].plan
        doubt = 0.01 + 0.1 * (1 - len(plan.tours) / sum(len(tour.sites) for tour in plan.tours))
        most = ranked[0][0] + doubt * plan.figures.minutes
        return [choice for minutes, choice in ranked[:_MOST_CHOICES] if minutes <= most]

    def try_choice(self, choice: Choice, seconds: float, random: np.random.Generator) -> None:
        self.tried.add(choice)
        began = self._clock.now
        centre_of = assign(self._search, self._estimates, self.siting.mask(choice), self._km_weight)
        if centre_of is not None and math.isfinite(cost := self._build(centre_of, seconds, random)):
            self._allowance = self.siting.spend(choice) + self._search.problem.budget - cost * (1 + 1e-4)
        self.took = self._clock.now - began

    def _build(self, centre_of: Ints, seconds: float, random: np.random.Generator) -> float:
        """Route and supply an assignment. Returns the least cost found for it, within the budget or not."""
        search = self._search
        until = self._clock.now + seconds
        routes = Routes.first(search, centre_of, self._km_weight)
        routes.sweep(seconds / 3, random)
        while not search.over and self._clock.now < (until if routes.fits_fleet else until + 4 * seconds):
            routes.improve(max(until - self._clock.now, seconds / 4), random, heat=0.5)
        if not routes.fits_fleet:
            return math.inf
        supply = Supply(search, routes.tours())
        if (plan := supply.plan(None, 0.05 * self._clock.limit)) is not None:
            self.found.append(Candidate(search, routes, plan, LaneSearch(search)))
        return supply.least_cost
