"""Rule 5: purchases and donations are optimal for the follower.

The donation target is the only row that links items and periods. Its multiplier, the *worth*, lowers a
donation's risk by `worth * effectiveness`. The dual is piecewise linear in the worth, so it peaks at 0 or at a
breakpoint where a donation ties with an offer.
"""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.follower.kkt import add_kkt
from pelln_pipeline.optimise.model.follower.merit_order import add_merit_order
from pelln_pipeline.optimise.model.network import Sources, SupplyNetwork
from pelln_pipeline.problem.problem import Problem


def add_paper_follower(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    if problem.leader_buys:
        return
    most = float(breakpoints(problem).max(initial=0))
    worth = builder.add("worth", "", most)
    binds = builder.binaries("target_binds", "", most > 0)
    builder.require("worth_if_binding", "", most > 0, worth - binds * most, at_most=0)
    if most > 0:
        _exact_target(builder, problem, network, binds)
    add_kkt(builder, problem, network, np.ones(problem.donations.limit.shape, dtype=bool), worth, most)


def add_follower(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """A merit order wherever the lanes allow one, and complementary slackness elsewhere."""
    worth = add_pooled_follower(builder, problem, network)
    if not (pooled := pooled_markets(problem)).all() and not problem.leader_buys:
        add_kkt(builder, problem, network, ~pooled, worth, float(breakpoints(problem).max(initial=0)))


def add_pooled_follower(builder: Builder, problem: Problem, network: Sources) -> Expression:
    """The merit orders alone. Returns the worth."""
    points = breakpoints(problem)
    count = len(points)
    reaches = builder.binaries("worth_reaches", "b", np.ones(count))
    builder.require(
        "worth_order", "b", np.arange(count) > 0, reaches - reaches.mix("b", np.eye(count, k=1)), at_most=0
    )
    if count:
        _exact_target(builder, problem, network, reaches.times(np.eye(count)[0], "b"))
    add_merit_order(builder, problem, network, pooled_markets(problem), reaches, ties(problem), points)
    return reaches.times(np.diff(points, prepend=0), "b")


def pooled_markets(problem: Problem) -> Bools:
    """[item, period]: whether every source reaches every warehouse that any source reaches."""
    offered = problem.offers.capacity[:, None] > 0
    reaches = offered & problem.supply_lanes.carries[..., None]
    supplied = reaches.any(axis=0) | (problem.donations.limit > 0)
    return np.asarray((reaches | ~offered | ~supplied).all(axis=(0, 1)) & (not problem.leader_buys))


def ties(problem: Problem) -> Floats:
    """[supplier, item, period]: the worth at which a donation is as good as the offer; ±inf or NaN if fixed."""
    donations = problem.donations
    lead = donations.risk[:, None] - problem.offers.risk
    effect = donations.effectiveness[:, None] * (donations.target > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Rounding makes breakpoints that differ only by floating-point noise equal.
        return np.asarray(np.round(np.round(lead, 12) / effect, 10))


def breakpoints(problem: Problem) -> Floats:
    """The positive values that the worth may take, ascending."""
    at = ties(problem)
    return np.unique(
        at[(problem.offers.capacity > 0) & (problem.donations.limit > 0) & (at > 0) & (at < np.inf)]
    )


def _exact_target(builder: Builder, problem: Problem, network: Sources, binds: Expression) -> None:
    """(45): while the target has any worth, donations do not exceed it."""
    donations = problem.donations
    most = max(float(donations.effectiveness @ network.limits.gift.sum(axis=1)), donations.target)
    effect = network.donations.times(donations.effectiveness, "i")
    builder.require("target_exact", "", True, effect + binds * (most - donations.target), at_most=most)
