"""A relaxation in which the lanes carry one commodity: the goods' worth, in money or in units.

Items stay apart in the market, where the follower and most of the cost are. The network shrinks by the number
of items, and its linear programs become several times faster, while the bound loses little.
"""

from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.follower.market import Market, cheapest
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.limits import Limits, MarketBounds
from pelln_pipeline.optimise.model.model import NetworkModel
from pelln_pipeline.optimise.model.network import add_network, keep_reserve
from pelln_pipeline.optimise.model.strengthening import (
    hint_search,
    so_far,
    strengthen_by_centre,
    strengthen_lanes,
    strengthen_sources,
)
from pelln_pipeline.optimise.routing.money import least_rates
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.vehicles import main_measure, vehicles
from pelln_pipeline.problem.problem import Lanes, Places, Problem

# About how many centres a small case opens, to judge whether their room binds.
_CENTRES_OPEN = 3
# Of the dearest item's. A free item must still count as some flow, or it would travel without a lane.
_LEAST_WORTH = 0.02


class CoarseModel(NetworkModel):
    def __init__(
        self, problem: Problem, routing: RoutingForm, known: MarketBounds, likely: Bools | None = None
    ) -> None:
        self.builder = builder = Builder()
        market = Market(builder, problem, known)
        worth = _worth(problem)
        merged = _merged(problem, market, worth)
        self.network = network = add_network(builder, merged, _merged_limits(market.limits, worth))
        keep_reserve(builder, merged, network)
        bought = market.bought.times(worth, "i")
        builder.require(
            "bought_worth", "st", market.limits.offer.any(axis=1), network.purchases - bought, equal=0
        )
        given = market.given.times(worth, "i")
        builder.require(
            "given_worth", "t", market.limits.gift.any(axis=0), network.donations - given, equal=0
        )
        strengthen_sources(builder, problem, market.sources, network.supply_used)
        self.routing = routing(builder, merged, network)
        strengthen_lanes(builder, merged, network)
        if likely is not None:
            strengthen_by_centre(builder, merged, network, likely)

        # Initial stock that no lane has left with yet is still in stock, item by item.
        stocked = np.asarray(problem.warehouses.initial.any(axis=1))[:, None].repeat(problem.periods, axis=1)
        stays = builder.add("stock_stays", "wt", stocked)
        lanes = so_far(network.transfer_used.sum("c"), problem.periods)
        builder.require("stays_or_leaves", "wt", stocked, stays + lanes, at_least=1)
        held = market.stock - stays.times(problem.warehouses.initial, "wi")
        builder.require("stock_by_item", "it", np.ones(market.stock.index.shape), held, at_least=0)

        rates = least_rates(problem)
        cost = (
            market.spend
            + network.opened.times(problem.opening_cost, "c")
            + network.purchases.times(merged.supply_lanes.unit_cost * rates[0], "swi")
            + network.transfers.times(merged.transfer_lanes.unit_cost * rates[1], "wci")
            + network.warehouse_stock.times(merged.warehouses.holding_cost, "wi")
            + network.centre_stock.times(merged.centres.holding_cost, "ci")
            + self.routing.cost * rates[2]
        )
        unit = money_unit(problem)
        builder.require(
            "budget", "", True, cost * (1 / unit), at_most=(problem.budget - market.fixed_spend) / unit
        )
        hint_search(builder, problem)


def _worth(problem: Problem) -> Floats:
    """[item]: any positive weights give a relaxation. Prices suit the budget, and units suit the capacities."""
    if not single_source(problem):  # A centre's share of a site must then be its share of the site's load.
        return np.maximum(vehicles(problem)[0].size[:, main_measure(problem)], 1e-9)
    room = min(
        problem.warehouses.capacity[:, 0].sum(), _CENTRES_OPEN * np.median(problem.centres.capacity[:, 0])
    )
    if room < problem.required.sum():
        return np.ones(len(problem.items))
    price = cheapest(problem.offers.price, problem.offers.capacity > 0, (0, 2))
    return np.maximum(price / price.max(), _LEAST_WORTH) if price.any() else np.ones(len(price))


def _merged(problem: Problem, market: Market, worth: Floats) -> Problem:
    """The problem with one item. Its costs are the least by which any item exceeds what the market charges."""

    def places(of: Places) -> Places:
        extra = ((of.holding_cost - market.holding_cost) / worth).min(axis=1, keepdims=True)
        arrivals = np.einsum("pit,i->pt", np.broadcast_to(of.arrivals, of.added.shape), worth)[:, None]
        return Places(of.names, of.capacity * worth.max(), (of.initial @ worth)[:, None], extra, arrivals)

    def lanes(of: Lanes, charged: Floats) -> Lanes:
        extra = cheapest((of.unit_cost - charged) / worth, of.carries, 2)
        return Lanes(of.minutes, np.asarray(of.carries.any(axis=2, keepdims=True)), extra[..., None])

    return replace(
        problem,
        items=("worth",),
        weight_kg=np.ones(1),
        volume_m3=0.0,
        reserve=np.einsum("it,i->t", problem.reserved, worth)[None],
        required=np.einsum("nit,i->nt", problem.required, worth)[:, None],
        warehouses=places(problem.warehouses),
        centres=places(problem.centres),
        supply_lanes=lanes(problem.supply_lanes, market.supply_cost[:, None]),
        transfer_lanes=lanes(problem.transfer_lanes, market.transfer_cost),
        offers=replace(problem.offers, capacity=(market.limits.offer.swapaxes(1, 2) @ worth)[:, None]),
        donations=replace(
            problem.donations, limit=(worth @ market.limits.gift)[None], effectiveness=np.zeros(1), target=0.0
        ),
        leftover_limit=np.full(1, np.inf),
        kept_open=problem.must_open,
        late_arrivals=(),
        own_trips=(),
        begun=None,
    )


def _merged_limits(limits: Limits, worth: Floats) -> Limits:
    return Limits(
        **{name: np.einsum("...it,i->...t", most, worth)[..., None, :] for name, most in vars(limits).items()}
    )
