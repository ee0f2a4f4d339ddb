"""Upper bounds on every flow, derived from the data. They serve as the model's big-M values.

Each bound either holds for every valid plan, or leaves at least one plan of least minutes and cost.
"""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Limits:
    inflow: Floats  # [item, period], from all sources
    offer: Floats  # [supplier, item, period]
    purchase: Floats  # [supplier, warehouse, item, period]
    gift: Floats  # [item, period]
    donation: Floats  # [warehouse, item, period]
    transfer: Floats  # [warehouse, centre, item, period]
    warehouse_stock: Floats  # [warehouse, item, period]
    centre_stock: Floats  # [centre, item, period]


def flow_limits(problem: Problem) -> Limits:
    warehouses, centres, donations = problem.warehouses, problem.centres, problem.donations
    need = problem.required.sum(axis=0).astype(float)
    to_come = np.cumsum(need[:, ::-1], axis=1)[:, ::-1]
    initial = warehouses.initial.sum(axis=0) + centres.initial.sum(axis=0)
    most_inflow = np.maximum(need.sum(axis=1) - initial + problem.leftover_limit, 0)[:, None]

    # Units that are never delivered can be dropped from a source that cannot run out: the follower's prices
    # stay optimal and nothing gets dearer. Whole-unit transfers may keep up to one such unit each.
    useful = to_come + problem.transfer_lanes.carries.sum(axis=(0, 1))[:, None] * problem.periods
    for_target = np.divide(
        donations.target,
        donations.effectiveness,
        out=np.zeros(len(problem.items)),
        where=donations.effectiveness > 0,
    )
    offer = np.minimum(
        np.where(np.isinf(problem.offers.capacity), useful, problem.offers.capacity), most_inflow
    )
    gift = np.where(np.isinf(donations.limit), useful + for_target[:, None], donations.limit)
    gift = np.minimum(gift, most_inflow)

    room = warehouses.capacity[:, None, :]
    purchase = np.minimum(offer[:, None], room) * problem.supply_lanes.carries[..., None]
    donation = np.minimum(gift, room)
    arrived = np.minimum(np.cumsum(offer.sum(axis=0) + gift, axis=1), most_inflow)
    on_hand = np.maximum(initial[:, None] + arrived - (np.cumsum(need, axis=1) - need), 0)
    received = warehouses.initial[..., None] + np.cumsum(purchase.sum(axis=0) + donation, axis=2)
    at_warehouse = np.minimum(np.minimum(received, on_hand), room)
    at_centre = np.minimum(on_hand, centres.capacity[:, None, :])
    transfer = np.floor(np.minimum(at_warehouse[:, None], at_centre) + 1e-6)
    kept = np.maximum(on_hand - need, 0)
    return Limits(
        inflow=np.broadcast_to(most_inflow, need.shape),
        offer=offer,
        purchase=purchase,
        gift=gift,
        donation=donation,
        transfer=transfer * problem.transfer_lanes.carries[..., None],
        warehouse_stock=np.minimum(at_warehouse, kept),
        centre_stock=np.minimum(at_centre, kept),
    )
