"""Bound with the coarse tree and then the exact one, while the improver supplies the plans."""

import time
from functools import partial

from pelln_pipeline.optimise.bounds.market import market_bounds
from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.follower.optimality import pooled_markets
from pelln_pipeline.optimise.model.formulations.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.enumeration.clusters import Cluster, clusters
from pelln_pipeline.optimise.search.exact import break_tie, least_value
from pelln_pipeline.optimise.search.small.improver import Improver
from pelln_pipeline.optimise.search.small.layouts import Layouts, lane_bounds
from pelln_pipeline.optimise.search.small.roots import (
    TreeContext,
    coarse_tree,
    exact_tree,
    on_every_route,
    routes_suit,
)
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# Lanes times periods. Up to here the exact tree needs no help from market bounds, the coarse tree or the improver.
_FEW_LANES = 40
# How long a thread sleeps while others hold all the open nodes: short, since they will soon add children.
_IDLE_S = 0.005
# Threads on one tree. Only the simplex method runs outside the interpreter's lock, so more would mostly wait.
_MOST_THREADS = 4
# The improver has stalled after this share of the limit without a better plan. Random moves need many tries.
_STALLED_AFTER = 0.2


def has_many_lanes(problem: Problem) -> bool:
    lanes = problem.supply_lanes.carries.any(axis=2).sum() + problem.transfer_lanes.carries.any(axis=2).sum()
    return bool(lanes * problem.periods > _FEW_LANES)


class SmallEngine:
    def __init__(self, search: Search) -> None:
        self._search, self._parameters = search, search.options.parameters.small
        self._many_lanes = has_many_lanes(search.problem)
        self._market = MarketBounds(pooled_markets(search.problem))
        self._clusters: list[Cluster] = []
        self._improving = self._improved_at = 0.0

    def run(self) -> None:
        search = self._search
        search.together(self._bound_market, self._tabulate)
        with search.trace.stage("Gurobi"):
            self._try_gurobi()
        if search.settled:
            return
        with search.trace.stage("centre sets"):
            layouts = Layouts(search, self._clusters, lane_bounds(search, self._market))
            search.raise_bound(float(layouts.bounds.min()))
        improver = (
            Improver(search, self._market, layouts)
            if self._many_lanes and self._parameters.lane_moves
            else None
        )
        context = TreeContext(search, self._market, layouts, improver.listen if improver else lambda *_: None)
        if improver and len(search.problem.items) > 1 and self._parameters.has_coarse_tree:
            with search.trace.stage("coarse tree"):
                self._least_minutes(coarse_tree(context), improver, exact=False)
        with search.trace.stage("exact tree"):
            self._least_minutes(exact_tree(context, for_cost=False), improver, exact=True)
        if search.proven and not search.settled:
            with search.trace.stage("least cost"):
                self._least_cost(exact_tree(context, for_cost=True))

    def _bound_market(self) -> None:
        if self._many_lanes:
            self._market = market_bounds(
                self._search, self._parameters.market_bounds * self._search.clock.limit
            )

    def _tabulate(self) -> None:
        with self._search.trace.stage("clusters"):
            self._clusters = clusters(self._search.problem, self._search.grain)

    def _try_gurobi(self) -> None:
        """Give Gurobi the whole model if its licence allows. What it leaves unproven goes to the exact tree."""
        search = self._search
        if search.options.solver == "highs":
            return
        routing = (
            on_every_route(search.problem)
            if routes_suit(search.problem)
            else partial(ClusterChoice, self._clusters)
        )
        model = Model(search.problem, routing, self._market)
        if search.solver.gurobi_takes(model.program(model.minutes)):
            least_value(search, model)
            if search.proven:
                break_tie(search, model)

    def _least_minutes(self, tree: Tree, improver: Improver | None, *, exact: bool) -> None:
        search = self._search

        def work(improver: Improver | None) -> None:
            while not search.over and not (tree.exhausted if exact else tree.finished):
                if not (improver and self._improve(improver)) and not tree.step():
                    time.sleep(_IDLE_S)
                search.raise_bound(tree.bound)

        search.together(
            partial(work, improver), *[partial(work, None)] * (min(search.cores, _MOST_THREADS) - 1)
        )
        search.raise_bound(tree.bound)

    def _improve(self, improver: Improver) -> bool:
        """Take a turn unless the improver has had its share, which shrinks while it finds nothing."""
        search = self._search
        began, best = search.clock.now, search.best
        stalls_at = self._improved_at + _STALLED_AFTER * search.clock.limit
        share = self._parameters.lane_moves * search.cores * min(began, stalls_at)
        share += self._parameters.stalled_lane_moves * search.cores * max(began - stalls_at, 0)
        if self._improving > share:
            return False
        with search.trace.stage("lane moves"):
            if not improver.step():
                return False
        self._improving += search.clock.now - began
        if search.best is not best:
            self._improved_at = search.clock.now
        return True

    def _least_cost(self, tree: Tree) -> None:
        search = self._search

        def work() -> None:
            while search.clock.left > 0 and not tree.exhausted:
                if not tree.step():
                    time.sleep(_IDLE_S)

        search.together(*[work] * min(search.cores, _MOST_THREADS))
        search.is_tie_broken = tree.closed
