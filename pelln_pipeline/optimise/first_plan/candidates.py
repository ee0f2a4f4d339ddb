"""From a choice of centres to a verified plan whose trips can be improved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.first_plan.assigning import assign_sites, match_sites
from pelln_pipeline.optimise.first_plan.basing import base_vehicles
from pelln_pipeline.optimise.first_plan.siting import Choice, Siting
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.first_plan.truck_packing import pack_trips
from pelln_pipeline.optimise.first_plan.whole_model import cheapest_assignment
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.fixed import named_vehicles
from pelln_pipeline.optimise.routing.money import driving_money
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.stock_limits import centres_are_limited
from pelln_pipeline.optimise.routing.vehicles import driving_costs_money, is_plain
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search

# Shares of the limit. A first plan is routed only briefly, and each attempt that fails gets more, up to the most.
_FIRST_ROUTING, _MOST_ROUTING = 0.004, 0.05
# For siting, for one step of an assignment, for a supply, and for the whole model. Four attempts fit the limit.
_SITING, _ASSIGNING, _SUPPLYING, _WHOLE_MODEL = 0.03, 0.025, 0.05, 0.15
# A small case needs no more routing than this for each site and period.
_ROUTING_S_A_SITE = 1e-3
# Routing that leaves something undelivered goes on for this many times as long.
_OVERTIME = 4
# Where vehicles are tied to centres, it goes on for up to these seconds a site. Bicol, less a lorry, needs a fifth.
_TIED_S_A_SITE = 0.05
# Routing starts this hot, of the usual. A short run has no time to cool from more.
_HEAT = 0.5
# One attempt in this many asks the whole model. The one before it opens every centre that it may.
_ROUND = 4
# Under a work limit, so that an attempt that fails at once still passes time.
_ATTEMPT_WORK = 0.02
# Choices that are raced at most, and how far their estimates may be from the best: more where trips have many stops.
_MOST_CHOICES, _DOUBT, _DOUBT_OF_LONG_TRIPS = 12, 0.01, 0.1


@dataclass(eq=False)
class Candidate:
    plan: Incumbent
    allowed: Bools  # [site, centre, period]: what its trips may change to

    @property
    def value(self) -> float:
        return self.plan.figures.figure(self.plan.problem.objective)


class Candidates:
    def __init__(self, search: Search, estimates: Estimates) -> None:
        self._search, self._clock, self._estimates = search, search.clock, estimates
        self._for_cost = search.problem.objective == "cost"
        self.siting = Siting(search, estimates, _SITING * search.clock.limit)
        self.found: list[Candidate] = []
        self.tried: set[Choice] = set()
        self.took = 0.0  # for the last candidate
        self._money = math.inf  # what opening and driving may cost by the estimates, as far as is known
        self._attempts, self._lacks_vehicles = 0, False
        if (best := search.best) is not None:
            self.found.append(Candidate(best, self._from(best.values["opened"] > 0.5)))

    def find_first(self, until: float, random: np.random.Generator) -> None:
        """The best-looking centres, then all of them, then the whole model; and again, with more time."""
        search, problem, limit = self._search, self._search.problem, self._clock.limit
        while not self.found and not search.over and self._clock.now < until:
            self._attempts += 1
            self._clock.spend(_ATTEMPT_WORK)
            seconds = min(_FIRST_ROUTING * limit, _ROUTING_S_A_SITE * self._estimates.needy.size)
            seconds = min(seconds * self._attempts**2, _MOST_ROUTING * limit)
            choices = [choice for _, choice in self.siting.ranked(self._money, random)[:_ROUND]]
            # All centres help where room or stock has been the trouble, and not money or vehicles.
            if self._attempts % _ROUND != 1 and math.isinf(self._money) and not self._lacks_vehicles:
                choices = [self.siting.widest, *choices]
            choice = next((choice for choice in choices if choice not in self.tried), None)
            if choice is not None and self._attempts % _ROUND:
                self.try_choice(choice, seconds, random)
                continue
            self.tried.clear()
            self._lacks_vehicles = False
            # Where sites have one centre, `assign_sites` has already shared out the stock and the trips.
            is_shared_out = single_source(problem) or not centres_are_limited(problem)
            if (
                problem.warehouses.names
                or math.isfinite(problem.budget)
                or problem.max_centres
                or not is_shared_out
            ):
                self.try_whole_model(min(_WHOLE_MODEL * limit, until - self._clock.now), 2 * seconds, random)

    def shortlist(self, random: np.random.Generator) -> list[Choice]:
        """The choices that the estimates cannot tell from the best. They err more, the more stops a trip has."""
        ranked, plan = self.siting.ranked(self._money, random, restarts=4), self.found[0].plan
        shared_stops = 1 - len(plan.routes) / max(sum(len(route.sites) for route in plan.routes), 1)
        doubt = (_DOUBT + _DOUBT_OF_LONG_TRIPS * shared_stops) * plan.figures.figure(
            "cost" if self._for_cost else "minutes"
        )
        close = [choice for value, choice in ranked[:_MOST_CHOICES] if value <= ranked[0][0] + doubt]
        # Where each site can have a centre of its own, a matching chooses among them better than estimates do.
        are_many = len(self.siting.widest) >= self._estimates.needy.any(axis=1).sum()
        return [self.siting.widest, *close] if self.siting.was_cut_short or are_many else close

    def try_choice(self, choice: Choice, seconds: float, random: np.random.Generator) -> None:
        """The router assigns the sites too, unless they are too hard to fit into the centres."""
        self.tried.add(choice)
        search, problem, began = self._search, self._search.problem, self._clock.now
        allowed = self._from(opened := self.siting.mask(choice))
        # Chosen centres are paid for beforehand, in money and in lanes, since no single site would repay opening one.
        is_widest = choice == self.siting.widest
        opened &= (
            not (self._for_cost and is_widest)
            and self.siting.spend(choice) <= problem.budget - problem.idle_cost
        )
        money = driving_money(replace(problem, kept_open=opened | problem.kept_open))
        limits = RouterLimits(
            allowed,
            money,
            vehicles=base_vehicles(search, allowed),
            opened=opened,
            counts_lanes=is_widest,
        )
        is_packing = single_source(problem) and len(choice) > 1 and centres_are_limited(problem)
        router = self._routed(limits, seconds, random, 0 if is_packing else _OVERTIME)
        if is_packing and (matched := match_sites(problem, self._estimates, allowed)) is not None:
            other = self._routed(replace(limits, allowed=matched, vehicles=None), 0, random, 0)
            router = min(router, other, key=lambda one: (not one.is_complete, one.rank))
        if named_vehicles(problem):  # An assignment of sites does not know that these cannot follow the work.
            with search.trace.stage("routing"):
                router.complete(_TIED_S_A_SITE * router.clients, _HEAT)
        if is_packing and not router.is_complete:
            router = self._packed(limits, seconds, random) or router
        if not router.is_complete and problem.fleet.kinds and not router.lacks_money:
            self._lacks_vehicles = True
            self.siting.narrow(len(choice))
        if math.isfinite(cost := self._supply(router, allowed, seconds, random)):
            self._money = self.siting.spend(choice) + problem.budget - cost * (1 + 1e-4)
        self.took = self._clock.now - began

    def try_whole_model(self, seconds: float, routing_seconds: float, random: np.random.Generator) -> None:
        """It chooses centres for reasons that the router does not know, so what each hands out is kept."""
        search = self._search
        with search.trace.stage("whole model"):
            found = cheapest_assignment(search, self._estimates, random.uniform(1.0, 1.4), seconds)
        if found is not None:
            allowed, values = found
            loads = values["deliveries"]
            limits = RouterLimits(allowed, driving_money(search.problem), loads, loads=loads)
            router = self._routed(limits, routing_seconds, random, _OVERTIME)
            self._supply(router, self._from(values["opened"] > 0.5), routing_seconds, random, values)

    def _from(self, opened: Bools) -> Bools:
        return np.asarray(self._estimates.possible & opened[:, None])

    def _packed(self, limits: RouterLimits, seconds: float, random: np.random.Generator) -> Router | None:
        """Pack the sites into centres, route them, and if need be pack them into the trips."""
        search, problem = self._search, self._search.problem
        patience = _ASSIGNING * self._clock.limit * (1 if self.found else min(self._attempts, _ROUND))
        if (assigned := assign_sites(search, self._estimates, limits.allowed, patience, random)) is None:
            return None
        loads = np.einsum("nct,nit->cit", assigned, problem.required, dtype=float)
        limits = replace(limits, allowed=assigned, vehicles=None, loads=loads)
        can_repack = is_plain(problem) and problem.fleet.vehicles and not problem.fleet.split_deliveries
        router = self._routed(limits, seconds, random, 0 if can_repack else _OVERTIME)
        if router.is_complete or not can_repack:
            return router
        with search.trace.stage("packing"):
            routes = pack_trips(problem, assigned, router.best().routes(), search.steps(patience), random)
        return self._routed(limits, seconds, random, _OVERTIME, routes) if routes else router

    def _routed(
        self,
        limits: RouterLimits,
        seconds: float,
        random: np.random.Generator,
        overtime: float,
        start: Sequence[Route] = (),
    ) -> Router:
        with self._search.trace.stage("routing"):
            router = Router(self._search, limits, random, start=start)
            router.anneal(seconds, _HEAT)
            router.complete(overtime * seconds, _HEAT)
            return router

    def _supply(
        self,
        router: Router,
        allowed: Bools,
        seconds: float,
        random: np.random.Generator,
        values: Mapping[str, Floats] | None = None,
    ) -> float:
        """Keep the plan, if there is one. Returns the least cost found, within the budget or not.

        If the supply leaves too little for these trips, cheaper ones are tried with what it does leave.
        """
        search, problem, cost = self._search, self._search.problem, math.inf
        for is_last in (False, True):
            if not router.is_complete:
                search.trace.note("rejected", None, "The trips found do not deliver everything.")
                break
            with search.trace.stage("supply"):
                supply = Supply(search, routes := router.best().routes())
                plan = supply.plan(None, _SUPPLYING * self._clock.limit)
                plan = plan or (search.offer(routes, values) if values else None)
            cost = supply.least_cost
            if plan:
                self.found.append(Candidate(plan, allowed))
            if plan or is_last or not driving_costs_money(problem) or not problem.budget < cost < math.inf:
                break
            if (money := router.cost + driving_money(problem, cost)) <= 0:
                break
            with search.trace.stage("routing"):
                router.spend_at_most(money)
                router.complete(_OVERTIME * seconds, _HEAT)
        return cost
