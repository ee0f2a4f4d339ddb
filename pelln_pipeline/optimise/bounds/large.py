"""A lower bound for a large case: the coarse network, with routing at its radial bound and its route bounds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.bounds.cost import bound_cost
from pelln_pipeline.optimise.bounds.farthest_stop import FarthestStop
from pelln_pipeline.optimise.bounds.flows import has_no_flow
from pelln_pipeline.optimise.bounds.market import market_bounds
from pelln_pipeline.optimise.bounds.pooled import PooledAllocation, RoutingBound, tells_periods_apart
from pelln_pipeline.optimise.bounds.routes.bound import RouteBound
from pelln_pipeline.optimise.bounds.two_index import TwoIndex
from pelln_pipeline.optimise.bounds.waiting import bound_waiting
from pelln_pipeline.optimise.milp.frontier import Root
from pelln_pipeline.optimise.milp.pseudo_costs import PseudoCosts
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.coarse import CoarseModel
from pelln_pipeline.optimise.model.follower.optimality import pooled_markets
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.fixed import own_routes
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.route import length
from pelln_pipeline.optimise.routing.stock_limits import centres_run_out
from pelln_pipeline.optimise.routing.vehicles import fleet_is_limited
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# With more rows the simplex method is too slow for a tree to grow, and one interior-point solve does as well.
_MOST_TREE_ROWS = 9000
# With more columns, HiGHS's search adds nothing to the relaxation by farthest stops within its time.
_MOST_SEARCHED_COLUMNS = 5000
# Choices of centres that the first route bound is made for, beside all centres. More dilute it.
_LIKELY_CHOICES = 5
# The share of the bound's time after which no choice gets a route bound: the last tree needs the rest for the lanes.
_LAST_RESTART = 0.65
# How far one large linear program may overrun the bound's time, since it proves nothing until it ends.
_OVERRUN = 1.5
# Suppliers times items times periods. A larger market is not settled in its share.
_MOST_OFFERS = 60
# Sites times centres times periods, for the bound by farthest stops. Its relaxation then takes a few seconds.
_MOST_CHOICES = 15_000
# Centres times periods times sites to the fourth power, for the two-index bound. Its columns are then few enough.
_MOST_TWO_INDEX_ENTRIES = 150_000
_OTHER_OBJECTIVES = {"cost": bound_cost, "waiting": bound_waiting}


class _Watched(Root):
    """Notes the choices of centres that the tree comes to, which are those with the least bound."""

    def __init__(self, model: CoarseModel) -> None:
        super().__init__(model.program(model.minutes))
        self._opened = model.network.opened
        self.choices: list[Bools] = []

    def sampled(self, solution: Floats) -> None:
        self.choices.append(self._opened.value(solution) > 0.5)

    found = sampled


class Bounding:
    """Benders decomposition: each choice of centres that holds the bound down gets a route bound of its own."""

    def __init__(self, search: Search, estimates: Estimates) -> None:
        self._search, self._estimates = search, estimates
        self._bounds = [RoutingBound(0.0, estimates.least_minutes)]
        if search.problem.own_trips:
            self._bounds.append(RoutingBound(_beside_own_trips(search.problem), 0 * estimates.least_minutes))
        self._market = MarketBounds(pooled_markets(search.problem))
        self._costs = PseudoCosts()  # Every tree has the same columns.
        self._tightened: set[bytes] = set()

    def start(self, seconds: float) -> None:
        """What is worth knowing before there is a plan: the radial bound, and whether there can be one at all."""
        search = self._search
        with search.trace.stage("bound"):
            for bound in self._bounds:
                self._raise_to_nearest(bound)
            if search.best is None and has_no_flow(
                search, seconds, whole_choices=fleet_is_limited(search.problem)
            ):
                search.raise_bound(math.inf)

    def run(self, likely: Sequence[Bools], seconds: float) -> None:
        """`likely` are choices of centres, the best first."""
        search, until = self._search, self._search.clock.now + seconds
        with search.trace.stage("bound"):
            if (prove := _OTHER_OBJECTIVES.get(search.problem.objective)) and not search.over:
                with search.trace.stage(search.problem.objective):
                    prove(search, search.options.parameters.bound.objective * seconds)
                seconds = min(
                    until - search.clock.now, (1 - search.options.parameters.bound.objective) * seconds
                )
            if seconds > 0 and not search.over:
                self._run(likely, seconds)

    def _run(self, likely: Sequence[Bools], seconds: float) -> None:
        shares = self._search.options.parameters.bound
        search, problem, clock = self._search, self._search.problem, self._search.clock
        began, until = clock.now, clock.now + seconds
        if centres_run_out(problem):
            self._by_item(seconds)
        if search.over:
            return
        if problem.offers.capacity.size <= _MOST_OFFERS:
            self._market = market_bounds(search, shares.market * seconds)
        every = np.ones(len(problem.centres.names), dtype=bool)
        choices = list({choice.tobytes(): choice for choice in (*likely[:_LIKELY_CHOICES], every)}.values())
        root = self._root(choices[0])
        has_tree = root.program.matrix.shape[0] <= _MOST_TREE_ROWS
        first = (shares.first_routes if has_tree else shares.only_routes) * seconds
        if routes := self._route_bound(first):
            self._tighten(routes, np.array(choices), first)
            root = self._root(choices[0])
        if not has_tree:
            request = Request(seconds=_OVERRUN * seconds, interior=True)
            with search.trace.stage("network"):
                search.raise_bound(search.run(root.program.relaxing(), request).bound)
            return
        last_restart = began + _LAST_RESTART * seconds if routes and shares.later_routes else began
        while (choice := self._branch(root, last_restart, until)) is not None and routes:
            self._tighten(routes, choice[None], shares.later_routes * seconds)
            root = self._root(choices[0])

    def _route_bound(self, seconds: float) -> RouteBound | None:
        if not seconds or len(self._search.problem.sites) <= self._search.options.parameters.bound.few_sites:
            return None
        routes = RouteBound(self._search, self._estimates, seconds)
        return routes if routes.is_affordable else None

    def _tighten(self, routes: RouteBound, choices: Bools, seconds: float) -> None:
        with self._search.trace.stage("routes"):
            for bound in routes.tighten(choices, seconds):
                self._bounds.append(bound)
                self._raise_to_nearest(bound)
        self._tightened.add(choices.tobytes())

    def _root(self, opened: Bools) -> _Watched:
        """The lanes are bounded most tightly where the `opened` centres serve their nearest sites."""
        problem, estimates = self._search.problem, self._estimates
        nearest = None
        if follows_sites := single_source(problem) and tells_periods_apart(estimates.possible):
            minutes = np.where(estimates.possible & opened[:, None], estimates.least_minutes, np.inf)
            nearest = estimates.possible & (
                minutes.argmin(axis=1)[:, None] == np.arange(len(opened))[:, None]
            )
        routing = partial(
            PooledAllocation, self._bounds, estimates.least_cost, estimates.possible, follows_sites
        )
        return _Watched(CoarseModel(problem, routing, self._market, nearest))

    def _branch(self, root: _Watched, last_restart: float, until: float) -> Bools | None:
        """Branch and bound until time is up, or until it comes to a choice without a bound of its own."""
        search, clock = self._search, self._search.clock
        tree = Tree(clock, lambda: search.minutes_cutoff, diving=0, costs=self._costs)
        tree.add(0, lambda: root)
        with search.trace.stage("network"):
            while (
                (clock.now < until or not tree.nodes)
                and not search.over
                and not tree.finished
                and tree.step()
            ):
                search.raise_bound(tree.bound)
                new = [choice for choice in root.choices if choice.tobytes() not in self._tightened]
                root.choices.clear()
                if new and clock.now < last_restart:
                    return new[0]
            search.raise_bound(tree.bound)
        return None

    def _by_item(self, seconds: float) -> None:
        """The bounds that know which centre holds which item: the strongest that the case's size allows."""
        search, possible = self._search, self._estimates.possible
        shares = search.options.parameters.bound
        if shares.two_index and possible.size * len(possible) ** 3 <= _MOST_TWO_INDEX_ENTRIES:
            with search.trace.stage("two-index"):
                self._by_relaxation(TwoIndex, shares.two_index * seconds)
        elif shares.farthest_stop and possible.sum() <= _MOST_CHOICES:
            with search.trace.stage("farthest stop"):
                self._by_relaxation(FarthestStop, shares.farthest_stop * seconds)

    def _by_relaxation(self, routing: RoutingForm, seconds: float) -> None:
        search = self._search
        model = Model(search.problem, routing, tight=False)
        program = model.program(model.minutes).relaxing(model.builder.variables["amounts"].columns)
        search.raise_bound(
            search.run(program.relaxing(), Request(seconds=_OVERRUN * seconds, interior=True)).bound
        )
        if len(program.cost) > _MOST_SEARCHED_COLUMNS:
            return
        request = Request(
            seconds=seconds, cutoff=search.minutes_cutoff, heuristics=False, on_bound=search.raise_bound
        )
        search.raise_bound(search.run(program, request).bound)

    def _raise_to_nearest(self, bound: RoutingBound) -> None:
        """What the bound proves with every centre open, and no lane counted."""
        least = np.where(self._estimates.possible, bound.prices, np.inf).min(axis=1)
        self._search.raise_bound(bound.constant + float(least[self._estimates.needy].sum()))


def _beside_own_trips(problem: Problem) -> float:
    """Their minutes, and the radial bound for what they leave."""
    rest = Estimates(
        replace(problem, required=np.maximum(problem.required - problem.own_loads, 0), own_trips=())
    )
    least = np.where(rest.possible, rest.least_minutes, np.inf).min(axis=1)
    return length(problem, own_routes(problem))[0] + float(least[rest.needy].sum())
