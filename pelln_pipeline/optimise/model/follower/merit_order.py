"""The follower where every source reaches every warehouse: it fills from the least risky source up.

No multiplier appears, so nothing depends on how close two risks are.
"""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.expression import Expression, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.limits import gift_for_target, offers_ahead
from pelln_pipeline.optimise.model.network import Sources
from pelln_pipeline.problem.problem import Problem


def add_merit_order(
    builder: Builder,
    problem: Problem,
    sources: Sources,
    markets: Bools,
    reaches: Variables,
    ties: Floats,
    breakpoints: Floats,
) -> None:
    """`reaches[b]` says that the target's worth is at least `breakpoints[b]`; `ties` is as in `follower`."""
    offered = (problem.offers.capacity > 0) & markets
    ahead = offers_ahead(problem) & markets
    limits = sources.limits
    capped = offered & (problem.offers.capacity <= limits.offer)
    blocked = (ahead & ~capped[:, None]).any(axis=0) | (limits.offer <= 0)
    used = builder.binaries("offer_used", "sit", offered & ~blocked, lower=limits.least_sold > 0)
    full = builder.binaries("offer_full", "sit", capped & ~blocked, lower=limits.least_sold >= limits.offer)
    _offers(builder, sources, offered, used, full)

    # Only neighbours in the order need a row: a full offer is a used one, which carries the rule on.
    rank = ahead.sum(axis=0)
    next_rank = np.where(ahead, rank[None], np.iinfo(np.int64).max).min(axis=1, initial=len(rank))
    follows = ahead & (rank[None] == next_rank[:, None]) & ~blocked[None]
    builder.require("merit_order", "asit", follows, used - full.rename({"s": "a"}), at_most=0)
    _donations(builder, problem, sources, offered, used, full, reaches, ties, breakpoints)


def _offers(builder: Builder, sources: Sources, offered: Bools, used: Variables, full: Variables) -> None:
    """An offer sells only if used and sells out if full."""
    most = sources.limits.offer
    builder.require("offer_sells", "sit", offered, sources.purchases - used.times(most, "sit"), at_most=0)
    capped = full.index >= 0
    builder.require("offer_sells_out", "sit", capped, sources.purchases - full.times(most, "sit"), at_least=0)
    builder.require("full_is_used", "sit", capped, full - used, at_most=0)


def _donations(
    builder: Builder,
    problem: Problem,
    sources: Sources,
    offered: Bools,
    used: Variables,
    full: Variables,
    reaches: Variables,
    ties: Floats,
    breakpoints: Floats,
) -> None:
    """Donations wait for every offer that is less risky at this worth, and the riskier offers wait for them."""
    donations, most = problem.donations, sources.limits.gift
    given = (donations.limit > 0) & offered.any(axis=0)
    capped = given & (donations.limit <= most)
    taken = builder.binaries("gift_used", "it", given)
    spent = builder.binaries("gift_full", "it", capped)
    builder.require("gift_flows", "it", given, sources.donations - taken.times(most, "it"), at_most=0)
    builder.require("gift_runs_out", "it", capped, sources.donations - spent.times(most, "it"), at_least=0)

    def worth_reaches(point: np.ndarray, where: Bools) -> Expression:
        return reaches.times((point[..., None] == np.arange(len(breakpoints))) & where[..., None], "sitb")

    rivals = offered & given
    leads = rivals & (ties > 0)
    level = worth_reaches(np.searchsorted(breakpoints, ties), leads)
    builder.require("offer_before_gift", "sit", leads, taken - full - level, at_most=0)
    trails = rivals & (ties < 0)
    beyond = worth_reaches(np.searchsorted(breakpoints, ties, side="right"), rivals & (ties >= 0))
    builder.require(
        "gift_before_offer", "sit", rivals & (used.index >= 0), used + beyond - spent, at_most=1.0 - trails
    )

    # While an offer that is less risky in itself has stock, a donation serves the target and no more.
    for_target = np.minimum(gift_for_target(problem)[:, None], most)
    last = leads & (problem.offers.risk == np.where(leads, problem.offers.risk, 0).max(axis=0, initial=0))
    allowed = taken.times(for_target, "it") + full.times(most - for_target, "it")
    builder.require("gift_for_target", "sit", last, sources.donations - allowed, at_most=0)
