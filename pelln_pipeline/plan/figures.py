"""Minutes, cost, waiting, risk and stock, recomputed from a plan's decisions alone."""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.driving import Driving, drive
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_plan
from pelln_pipeline.problem.problem import Figure, Lanes, Places, Problem

COST_PARTS = ("opening", "purchases", "holding", "supply_lanes", "transfer_lanes", "roads")


@dataclass(frozen=True, eq=False)
class Figures:
    """Always finite: a lane or road that does not exist adds nothing here, and the verifier names it."""

    supply_minutes: float
    transfer_minutes: float
    trip_minutes: float
    km: float
    opening: float
    purchases: float
    holding: float
    supply_lanes: float
    transfer_lanes: float
    roads: float  # fuel and hire
    margin: float
    waiting: float
    supply_risk: float
    warehouse_stock: Floats  # [warehouse, item, period], at the end of the period
    centre_stock: Floats  # [centre, item, period]
    driving: Driving

    @property
    def minutes(self) -> float:
        return self.supply_minutes + self.transfer_minutes + self.trip_minutes

    @property
    def nominal(self) -> float:
        return (
            self.opening
            + self.purchases
            + self.holding
            + self.supply_lanes
            + self.transfer_lanes
            + self.roads
        )

    @property
    def guaranteed(self) -> float:
        return self.nominal + self.margin

    def figure(self, name: Figure) -> float:
        return {"minutes": self.minutes, "cost": self.guaranteed, "waiting": self.waiting}[name]

    @property
    def leftover(self) -> Floats:
        """[item]: the final stock over all places."""
        return np.asarray(self.warehouse_stock[..., -1].sum(axis=0) + self.centre_stock[..., -1].sum(axis=0))


def measure(problem: Problem, plan: Plan) -> Figures:
    """Ignores the figures that the plan states. Raises `PellnError` for a name that the case lacks."""
    return measure_tally(problem, tally_plan(problem, plan))


def measure_tally(problem: Problem, tally: Tally) -> Figures:
    warehouse_stock = _stock(problem.warehouses, tally.warehouse_inflow - tally.transfers.sum(axis=1))
    centre_stock = _stock(problem.centres, tally.centre_inflow - tally.dispatched)
    bought = tally.purchases.sum(axis=1)
    donation_risk = tally.donations.sum(axis=(0, 2)) @ problem.donations.risk
    driving = drive(problem, tally)
    supply_lanes = _lane_cost(problem.supply_lanes, tally.purchases)
    transfer_lanes = _lane_cost(problem.transfer_lanes, tally.transfers)
    roads = driving.total_cost
    weights = (tally.stops.load * problem.unit_weights[tally.stops.site, :, tally.stops.period]).sum(axis=1)
    return Figures(
        supply_minutes=_lane_minutes(problem.supply_lanes, tally.purchases),
        transfer_minutes=_lane_minutes(problem.transfer_lanes, tally.transfers),
        trip_minutes=driving.total_minutes,
        km=driving.total_km,
        opening=float(problem.opening_cost[tally.is_open].sum()),
        purchases=float((bought * problem.offers.price).sum()),
        holding=_holding(problem.warehouses, warehouse_stock) + _holding(problem.centres, centre_stock),
        supply_lanes=supply_lanes,
        transfer_lanes=transfer_lanes,
        roads=roads,
        # Negative quantities in an edited plan must not make an exposure negative.
        margin=problem.cost_uncertainty.margin(np.maximum([supply_lanes, transfer_lanes, roads], 0.0)),
        waiting=float(weights @ driving.timing.elapsed / weights.sum()) if weights.sum() > 0 else 0.0,
        supply_risk=float((bought * problem.offers.risk).sum() + donation_risk),
        warehouse_stock=warehouse_stock,
        centre_stock=centre_stock,
        driving=driving,
    )


def _finite(minutes: Floats) -> Floats:
    return np.where(np.isfinite(minutes), minutes, 0.0)


def _stock(places: Places, change: Floats) -> Floats:
    return np.asarray(places.goods + change.cumsum(axis=2))


def _holding(places: Places, stock: Floats) -> float:
    # A shortfall is a broken rule, not a refund.
    return float((np.maximum(stock, 0).sum(axis=2) * places.holding_cost).sum())


def _lane_minutes(lanes: Lanes, flow: Floats) -> float:
    periods_used = (flow > 0).any(axis=2).sum(axis=2)
    return float((_finite(lanes.minutes) * periods_used).sum())


def _lane_cost(lanes: Lanes, flow: Floats) -> float:
    return float((flow.sum(axis=3) * lanes.unit_cost).sum())
