"""Inequalities that some best plan satisfies, and that tighten the weak link between a flow and its lane.

Goods that reach a place either leave it or are still there. So a lane's share in the relaxation must match
the share of *one source* that it carries, or of *one period's need*, not of all that it could carry.
"""

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.milp.expression import Expression, Variables
from pelln_pipeline.optimise.milp.frontier import LOW_PRIORITY, LOWEST_PRIORITY, MIDDLE_PRIORITY, TOP_PRIORITY
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.follower.optimality import pooled_markets
from pelln_pipeline.optimise.model.limits import offers_ahead
from pelln_pipeline.optimise.model.network import Sources, SupplyNetwork
from pelln_pipeline.problem.problem import Problem

_FOLLOWER = ("offer_used", "offer_full", "gift_used", "gift_full", "worth_reaches")
# A riskless supplier's branching priority, and how much lower the riskiest one's is. All stay between 2 and 3, so
# the tree takes them as one level, after the centres and before the follower's other choices.
_SUPPLIER_PRIORITY, _RISK_SPREAD = 2.9, 0.8
# Periods over which a purchase is followed out of its warehouse. Each adds a row for every purchase, and with more
# lanes on its right side, a later row is seldom tight.
_PERIODS_FOLLOWED = 2


def so_far(expression: Expression, periods: int) -> Expression:
    """Each period's sum over the periods up to it."""
    return expression.mix("t", np.triu(np.ones((periods, periods))))


def hint_search(builder: Builder, problem: Problem) -> None:
    """Branch on centres, then on suppliers from the least risky up, and on the trips themselves last."""
    risk = problem.offers.risk.max(axis=1)
    by_risk = _SUPPLIER_PRIORITY - _RISK_SPREAD * risk / max(risk.max(initial=0), 1e-9)
    builder.hint(
        {"opened": TOP_PRIORITY, "supplier_active": by_risk, **dict.fromkeys(_FOLLOWER, MIDDLE_PRIORITY)}
    )
    builder.hint({**dict.fromkeys(("chosen", "drives", "loads"), LOW_PRIORITY), "transfers": LOWEST_PRIORITY})


def strengthen_sources(builder: Builder, problem: Problem, sources: Sources, lanes: Variables) -> None:
    _offers_need_lanes(builder, problem, lanes)
    _offers_cover_the_need(builder, problem, sources)


def strengthen_lanes(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    _initial_stock_leaves(builder, problem, network)
    _purchases_leave(builder, problem, network)
    _transfers_are_delivered(builder, problem, network)
    _centres_are_supplied(builder, problem, network)


def _offers_need_lanes(builder: Builder, problem: Problem, lanes: Variables) -> None:
    """A supplier is active in a period if it sells anything, and then has a lane in use.

    How far down the merit order each period goes is the choice that moves the bound most.
    """
    used = builder.variables["offer_used"]
    exists = (lanes.index >= 0).any(axis=1)
    active = builder.binaries("supplier_active", "st", exists)
    builder.require("active_if_selling", "sit", used.index >= 0, used - active, at_most=0)
    builder.require("active_needs_lane", "st", exists, active - lanes, at_most=0)
    builder.require("lane_needs_active", "swt", lanes.index >= 0, lanes - active, at_most=0)
    builder.require(
        "active_sells", "st", exists & pooled_markets(problem).all(axis=0), active - used, at_most=0
    )


def _offers_cover_the_need(builder: Builder, problem: Problem, sources: Sources) -> None:
    """The offers in use cover the need up to each period `u`, each only for what less risky offers leave."""
    used, most, short = builder.variables["offer_used"], sources.limits.offer, problem.shortfall
    first = np.einsum("asit,ait->sit", offers_ahead(problem), most)
    up_to = np.triu(np.ones((problem.periods,) * 2))
    counts = np.clip(short[:, None] - first[..., None], 0, most[..., None]) * up_to
    covered = used.times(counts, "situ") + sources.donations.times(up_to, "tu")
    where = (short > 0) & np.minimum.accumulate(pooled_markets(problem), axis=1)
    builder.require("offers_cover", "iu", where, covered, at_least=short)


def _initial_stock_leaves(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """initial <= initial * lanes out so far + stock."""
    initial = problem.warehouses.initial[..., None].repeat(problem.periods, axis=2)
    gone = (
        so_far(network.transfer_used.sum("c"), problem.periods).times(initial, "wit")
        + network.warehouse_stock
    )
    builder.require("initial_stock_leaves", "wit", initial > 0, gone, at_least=initial)


def _purchases_leave(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """purchase <= its limit * lanes out in this period (and the next) + the stock after that."""
    most = network.limits.purchase
    for ahead in range(min(problem.periods, _PERIODS_FOLLOWED)):
        span = sum(np.eye(problem.periods, k=-step) for step in range(ahead + 1))
        lanes = network.transfer_used.sum("c").mix("t", span).times(most, "swit")
        stock = network.warehouse_stock.mix("t", np.eye(problem.periods, k=-ahead))
        where = (most > 0) & (np.arange(problem.periods) + ahead < problem.periods)
        builder.require("purchases_leave", "swit", where, network.purchases - lanes - stock, at_most=0)


def _transfers_are_delivered(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """transfer <= the period's whole need * lane + the centre's stock."""
    need = problem.required.sum(axis=0)
    useful = network.transfer_used.times(need, "it") + network.centre_stock
    where = network.limits.transfer > need
    builder.require("transfers_are_delivered", "wcit", where, network.transfers - useful, at_most=0)


def _centres_are_supplied(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """A centre opens only to receive goods. To serve more than its own goods, it has used a lane by then."""
    bare = ~problem.must_open
    builder.require("opens_for_goods", "c", bare, network.opened - network.transfer_used, at_most=0)
    if (serves := builder.variables.get("serves")) is not None:
        short = (problem.required[:, None] > problem.centres.goods).any(axis=2)
        lanes = so_far(network.transfer_used.sum("w"), problem.periods)
        builder.require("sites_are_supplied", "nct", short & (serves.index >= 0), serves - lanes, at_most=0)


def strengthen_by_centre(builder: Builder, problem: Problem, network: SupplyNetwork, likely: Bools) -> None:
    """For a problem of one item: follow the goods for the sites that a centre is likely to serve in period `u`.

    No lane need carry more of them than those sites require, which is far less than the lane could carry.
    `likely` is [site, centre, period]; the rows are valid whatever it holds.
    """
    own = likely * problem.required[:, 0, None, :]
    need = own.sum(axis=0)  # c u
    ahead = np.arange(problem.periods) - np.arange(problem.periods)[:, None]  # t u
    # Goods are followed from period `u` and the one before. Older ones count as the centre's stock.
    recent = (ahead >= 0) & (ahead <= 1)
    most = (network.transfer_used.index >= 0)[..., None] * need[:, None, :] * recent
    meant = builder.add("meant_for", "wctu", most)
    builder.require(
        "meant_on_lane", "wctu", most > 0, meant - network.transfer_used.times(most, "wctu"), at_most=0
    )
    builder.require("meant_is_moved", "wct", most.any(axis=3), meant - network.transfers, at_most=0)
    older = network.centre_stock.times(ahead == 2, "tu")
    served = builder.variables["serves"].times(own, "nct").rename({"t": "u"})
    at_hand = problem.centres.added[:, 0] @ recent
    builder.require("meant_suffices", "cu", need > 0, meant + older - served, at_least=-at_hand)
