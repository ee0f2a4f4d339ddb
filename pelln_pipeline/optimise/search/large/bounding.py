"""A lower bound for a large case: the coarse network, with routing at its radial and its tolled bound."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.frontier import Root
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Answer, Request
from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.allocation import PooledAllocation
from pelln_pipeline.optimise.model.coarse import CoarseModel
from pelln_pipeline.optimise.model.follower import pooled_markets
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.routing.tolls import tolled_bound
from pelln_pipeline.optimise.routing.tour import like_periods
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.market_bounds import market_bounds
from pelln_pipeline.optimise.search.state import Search

_MOST_TREE_ROWS = 5000  # beyond this the simplex method is too slow for a tree to grow
_MOST_TOLLED_SITES = 400
_TOLLED_SETS = 5


class Bounding:
    def __init__(self, search: Search, estimates: Estimates) -> None:
        self._search, self._estimates = search, estimates

    def run(self, likely_sets: Sequence[Bools], seconds: float) -> None:
        """The likely sets of centres each get a sharper bound, which holds while no other centre opens."""
        search, estimates = self._search, self._estimates
        until = search.clock.now + seconds
        bounds = [(0.0, estimates.least_minutes)]
        radial = self._at_nearest(True, *bounds[0])
        search.raise_bound(radial)
        if search.over:
            return
        conditional = []
        if len(search.problem.sites) <= _MOST_TOLLED_SITES:
            every = np.ones(len(search.problem.centres.names), dtype=bool)
            likely = [opened for opened in likely_sets if not opened.all()][:_TOLLED_SETS]
            each = 0.6 * seconds / (len(likely) + 1)
            bounds.append(self._tolled(every, each))
            search.raise_bound(self._at_nearest(every, *bounds[1]))
            conditional = [
                (opened, self._at_nearest(opened, *self._tolled(opened, each))) for opened in likely
            ]
        market = MarketBounds(pooled_markets(search.problem))
        if search.problem.offers.capacity.size <= 60:
            market = market_bounds(search, 0.08 * seconds)
        routing = partial(PooledAllocation, bounds, estimates.least_km, estimates.possible)
        model = CoarseModel(search.problem, routing, market)
        for opened, least in conditional:
            if radial < least < math.inf:
                others = model.network.opened.times(~opened, "c") * (least - radial)
                model.builder.require(
                    "trip_minutes", "", True, model.routing.minutes + others, at_least=least
                )
        program = model.program(model.minutes)
        if program.matrix.shape[0] > _MOST_TREE_ROWS:
            search.raise_bound(
                search.run(program.relaxing(), Request(seconds=3 * seconds, interior=True)).bound
            )
            return
        tree = Tree(search.clock, lambda: search.cutoff, diving=0)
        tree.add(0, lambda: Root(program))
        while (
            (search.clock.now < until or not tree.nodes)
            and not search.over
            and not tree.finished
            and tree.step()
        ):
            search.raise_bound(tree.bound)
        search.raise_bound(tree.bound)

    def _at_nearest(self, opened: Bools | bool, constant: float, prices: Floats) -> float:
        allowed = self._estimates.possible & np.reshape(opened, (-1, 1))
        return constant + float(
            np.where(allowed, prices, np.inf).min(axis=1)[self._estimates.truckloads > 0].sum()
        )

    def _tolled(self, opened: Bools, seconds: float) -> tuple[float, Floats]:
        """Periods for which there was no time keep their radial prices."""
        search, estimates = self._search, self._estimates
        tolls, prices = 0.0, estimates.least_minutes.copy()
        groups = [
            periods for periods in like_periods(search.problem) if estimates.truckloads[:, periods[0]].any()
        ]
        until = search.clock.now + seconds
        for number, periods in enumerate(groups):
            own_end = search.clock.now + (until - search.clock.now) / (len(groups) - number)
            truckloads = estimates.truckloads[:, periods[0]]
            found = tolled_bound(
                search.problem,
                truckloads,
                opened,
                partial(_run_if_early, search, own_end, until),
            )
            if found is not None and math.isfinite(found.tolls):
                tolls += found.tolls * len(periods)
                priced = (
                    np.where(estimates.possible[:, :, periods[0]] & opened, found.round_trips, 0)
                    * truckloads[:, None]
                )
                prices[:, :, periods] = priced[..., None]
        return tolls, prices


def _run_if_early(search: Search, latest_start: float, until: float, program: Program) -> Answer:
    now = search.clock.now
    return search.run(program, Request(seconds=until - now if now < latest_start else 0))
