"""Bound with the coarse tree and then the exact one, while the improver supplies the plans."""

import time
from functools import partial

from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.follower import pooled_markets
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.route_choice import RouteChoice
from pelln_pipeline.optimise.routing.clusters import Cluster, clusters
from pelln_pipeline.optimise.search.exact import least_cost, least_minutes
from pelln_pipeline.optimise.search.market_bounds import market_bounds
from pelln_pipeline.optimise.search.small.improver import Improver
from pelln_pipeline.optimise.search.small.layouts import Layouts, lane_bounds
from pelln_pipeline.optimise.search.small.roots import Context, coarse_tree, exact_tree, routes_suit
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.problem.problem import Problem

_FEW_LANES = 40  # lanes times periods; up to here the exact tree needs no help
_IDLE_S = 0.005


def has_many_lanes(problem: Problem) -> bool:
    lanes = problem.supply_lanes.carries.any(axis=2).sum() + problem.transfer_lanes.carries.any(axis=2).sum()
    return bool(lanes * problem.periods > _FEW_LANES)


class SmallEngine:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._many_lanes = has_many_lanes(search.problem)
        self._market = MarketBounds(pooled_markets(search.problem))
        self._clusters: list[Cluster] = []
        self._improving = self._improved_at = 0.0

    def run(self) -> None:
        search = self._search
        search.together(self._bound_market, self._tabulate)
        self._try_gurobi()
        if search.settled:
            return
        layouts = Layouts(search, self._clusters, lane_bounds(search, self._market))
        search.raise_bound(float(layouts.bounds.min()))
        improver = Improver(search, self._market, layouts) if self._many_lanes else None
        context = Context(search, self._market, layouts, improver.listen if improver else lambda *_: None)
        if improver and len(search.problem.items) > 1:
            self._least_minutes(coarse_tree(context), improver, exact=False)
        self._least_minutes(exact_tree(context, for_cost=False), improver, exact=True)
        if search.proven and not search.settled:
            self._least_cost(exact_tree(context, for_cost=True))

    def _bound_market(self) -> None:
        if self._many_lanes:
            self._market = market_bounds(self._search, 0.25 * self._search.clock.limit)

    def _tabulate(self) -> None:
        self._clusters = clusters(self._search.problem, self._search.grain)

    def _try_gurobi(self) -> None:
        """Gurobi takes the whole model if it may. Where clusters understate, the exact tree has the last word."""
        search = self._search
        if search.options.solver == "highs":
            return
        routing = (
            partial(RouteChoice, True)
            if routes_suit(search.problem)
            else partial(ClusterChoice, self._clusters)
        )
        model = Model(search.problem, routing, self._market)
        if search.solver.gurobi_takes(model.program(model.minutes)):
            least_minutes(search, model)
            if search.proven:
                least_cost(search, model)

    def _least_minutes(self, tree: Tree, improver: Improver | None, *, exact: bool) -> None:
        search = self._search

        def work(improver: Improver | None) -> None:
            while not search.over and not (tree.exhausted if exact else tree.finished):
                if not (improver and self._improve(improver)) and not tree.step():
                    time.sleep(_IDLE_S)
                search.raise_bound(tree.bound)

        search.together(partial(work, improver), *[partial(work, None)] * (min(search.cores, 4) - 1))
        search.raise_bound(tree.bound)

    def _improve(self, improver: Improver) -> bool:
        """Take a turn unless the improver has had its share, which shrinks while it finds nothing."""
        search = self._search
        began, best = search.clock.now, search.best
        patience = self._improved_at + 0.2 * search.clock.limit
        share = 0.45 * search.cores * min(began, patience) + 0.12 * search.cores * max(began - patience, 0)
        if self._improving > share or not improver.step():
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

        search.together(*[work] * min(search.cores, 4))
        search.cheapest = tree.closed
