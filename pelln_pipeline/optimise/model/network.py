"""Centres, lanes and stock: everything between the suppliers and the trucks."""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.optimise.milp.expression import Expression, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.limits import Limits
from pelln_pipeline.optimise.routing.fixed import own_routes
from pelln_pipeline.optimise.routing.route import dispatched
from pelln_pipeline.problem.problem import Places, Problem

# The names of the binaries that say which lanes are in use.
LANES = ("supply_used", "transfer_used")


@dataclass(frozen=True, eq=False)
class Sources:
    """The follower's decisions."""

    limits: Limits
    purchases: Variables  # s w i t
    donations: Variables  # w i t


@dataclass(frozen=True, eq=False)
class SupplyNetwork(Sources):
    opened: Variables  # c
    transfers: Variables  # w c i t
    deliveries: Variables  # c i t
    warehouse_stock: Variables  # w i t
    centre_stock: Variables  # c i t
    supply_used: Variables  # s w t
    transfer_used: Variables  # w c t
    minutes: Expression


def add_network(builder: Builder, problem: Problem, limits: Limits) -> SupplyNetwork:
    stocked = problem.must_open
    supply_used = builder.binaries("supply_used", "swt", limits.purchase.any(axis=2))
    transfer_used = builder.binaries("transfer_used", "wct", limits.transfer.any(axis=2))
    network = SupplyNetwork(
        limits=limits,
        opened=builder.binaries("opened", "c", np.ones(len(stocked)), lower=stocked),
        purchases=builder.add("purchases", "swit", limits.purchase),
        donations=builder.add("donations", "wit", limits.donation),
        transfers=builder.add("transfers", "wcit", limits.transfer, integer=True),
        deliveries=builder.add(
            "deliveries",
            "cit",
            np.minimum(problem.required.sum(axis=0), problem.centres.capacity[:, None]),
        ),
        warehouse_stock=builder.add("warehouse_stock", "wit", limits.warehouse_stock),
        centre_stock=builder.add("centre_stock", "cit", limits.centre_stock),
        supply_used=supply_used,
        transfer_used=transfer_used,
        minutes=supply_used.times(problem.supply_lanes.minutes, "sw")
        + transfer_used.times(problem.transfer_lanes.minutes, "wc"),
    )
    inflow = network.purchases + network.donations
    _balance(builder, "warehouse", problem.warehouses, inflow - network.transfers, network.warehouse_stock)
    _balance(builder, "centre", problem.centres, network.transfers - network.deliveries, network.centre_stock)
    _capacities(builder, problem, network)
    if problem.own_trips:
        loaded = dispatched(problem, own_routes(problem))
        builder.require("own_trips", "cit", loaded > 0, network.deliveries, at_least=loaded)
    _lanes(builder, network)
    limit_sources(builder, problem, network)
    _leftover(builder, problem, network)
    return network


def _balance(builder: Builder, kind: str, places: Places, net_inflow: Expression, stock: Variables) -> None:
    """(4), (25): opening stock + arrivals + inflow - outflow = closing stock."""
    added = places.added
    carried = stock.mix("t", np.eye(places.capacity.shape[1], k=1))
    builder.require(
        f"{kind}_balance", kind[0] + "it", np.ones(added.shape), stock - carried - net_inflow, equal=added
    )


def _capacities(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """(5), (6), (27): what passes through a place fits it, and a closed centre holds nothing.

    By the balance, opening stock plus inflow equals outflow plus closing stock.
    """
    capacity = problem.warehouses.capacity
    through = network.transfers + network.warehouse_stock
    builder.require("warehouse_capacity", "wt", np.ones(capacity.shape), through, at_most=capacity)
    most = (problem.required.sum(axis=0) + network.limits.centre_stock).sum(axis=1)
    room = network.opened.times(np.minimum(problem.centres.capacity, most), "ct")
    through = network.deliveries + network.centre_stock
    builder.require("centre_capacity", "ct", np.ones(most.shape), through - room, at_most=0)
    if problem.max_centres is not None:
        builder.require("max_centres", "", True, network.opened, at_most=problem.max_centres)


def _lanes(builder: Builder, network: SupplyNetwork) -> None:
    """(15)-(18): a lane that carries anything is used, and only lanes to open centres are."""
    limits = network.limits
    allowed = network.supply_used.times(limits.purchase, "swit")
    builder.require("supply_lane", "swit", limits.purchase > 0, network.purchases - allowed, at_most=0)
    allowed = network.transfer_used.times(limits.transfer, "wcit")
    builder.require("transfer_lane", "wcit", limits.transfer > 0, network.transfers - allowed, at_most=0)
    lanes = network.transfer_used.index >= 0
    builder.require("lane_to_open_centre", "wct", lanes, network.transfer_used - network.opened, at_most=0)


def keep_reserve(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """The centres' stock at the end of each period covers the reserve."""
    builder.require("reserve", "it", problem.reserved > 0, network.centre_stock, at_least=problem.reserved)


def limit_sources(builder: Builder, problem: Problem, network: Sources) -> None:
    """(24), (26): suppliers and donors give no more than they have, and donations reach their target."""
    limits, donations = network.limits, problem.donations
    builder.require("supplier_capacity", "sit", limits.offer > 0, network.purchases, at_most=limits.offer)
    builder.require("donation_limit", "it", limits.gift > 0, network.donations, at_most=limits.gift)
    effect = network.donations.times(donations.effectiveness, "i")
    builder.require("donation_target", "", donations.target > 0, effect, at_least=donations.target)


def _leftover(builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
    """Each item's final stock, over all places, is at most its limit.

    In a shortage, as in `Problem.leftover_allowed`: inflow <= allowance + max(0, delivered - initial).
    """
    limited = np.isfinite(problem.leftover_limit)
    if not problem.allows_shortage:
        final = (network.warehouse_stock + network.centre_stock).times(np.eye(problem.periods)[-1], "t")
        builder.require("max_leftover", "i", limited, final, at_most=problem.leftover_limit)
        return
    needed = problem.required.sum(axis=(0, 2))
    allowance = problem.leftover_limit - np.maximum(problem.all_goods - needed, 0)
    suffices = builder.binaries("initial_suffices", "i", limited & (problem.all_goods > 0))
    inflow = network.purchases + network.donations
    beyond = inflow - network.deliveries - suffices.times(problem.all_goods, "i")
    builder.require("max_leftover", "i", limited, beyond, at_most=allowance - problem.all_goods)
    builder.require(
        "max_leftover", "i", limited, inflow + suffices.times(needed, "i"), at_most=allowance + needed
    )
