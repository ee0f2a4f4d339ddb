"""Choose the quantities, and find a valid plan that delivers them.

It is one method at every size: level the shares in a model in which driving takes its least, round them, and route
them. If the trips cannot carry all that, the router raises the shares as far as it can.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.first_plan.assigning import assign_sites
from pelln_pipeline.optimise.first_plan.basing import whole_vehicles
from pelln_pipeline.optimise.first_plan.supply import Supply
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.route_choice import RouteChoice
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, each_site, make_zones
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router
from pelln_pipeline.optimise.routing.enumeration.routes import count_routes, every_route, one_by_one
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.fixed import with_fixed
from pelln_pipeline.optimise.routing.money import driving_money
from pelln_pipeline.optimise.routing.reach import reached_in_time, servable, single_source
from pelln_pipeline.optimise.routing.route import Route, delivered
from pelln_pipeline.optimise.routing.scheduling import placed_fixed_routes
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import (
    driving_costs_money,
    driving_is_limited,
    quickest_round_trip,
    vehicles,
)
from pelln_pipeline.optimise.shortage.levelling import Levelled, level_shares
from pelln_pipeline.optimise.shortage.raising import Raising
from pelln_pipeline.optimise.shortage.shares import Shares
from pelln_pipeline.optimise.shortage.whole_units import round_shares
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.objective import is_fairer
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.problem.problem import Problem

# Choices of a centre for a site in a period that HiGHS settles at once, and in about a second a round. The larger
# model is worth that only if whole sites have turned out not to fit.
_FEW_CHOICES, _MOST_CHOICES = 60, 250
# Whole sites fill centres less well than shares do. These are tried in turn.
_SHRINKING = (1, 0.998, 0.99, 0.97, 0.93, 0.85, 0.7, 0.5, 0.25)
# Shares of the time that is left: for levelling, for rounding, for one assignment of sites, and for routing a draft.
_LEVELLING, _ROUNDING, _ASSIGNING, _ROUTING = 0.45, 0.6, 0.2, 0.03
# Where driving is limited, the model is only a draft, and gets this share of those. The rest is for the trips.
_DRAFT = 0.25
# For raising the shares. Where there is a supply, the rest is for levelling again on the trips found.
_RAISING, _RAISING_WITH_SUPPLY = 0.95, 0.6
# A small draft needs no more routing than this for each site and period.
_ROUTING_S_A_SITE = 5e-3


@dataclass(frozen=True, eq=False)
class Ration:
    quantities: Ints  # [site, item, period]
    found: Incumbent
    proven: bool  # that no other shares are fairer


def within_reach(problem: Problem) -> Problem:
    """The problem less its reserve, and less the needs of which not one unit can arrive."""
    stocked = stock_limits(problem).of_centres >= 1
    reaches = np.zeros(problem.required.shape, dtype=bool)
    for vehicle in vehicles(problem):
        ways = reached_in_time(vehicle) & (problem.centres.capacity >= 1)
        reaches |= (np.einsum("nct,cit->nit", ways, stocked, dtype=np.int64) > 0) & vehicle.carries[:, None]
    # Without split deliveries, an own trip is a site's only one.
    reaches &= problem.fleet.split_deliveries | ~problem.own_loads.any(axis=1, keepdims=True)
    return replace(
        problem.delivering(np.maximum(problem.required * reaches, problem.own_loads)),
        allows_shortage=True,
        reserve=0,
    )


def ideal_shares(problem: Problem, time_budget: TimeBudget) -> Levelled | None:
    """With everything divisible and driving at its least. No plan is fairer."""
    possible = servable(problem)
    zones = make_zones(problem, alike_sites(problem, possible), possible, least=True)
    shares = Shares(problem, partial(Allocation, zones), zones.of)
    return level_shares(time_budget.helper(problem, _LEVELLING), shares, whole_choices=False)


class Rationing:
    def __init__(self, problem: Problem, ideal: Levelled | None, time_budget: TimeBudget) -> None:
        self._problem, self._possible, self._trace = problem, servable(problem), time_budget.trace
        self._parameters = time_budget.options.parameters.shortage
        self._whole_solve, self._time_budget = time_budget, time_budget.part(self._parameters.rationing)
        self._draft = _DRAFT if driving_is_limited(problem) else 1.0
        self._ideal = ideal.quantities if ideal and ideal.finished else None
        self._random = np.random.default_rng(time_budget.options.seed)
        self._whole_sites_fit = True
        self._raising: Raising | None = None
        self.best: Ration | None = None

    def run(self) -> Ration | None:
        """None only if no plan was found in time, not even one that delivers nothing."""
        with self._trace.stage("rationing"):
            self._run()
        return self.best

    def _run(self) -> None:
        problem, choices = self._problem, self._possible.sum()
        is_small = (
            driving_is_limited(problem)
            and count_routes(problem, self._possible) <= self._parameters.most_routes
        )
        self._by_draft(
            self._time_budget.part(0.5 if is_small else 1), each_site_apart=choices <= _FEW_CHOICES
        )
        if not (self._is_proven or self._whole_sites_fit) and _FEW_CHOICES < choices <= _MOST_CHOICES:
            self._by_draft(self._time_budget, each_site_apart=True)
        if is_small and not self._is_proven:
            with self._trace.stage("every route"):
                self._on_routes(every_route(problem, self._possible), are_all=True)
        if self.best is None:
            self._supply([], {})

    def topped_up(self, routes: Sequence[Route]) -> Ration | None:
        """More than the best quantities, if these shorter trips for them leave time or money to deliver more."""
        if self._raising is None or self._is_proven:
            return None
        before = self.best
        with self._trace.stage("topping up"):
            self._supply(self._raising.topped_up(list(routes)), {})
        return None if self.best is before else self.best

    @property
    def _is_proven(self) -> bool:
        return self.best is not None and self.best.proven

    def _by_draft(self, time_budget: TimeBudget, each_site_apart: bool) -> None:
        problem = self._problem
        with self._trace.stage("levelling"):
            levelled = self._level(time_budget, self._possible, each_site_apart)
            is_whole = levelled and each_site_apart and _has_whole_sites(levelled)
            if levelled and single_source(problem) and len(problem.centres.names) > 1 and not is_whole:
                levelled = (
                    self._level(time_budget, self._centres_for(time_budget, levelled), False) or levelled
                )
        if levelled is None:
            return self._by_router(time_budget, self._possible, problem.required, {}, None)
        with self._trace.stage("rounding"):
            shares, search = levelled.shares, time_budget.helper(problem, _ROUNDING * self._draft)
            rounded = round_shares(search, shares, levelled.quantities, levelled.solution)
        most = rounded.quantities if rounded else np.floor(levelled.quantities).astype(np.int64)
        most = np.maximum(most, problem.own_loads)
        solution = rounded.solution if rounded else levelled.solution
        assert isinstance(shares.routing, Allocation)
        values = shares.model.builder.values(solution)
        with self._trace.stage("routing"):
            search = time_budget.helper(problem.delivering(most), _ROUTING)
            supply_cost = _supply_cost(time_budget.helper(problem, _ROUTING), shares, solution)
            limits = RouterLimits(
                shares.routing.serving(solution),
                driving_money(problem, supply_cost),
                values["deliveries"],
                whole_vehicles(search, values),
                opened=values["opened"] > 0.5,
            )
            router = Router(search, limits, self._random)
            router.complete(_ROUTING_S_A_SITE * router.clients)
        if router.is_complete:
            is_exact = levelled.finished and each_site_apart and not driving_is_limited(problem)
            self._supply(router.best().routes(), values, levelled.quantities, is_exact)
        if not router.is_complete or (driving_is_limited(problem) and not self._is_proven):
            self._by_router(
                time_budget, self._possible & (values["opened"] > 0.5)[:, None], most, values, supply_cost
            )
        return None

    def _by_router(
        self,
        time_budget: TimeBudget,
        allowed: Bools,
        most: Ints,
        values: dict[str, Floats],
        supply_cost: float | None,
    ) -> None:
        """Without warehouses the router knows every limit. With them, the shares are levelled again on its trips."""
        problem = self._problem
        has_supply = bool(problem.warehouses.names)
        opened = values["opened"] > 0.5 if values else problem.must_open
        search = time_budget.helper(problem, _RAISING_WITH_SUPPLY if has_supply else _RAISING)
        limits = RouterLimits(allowed, vehicles=whole_vehicles(search, values), opened=opened)
        money = _money_for_driving(replace(problem, kept_open=opened), most, supply_cost)
        top = most if has_supply else problem.required
        self._raising = Raising(search, limits, most, top, money, self._random)
        with self._trace.stage("raising"):
            routes = self._raising.run()
        is_valid = self._supply(routes, values)
        if routes and (has_supply or not is_valid) and not self._is_proven:
            with self._trace.stage("levelling on the trips"):
                self._on_routes(routes, are_all=False)

    def _level(self, time_budget: TimeBudget, possible: Bools, each_site_apart: bool) -> Levelled | None:
        problem = self._problem
        zone_of = each_site(problem) if each_site_apart else alike_sites(problem, possible)
        zones = make_zones(problem, zone_of, possible, least=True)
        form = partial(Allocation, zones, whole_sites=each_site_apart and single_source(problem))
        return level_shares(
            time_budget.helper(problem, _LEVELLING * self._draft), Shares(problem, form, zone_of)
        )

    def _centres_for(self, time_budget: TimeBudget, levelled: Levelled) -> Bools:
        """[site, centre, period]: one centre for each site, such that nearly these quantities fit."""
        problem = self._problem
        opened = levelled.shares.model.network.opened.value(levelled.solution) > 1e-6
        possible = self._possible & opened[:, None]
        # Until an assignment says better, a site takes the nearest of the centres that have most of its items.
        items = np.einsum(
            "nit,cit->nct", problem.required > 0, stock_limits(problem).of_centres >= 1, dtype=np.int64
        )
        fullest = possible & (items == (items * possible).max(axis=1, keepdims=True))
        nearest = np.where(fullest, quickest_round_trip(problem)[..., None], np.inf).argmin(axis=1)
        chosen = nearest[:, None] == np.arange(len(opened))[:, None]
        for share in _SHRINKING:
            quantities = np.floor(levelled.quantities * share + 1e-6).astype(np.int64)
            quantities = np.maximum(quantities, problem.own_loads)
            search = time_budget.helper(problem.delivering(quantities), _ASSIGNING * self._draft)
            estimates = Estimates(search.problem)
            seconds = search.clock.limit / 8  # It takes up to eight steps of this length.
            found = assign_sites(search, estimates, estimates.possible & possible, seconds, self._random)
            if found is not None:
                return np.asarray(possible & np.where(found.any(axis=1, keepdims=True), found, chosen))
            self._whole_sites_fit = False
        return np.asarray(possible & chosen)

    def _on_routes(self, routes: Sequence[Route], are_all: bool) -> None:
        """Level and round in a model that chooses among these routes, or that only loads them."""
        problem, sites = self._problem, each_site(self._problem)
        # Trips that fit the fleet are all driven, unless leaving one out frees money.
        all_driven = not are_all and (problem.budget == np.inf or not driving_costs_money(problem))
        form = partial(RouteChoice, routes, whole_shifts=are_all, all_driven=all_driven)
        levelled = level_shares(self._time_budget.helper(problem, _LEVELLING), Shares(problem, form, sites))
        if levelled is None or not (are_all or self._beats_best(levelled.quantities)):
            return
        assert isinstance(levelled.shares.routing, RouteChoice)
        trips = one_by_one(levelled.shares.routing.driven(levelled.solution))
        shares = Shares(problem, partial(RouteChoice, trips, whole_loads=True), sites)
        start = shares.model.builder.solution(
            levelled.shares.model.builder.values(levelled.solution) | {"chosen": np.ones(len(trips))}
        )
        search = self._time_budget.helper(problem, _ROUNDING)
        if rounded := round_shares(search, shares, levelled.quantities, np.nan_to_num(start)):
            loaded = _without_idle_stops(problem, shares.routing.routes(problem, rounded.solution) or [])
            values = shares.model.builder.values(rounded.solution)
            self._supply(loaded, values, levelled.quantities, are_all and levelled.finished)

    def _supply(
        self,
        routes: list[Route],
        values: dict[str, Floats],
        fair: Floats | None = None,
        is_exact: bool = False,
    ) -> bool:
        """Complete and verify the plan, and keep it if it is the fairest so far. False if it is not valid.

        `fair` are the divisible shares that its quantities were rounded from, if any.
        """
        problem, routes = self._problem, with_fixed(routes, placed_fixed_routes(self._problem))
        quantities = delivered(problem, routes)
        if fair is None or (quantities <= fair - 1 + 1e-6).any():
            fair, is_exact = quantities.astype(float), False
        proven = is_exact or (self._ideal is not None and not is_fairer(problem, self._ideal, fair))
        if not (proven or self._beats_best(quantities)):
            return True
        with self._trace.stage("supply"):
            search = self._whole_solve.helper(problem.delivering(quantities), _ROUNDING)
            # Without a budget, the model has left the follower out.
            knows_supply = problem.budget < np.inf and values if problem.warehouses.names else True
            found = search.offer(routes, values) if knows_supply else None
            found = found or Supply(search, routes).plan(None, search.clock.limit / 3)
        if found:
            self.best = Ration(quantities, found, proven)
        return found is not None

    def _beats_best(self, quantities: Floats | Ints) -> bool:
        return self.best is None or is_fairer(self._problem, quantities, self.best.quantities)


def _supply_cost(search: Search, shares: Shares, solution: Floats) -> float | None:
    """The least that the solution's quantities cost, apart from driving. None without a budget."""
    model = shares.model
    if math.isinf(search.problem.budget):
        return None
    program = shares.program(model.cost.without_driving)
    kept = np.append(np.setdiff1d(np.flatnonzero(program.integer), shares.goods), shares.units.columns)
    cheapest = search.run(program.fixing(kept, solution[kept]).relaxing(), Request()).solution
    return model.cost.without_driving.total(solution if cheapest is None else cheapest) * model.cost.unit


def _money_for_driving(problem: Problem, most: Ints, supply_cost: float | None) -> Callable[[Ints], float]:
    """For any quantities. Their supply is taken to cost its share of what that of the `most` does."""
    kg = problem.weight_kg[:, None] + 1e-9
    extra = 0.0 if supply_cost is None else (supply_cost - problem.idle_cost) / max((most * kg).sum(), 1e-9)
    # What deliveries save in holding cost depends on the item, so it is not counted on.
    return lambda quantities: driving_money(
        problem, problem.idle_cost + max(extra, 0) * (quantities * kg).sum()
    )


def _has_whole_sites(levelled: Levelled) -> bool:
    """Whether each site has one centre in its solution."""
    serves = levelled.shares.model.builder.values(levelled.solution).get("serves", np.zeros(0))
    return bool(np.allclose(serves, np.rint(serves), atol=1e-6))


def _without_idle_stops(problem: Problem, routes: list[Route]) -> list[Route]:
    """A trip may pass through a site only if deliveries may be split and the site gets something."""
    passable = np.asarray(delivered(problem, routes).any(axis=1)) & problem.fleet.split_deliveries
    return [
        replace(route, sites=tuple(np.array(route.sites)[kept].tolist()), loads=route.loads[kept])
        for route in routes
        for kept in [route.loads.any(axis=1) | passable[list(route.sites), route.period] | bool(route.fixed)]
    ]
