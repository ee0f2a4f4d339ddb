"""A lower bound for a large case: the coarse network, with routing at its radial bound."""

from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.frontier import Root
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.allocation import Allocation, PooledAllocation
from pelln_pipeline.optimise.model.coarse import CoarseModel
from pelln_pipeline.optimise.model.follower import pooled_markets
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.state import Search

_MOST_CHOICES = 4000  # sites times centres times periods, for a bound that knows the periods apart


class Bounding:
    def __init__(self, search: Search, estimates: Estimates) -> None:
        self._search, self._estimates = search, estimates
        self.suggested: list[Bools] = []  # sets of centres that the relaxation likes

    def run(self, seconds: float) -> None:
        search, estimates = self._search, self._estimates
        until = search.clock.now + seconds
        nearest = np.where(estimates.possible, estimates.least_minutes, np.inf).min(axis=1)
        search.raise_bound(float(nearest[estimates.truckloads > 0].sum()))
        if search.over:
            return
        by_period = estimates.possible.sum() <= _MOST_CHOICES
        form = Allocation if by_period else PooledAllocation
        routing = partial(form, estimates.least_minutes, estimates.least_km, estimates.possible)
        model = CoarseModel(search.problem, routing, MarketBounds(pooled_markets(search.problem)))
        program = model.program(model.minutes)
        if not by_period:
            # Such a program takes the simplex method too long for a tree to grow.
            search.raise_bound(search.run(program.relaxing(), Request(seconds=2 * seconds, interior=True)).bound)
            return
        suggested, opened = self.suggested, model.network.opened

        class Suggesting(Root):
            def sampled(self, solution: Floats, bound: float) -> None:
                chosen = opened.value(solution) > 0.5
                if not any(np.array_equal(chosen, earlier) for earlier in suggested):
                    suggested.append(chosen)

        tree = Tree(search.clock, lambda: search.cutoff, diving=0)
        tree.add(0, lambda: Suggesting(program.relaxing(model.builder.variables["serves"].columns)))
        while search.clock.now < until and not search.over and not tree.finished and tree.step():
            search.raise_bound(tree.bound)
        search.raise_bound(tree.bound)
