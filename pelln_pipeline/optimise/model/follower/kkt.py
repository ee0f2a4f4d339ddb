"""The follower's optimality as complementary slackness, (39)-(58), for any set of lanes.

(27) is fixed by the leader's choice, so it needs no multiplier. For a given worth `w` of the donation target,
each item and period is a transportation problem whose costs depend on the source alone. It has optimal
warehouse prices between its least and greatest source cost, and that range bounds every multiplier.
"""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.problem.problem import Problem


def add_kkt(
    builder: Builder,
    problem: Problem,
    network: SupplyNetwork,
    markets: Bools,
    worth: Expression,
    most_worth: float,
) -> None:
    """Make the follower optimal for each item and period of `markets`, given the worth of the target."""
    offers, donations = problem.offers, problem.donations
    offered = (offers.capacity > 0) & markets
    given = (donations.limit > 0) & markets
    cheapest_gift = (donations.risk - most_worth * donations.effectiveness)[:, None]
    high = np.maximum(offers.risk.max(axis=0, initial=0), np.where(given, donations.risk[:, None], 0))
    low = np.minimum(np.where(given, cheapest_gift, 0), 0)
    everywhere = np.ones((len(problem.warehouses.names), 1, 1), dtype=bool)
    price = builder.add("price", "wit", high, low, where=everywhere & markets)

    scarcity = _scarcity(
        builder, "offer", "sit", network.purchases, offers.capacity, offered, high - offers.risk
    )
    _only_at_cost(
        builder,
        "purchase",
        "swit",
        network.purchases,
        limit=network.limits.purchase,
        where=offered[:, None] & problem.supply_lanes.carries[..., None],
        surplus=price - scarcity,
        risk=offers.risk[:, None],
        least_surplus=(low - (high - offers.risk))[:, None],
    )
    scarcity = _scarcity(
        builder, "gift", "it", network.donations, donations.limit, given, high - cheapest_gift
    )
    _only_at_cost(
        builder,
        "donation",
        "wit",
        network.donations,
        limit=network.limits.donation,
        where=everywhere & given,
        surplus=price - scarcity + worth.times(donations.effectiveness, "i"),
        risk=donations.risk[:, None],
        least_surplus=low - (high - cheapest_gift),
    )


def _scarcity(
    builder: Builder, name: str, axes: str, flow: Expression, capacity: Floats, where: Bools, most: Floats
) -> Expression:
    """(46): the multiplier of a source's capacity is positive only if the source is exhausted."""
    capped = where & np.isfinite(capacity)
    scarcity = builder.add(f"{name}_scarcity", axes, most, where=capped)
    exhausted = builder.binaries(f"{name}_exhausted", axes, capped)
    builder.require(f"{name}_scarce", axes, capped, scarcity - exhausted.times(most, axes), at_most=0)
    builder.require(f"{name}_spent", axes, capped, flow - exhausted.times(capacity, axes), at_least=0)
    return scarcity


def _only_at_cost(
    builder: Builder,
    name: str,
    axes: str,
    flow: Expression,
    *,
    limit: Floats,
    where: Bools,
    surplus: Expression,
    risk: Floats,
    least_surplus: Floats,
) -> None:
    """(39), (40), (43), (44): no route is worth more than its risk, and one in use is worth exactly that."""
    builder.require(f"{name}_dual", axes, where, surplus, at_most=risk)
    usable = where & (limit > 0)
    active = builder.binaries(f"{name}_active", axes, usable)
    builder.require(f"{name}_flows", axes, usable, flow - active.times(limit, axes), at_most=0)
    span = np.broadcast_to(risk - least_surplus, where.shape)
    builder.require(f"{name}_tight", axes, usable, surplus - active.times(span, axes), at_least=least_surplus)
