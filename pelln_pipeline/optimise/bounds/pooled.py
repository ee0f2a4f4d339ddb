"""Routing as lower bounds on its minutes and cost, compact enough for a thousand sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.problem.problem import Problem

# Beyond its six nearest centres a site is seldom served, so lumping the rest costs the bound next to nothing.
_NEAREST = 6
# Up to so many shares, periods and far centres are told apart, and a tree still grows by dozens of nodes a second.
# Pooled periods need fewer lanes, and a lumped share needs no open centre, so both weaken the bound.
_MOST_SHARES = 4000


@dataclass(frozen=True, eq=False)
class RoutingBound:
    """The trips take at least the constant, plus each site's price in the share that each centre serves."""

    constant: float
    prices: Floats  # [site, centre, period]


class PooledAllocation(Routing):
    """A relaxation for a problem of one item, which knows only each centre's share of a site.

    In a large case the shares are pooled over all periods. The first of `bounds` then says which centres are near a
    site, and the others are lumped together at the price of the best. With `follows_sites`, a share stands for a
    whole site in one period, which lets the network's model tie it to the lanes.
    """

    def __init__(
        self,
        bounds: Sequence[RoutingBound],
        cost: Floats,
        among: Bools,
        follows_sites: bool,
        builder: Builder,
        problem: Problem,
        network: SupplyNetwork,
    ) -> None:
        need = problem.required[:, 0].astype(float)
        by_period = tells_periods_apart(among)
        # [period, span]. The axis of spans is named as that of periods, which it is if they are told apart.
        spans = np.eye(problem.periods) if by_period else np.ones((problem.periods, 1))
        total = need @ spans

        def by_span(prices: Floats) -> Floats:
            rates = np.where(among, prices / np.where(need > 0, need, 1)[:, None], np.inf)
            least = np.stack([rates[..., periods > 0].min(axis=2) for periods in spans.T], axis=2)
            return np.asarray(least * np.where(total > 0, total, 1)[:, None])

        time = by_span(bounds[0].prices)
        nearest = time.shape[1] if by_period else max(_NEAREST, _MOST_SHARES // len(time))
        near = (time.argsort(axis=1, kind="stable").argsort(axis=1) < nearest) & np.isfinite(time)
        share = builder.add("serves" if follows_sites else "share", "nct", near)
        far = builder.add("far_share", "nt", (np.isfinite(time) & ~near).any(axis=1))

        def priced(prices: Floats) -> Expression:
            table = by_span(prices)
            lumped = np.where(near, np.inf, table).min(axis=1)
            return (share.times(table, "nct") + far.times(lumped, "nt")).sum("nct")

        builder.require("one_centre", "nt", total > 0, share + far, equal=1)
        builder.require("open_centre", "nct", near, share - network.opened, at_most=0)
        builder.require(
            "deliveries", "t", np.ones(problem.periods), network.deliveries, equal=need.sum(axis=0)
        )
        handed_out = network.deliveries.mix("t", spans) - share.times(total, "nt")
        builder.require("share_delivered", "ct", np.ones(near.shape[1:]), handed_out, at_least=0)
        self.minutes = builder.add("trip_minutes", "", np.inf)
        for bound in bounds:
            excess = self.minutes - priced(bound.prices)
            builder.require("trip_minutes", "", True, excess, at_least=bound.constant)
        self.cost, self.most_cost = priced(cost), np.inf


def tells_periods_apart(among: Bools) -> bool:
    return bool(among.sum() <= _MOST_SHARES)
