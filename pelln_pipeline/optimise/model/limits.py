"""Upper bounds on every flow, derived from the data. They serve as the model's big-M values.

Each bound either holds for every valid plan, or leaves at least one plan of least minutes and cost.
"""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Limits:
    least_sold: Floats  # [supplier, item, period]
    offer: Floats  # [supplier, item, period]
    purchase: Floats  # [supplier, warehouse, item, period]
    gift: Floats  # [item, period]
    donation: Floats  # [warehouse, item, period]
    transfer: Floats  # [warehouse, centre, item, period]
    warehouse_stock: Floats  # [warehouse, item, period]
    centre_stock: Floats  # [centre, item, period]


@dataclass(frozen=True, eq=False)
class MarketBounds:
    """What the budget and the follower are known to allow, over all warehouses together."""

    pooled: Bools | bool = False  # [item, period]: where offers sell in the order of their risk
    least_bought: Floats | float = 0.0  # [item, period]
    most_given: Floats | float = np.inf  # [item, period]
    most_inflow: Floats | float = np.inf  # [item], over the horizon


def offers_ahead(problem: Problem) -> Bools:
    """[earlier, later, item, period]: both suppliers offer the item, and the first at less risk."""
    offered, risk = problem.offers.capacity > 0, np.round(problem.offers.risk, 12)
    return np.asarray(offered[:, None] & offered[None, :] & (risk[:, None] < risk[None, :]))


def gift_for_target(problem: Problem) -> Floats:
    """[item]: how many donated units reach the target by themselves; 0 if they add nothing to it."""
    effect = problem.donations.effectiveness
    return np.asarray(
        np.divide(problem.donations.target, effect, out=np.zeros(len(effect)), where=effect > 0)
    )


def flow_limits(problem: Problem, known: MarketBounds) -> Limits:
    warehouses, centres, donations = problem.warehouses, problem.centres, problem.donations
    need = problem.required.sum(axis=0).astype(float)
    to_come = np.cumsum(need[:, ::-1], axis=1)[:, ::-1] + problem.reserved.max(axis=1, keepdims=True)
    most_inflow = np.maximum(need.sum(axis=1) - problem.all_goods + problem.leftover_limit, 0)
    most_inflow = np.minimum(most_inflow, known.most_inflow)[:, None]

    # Units that are never delivered can be dropped from a source that cannot run out: the follower's prices
    # stay optimal and nothing gets dearer. Whole-unit transfers may keep up to one such unit each.
    useful = to_come + problem.transfer_lanes.carries.sum(axis=(0, 1))[:, None] * problem.periods
    offer = np.minimum(
        np.where(np.isinf(problem.offers.capacity), useful, problem.offers.capacity), most_inflow
    )
    gift = np.where(np.isinf(donations.limit), useful + gift_for_target(problem)[:, None], donations.limit)
    gift = np.minimum(np.minimum(gift, most_inflow), known.most_given)
    ahead, capacity = offers_ahead(problem), problem.offers.capacity[:, None]
    spent_first = np.where(ahead & known.pooled, capacity, 0).sum(axis=0)
    not_behind = ~ahead.swapaxes(0, 1) & ~np.eye(len(ahead), dtype=bool)[..., None, None]
    others_first = np.where(not_behind, capacity, 0).sum(axis=0)
    offer = np.where(np.isinf(spent_first), 0, np.clip(most_inflow - np.nan_to_num(spent_first), 0, offer))

    room = warehouses.capacity[:, None, :]
    purchase = np.minimum(offer[:, None], room) * problem.supply_lanes.carries[..., None]
    donation = np.minimum(gift, room)
    arrived = np.minimum(np.cumsum(offer.sum(axis=0) + gift, axis=1), most_inflow)
    gone = need * (not problem.allows_shortage)
    on_hand = np.maximum(problem.goods + arrived - (np.cumsum(gone, axis=1) - gone), 0)
    received = warehouses.goods + np.cumsum(purchase.sum(axis=0) + donation, axis=2)
    at_warehouse = np.minimum(np.minimum(received, on_hand), room)
    at_centre = np.minimum(on_hand, centres.capacity[:, None, :])
    transfer = np.floor(np.minimum(at_warehouse[:, None], at_centre) + 1e-6)
    # Goods that no site will get move only to make room, or to be held more cheaply.
    pays = np.asarray(np.isfinite(warehouses.capacity).any(axis=1))[:, None, None] | (
        centres.holding_cost < warehouses.holding_cost[:, None]
    )
    transfer = np.where(pays[..., None], transfer, np.minimum(transfer, to_come))
    kept = np.maximum(on_hand - gone, 0)
    return Limits(
        least_sold=np.clip(known.least_bought - others_first, 0, offer) * known.pooled,
        offer=offer,
        purchase=purchase,
        gift=gift,
        donation=donation,
        transfer=transfer * problem.transfer_lanes.carries[..., None],
        warehouse_stock=np.minimum(at_warehouse, kept),
        centre_stock=np.minimum(at_centre, kept),
    )
