"""From a choice of centres to a verified plan with trips that can be improved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.first_plan.assigning import Assigning
from pelln_pipeline.optimise.first_plan.first_trips import first_trips
from pelln_pipeline.optimise.first_plan.siting import Choice, Siting
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.first_plan.whole_model import cheapest_assignment
from pelln_pipeline.optimise.model.estimates import Estimates
from pelln_pipeline.optimise.routing.tour import Consignment
from pelln_pipeline.optimise.routing.vehicles import RELIABLE_FILL, driving_costs_money, fleet_is_limited
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.trips.routes import MOST_THRIFT, Routes

# Shares of the limit. A first plan is routed only briefly, and each attempt that fails gets more, up to the most.
_FIRST_ROUTING, _MOST_ROUTING = 0.004, 0.05
# For siting, for one step of an assignment, for a supply, and for the whole model. Four attempts fit the limit.
_SITING, _ASSIGNING, _SUPPLYING, _WHOLE_MODEL = 0.03, 0.025, 0.05, 0.15
# For packing unsplit sites into a fleet with no trip to spare, in each period.
_PACKING = 0.15
# Stops and idle ends of shifts take time that the estimates lack, so each attempt leaves this much more to spare.
_FILL_IN_SHIFTS = 0.9
# A small case needs no more routing than this for each site and period.
_ROUTING_S_A_SITE = 2e-3
# Trips that are too many get this many times their routing time, for PyVRP to absorb the excess.
_OVERTIME = 4
# One attempt in this many asks the whole model. The one before it opens every centre that it may.
_ROUND = 4
# Under a work limit, so that an attempt that fails at once still passes time.
_ATTEMPT_WORK = 0.02
# Choices that are raced at most, and how far their estimates may be from the best: more where trips have many stops.
_MOST_CHOICES, _DOUBT, _DOUBT_OF_LONG_TRIPS = 12, 0.01, 0.1


@dataclass(eq=False)
class Candidate:
    routes: Routes
    plan: Incumbent

    @property
    def minutes(self) -> float:
        return self.plan.figures.minutes


class Candidates:
    def __init__(self, search: Search, estimates: Estimates) -> None:
        self._search, self._clock, self._estimates = search, search.clock, estimates
        self.siting = Siting(search, estimates, _SITING * search.clock.limit)
        self.found: list[Candidate] = []
        self.tried: set[Choice] = set()
        self.took = 0.0  # for the last candidate
        self._allowance = math.inf  # what opening and driving may cost, as far as is known
        self._thrift = 0.0  # how much the cost of driving counts beside its minutes
        self._attempts, self._was_routed = 0, False
        if search.best is not None:
            self.found.append(Candidate(Routes(search, search.best.tours, 0.0), search.best))

    def find_first(self, until: float, random: np.random.Generator) -> None:
        """The best-looking centres, then all of them, then the whole model; and again, with more time and thrift."""
        search, problem, limit = self._search, self._search.problem, self._clock.limit
        while not self.found and not search.over and self._clock.now < until:
            self._attempts += 1
            self._clock.spend(_ATTEMPT_WORK)
            seconds = (
                min(_FIRST_ROUTING * limit, _ROUTING_S_A_SITE * self._estimates.needy.size)
                * self._attempts**2
            )
            seconds = min(seconds, _MOST_ROUTING * limit)
            choices = [choice for _, choice in self.siting.ranked(self._allowance, random)[:_ROUND]]
            # All centres help where room or stock has been the trouble, and not money or vehicles.
            if self._attempts % _ROUND != 1 and math.isinf(self._allowance) and not self._was_routed:
                choices = [self.siting.widest, *choices]
            choice = next((choice for choice in choices if choice not in self.tried), None)
            if choice is not None and self._attempts % _ROUND:
                self.try_choice(choice, seconds, random)
                continue
            if driving_costs_money(problem) and math.isfinite(problem.budget):
                self._thrift = min(4 * self._thrift + 1, MOST_THRIFT)
            self.tried.clear()
            self._was_routed = False
            if not (problem.warehouses.names or math.isfinite(problem.budget) or problem.max_centres):
                continue  # The whole model knows nothing more.
            allowed = min(_WHOLE_MODEL * limit, until - self._clock.now)
            if found := cheapest_assignment(search, self._estimates, random.uniform(1.0, 1.4), allowed):
                self._build(found[0], 2 * seconds, random, found[1])

    def shortlist(self, random: np.random.Generator) -> list[Choice]:
        """The choices that the estimates cannot tell from the best. They err more, the more stops a trip has."""
        ranked, plan = self.siting.ranked(self._allowance, random, restarts=4), self.found[0].plan
        shared_stops = 1 - len(plan.tours) / max(sum(len(tour.sites) for tour in plan.tours), 1)
        doubt = (_DOUBT + _DOUBT_OF_LONG_TRIPS * shared_stops) * plan.figures.minutes
        close = [choice for minutes, choice in ranked[:_MOST_CHOICES] if minutes <= ranked[0][0] + doubt]
        # Where each site can have a centre of its own, a matching chooses among them better than estimates do.
        can_match = len(self.siting.widest) >= self._estimates.needy.any(axis=1).sum()
        return [self.siting.widest, *close] if self.siting.was_cut_short or can_match else close

    def try_choice(self, choice: Choice, seconds: float, random: np.random.Generator) -> None:
        self.tried.add(choice)
        search, began = self._search, self._clock.now
        patience = _ASSIGNING * self._clock.limit * (1 if self.found else min(self._attempts, _ROUND))
        # Trucks are seldom filled to the last kg, but the fleet may leave no other way.
        usual = _FILL_IN_SHIFTS ** (self._attempts % _ROUND) if search.problem.fleet.kinds else RELIABLE_FILL
        for fill in (usual, 1.0)[: 1 + fleet_is_limited(search.problem)]:
            parts = Assigning(
                search,
                self._estimates,
                self.siting.mask(choice),
                patience,
                random,
                cost_weight=self._cost_weight,
                fill=fill,
            ).consignments()
            if parts is not None and math.isfinite(cost := self._build(parts, seconds, random)):
                self._allowance = self.siting.spend(choice) + search.problem.budget - cost * (1 + 1e-4)
            if (
                parts is not None or self._clock.now > began + 2 * patience
            ):  # It was hard, and not impossible.
                break
        self.took = self._clock.now - began

    @property
    def _cost_weight(self) -> float:
        return float(self._thrift * self._estimates.minutes.sum() / max(self._estimates.cost.sum(), 1e-9))

    def _build(
        self,
        parts: Sequence[Consignment],
        seconds: float,
        random: np.random.Generator,
        values: Mapping[str, Floats] | None = None,
    ) -> float:
        """Route and supply an assignment. Returns the least cost found for it, within the budget or not."""
        search, limit = self._search, self._clock.limit
        routes = first_trips(search, parts, self._cost_weight, _PACKING * limit, random, values)
        until, self._was_routed = self._clock.now + seconds, bool(search.problem.fleet.kinds)
        # The whole model chose these centres for reasons that trading would not know.
        routes.trading = values is None
        routes.sweep(seconds / 3, random)
        while not search.over and self._clock.now < until + (0 if routes.fits_fleet else _OVERTIME * seconds):
            turn = max((until - self._clock.now) * routes.fits_fleet, seconds / 4)
            routes.improve(turn, random, heat=0.5)
        if not routes.fits_fleet:
            if search.problem.fleet.kinds:
                self.siting.narrow(len({part.centre for part in parts}))
            return math.inf
        supply = Supply(search, routes.tours())
        plan = supply.plan(None, _SUPPLYING * limit) or (values and search.offer(routes.tours(), values))
        if plan:
            routes.trading = True
            self.found.append(Candidate(routes, plan))
        return supply.least_cost
