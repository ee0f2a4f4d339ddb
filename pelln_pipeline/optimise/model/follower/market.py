"""Purchases, donations and stock over all places together: a small relaxation of the model."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.follower.optimality import add_pooled_follower
from pelln_pipeline.optimise.model.limits import MarketBounds, flow_limits
from pelln_pipeline.optimise.model.network import Sources, limit_sources
from pelln_pipeline.optimise.routing.money import least_rates
from pelln_pipeline.problem.problem import Problem


class Market:
    """`spend + fixed_spend` prices each unit at its cheapest lanes and its cheapest store."""

    def __init__(self, builder: Builder, problem: Problem, known: MarketBounds) -> None:
        self.limits = limits = flow_limits(problem, known)
        self.bought = builder.add("bought", "sit", limits.offer)
        self.given = builder.add("given", "it", limits.gift)
        self.sources = Sources(limits, self.bought, self.given)
        limit_sources(builder, problem, self.sources)
        add_pooled_follower(builder, problem, self.sources)

        need = problem.required.sum(axis=0)
        most = np.full(need.shape, np.inf)
        most[:, -1] = problem.leftover_limit
        self.stock = builder.add("stock", "it", most, np.minimum(problem.reserved, most))
        arrived = (self.bought + self.given).mix("t", np.triu(np.ones((problem.periods,) * 2)))
        builder.require("balance", "it", np.ones(need.shape), arrived - self.stock, equal=problem.shortfall)

        rates = least_rates(problem)
        self.supply_cost = cheapest(problem.supply_lanes.unit_cost, problem.supply_lanes.carries, 1)  # s i
        self.transfer_cost = cheapest(
            problem.transfer_lanes.unit_cost, problem.transfer_lanes.carries, (0, 1)
        )
        self.holding_cost = np.concatenate(
            [problem.warehouses.holding_cost, problem.centres.holding_cost]
        ).min(axis=0)
        landed = problem.offers.price + self.supply_cost[..., None] * rates[0]
        self.spend = self.bought.times(landed, "sit") + self.stock.times(self.holding_cost, "i")
        moved = np.maximum(need.sum(axis=1) - problem.centres.added.sum(axis=(0, 2)), 0)
        self.fixed_spend = float(moved @ self.transfer_cost * rates[1])


def cheapest(cost: Floats, allowed: Bools, axis: int | tuple[int, ...]) -> Floats:
    """The least allowed cost along the axis, and 0 where nothing is allowed."""
    least = np.where(allowed, cost, np.inf).min(axis=axis, initial=np.inf)
    return np.asarray(np.where(np.isfinite(least), least, 0))
