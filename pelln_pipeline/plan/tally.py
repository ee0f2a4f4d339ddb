"""A plan's decisions as arrays in the problem's order. Repeated rows add up; periods count from 0."""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.names import unknown_names, unknown_periods
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Trips:
    """Without a fleet, every trip is of kind 0 and in shift 1, with number 0 and none before it."""

    period: Ints  # [trip]
    centre: Ints  # [trip]
    stop_count: Ints  # [trip]
    kind: Ints  # [trip], in `Problem.kinds`
    number: Ints  # [trip], from 1
    shift: Ints  # [trip], from 1
    start: Floats  # [trip]
    previous: Ints  # [trip]: the vehicle's trip before it in the period; -1 for the first


@dataclass(frozen=True, eq=False)
class Stops:
    """Every stop of every trip, in driving order."""

    trip: Ints  # [stop]
    period: Ints
    centre: Ints
    site: Ints
    load: Floats  # [stop, item]


@dataclass(frozen=True, eq=False)
class Legs:
    """The drive to each stop, in the order of `Stops`, then each trip's drive home. Ends index `Roads`."""

    trip: Ints  # [leg]
    origin: Ints
    destination: Ints


@dataclass(frozen=True, eq=False)
class Tally:
    is_open: Bools  # [centre]
    purchases: Floats  # [supplier, warehouse, item, period]
    donations: Floats  # [warehouse, item, period]
    transfers: Floats  # [warehouse, centre, item, period]
    dispatched: Floats  # [centre, item, period]
    delivered: Floats  # [site, item, period]
    reserve: Floats  # [item, period], as the plan states it
    trips: Trips
    stops: Stops
    legs: Legs

    @property
    def warehouse_inflow(self) -> Floats:
        """[warehouse, item, period]"""
        return np.asarray(self.purchases.sum(axis=0) + self.donations)

    @property
    def centre_inflow(self) -> Floats:
        """[centre, item, period]"""
        return np.asarray(self.transfers.sum(axis=0))

    def per_trip(self, trip: Ints, values: Floats) -> Floats:
        """Add up the values of stops or legs, given the trip that each belongs to."""
        return np.bincount(trip, values, minlength=len(self.trips.period)).astype(np.float64)


def tally_plan(problem: Problem, plan: Plan) -> Tally:
    """Raises `PellnError` if the plan uses a name or period that the case lacks."""
    if unknown := unknown_names(problem, plan) + unknown_periods(problem, plan):
        raise PellnError("\n".join(unknown))
    return tally_known(problem, plan)


def tally_known(problem: Problem, plan: Plan) -> Tally:
    """For a plan whose names and periods have been checked.

    A vehicle that the case lacks counts as its first kind, so that a plan made for another fleet still tells
    what it delivers.
    """
    supplier, item = _positions(problem.offers.suppliers), _positions(problem.items)
    warehouse, centre = _positions(problem.warehouses.names), _positions(problem.centres.names)
    each = (len(item), problem.periods)

    purchases = np.zeros((len(supplier), len(warehouse), *each))
    for buy in plan.purchases:
        purchases[
            supplier[buy.supplier],
            warehouse[buy.warehouse],
            item[buy.item],
            buy.period - problem.first_period,
        ] += buy.quantity
    donations = np.zeros((len(warehouse), *each))
    for gift in plan.donations:
        donations[warehouse[gift.warehouse], item[gift.item], gift.period - problem.first_period] += (
            gift.quantity
        )
    transfers = np.zeros((len(warehouse), len(centre), *each))
    for move in plan.transfers:
        transfers[
            warehouse[move.warehouse],
            centre[move.centre],
            item[move.item],
            move.period - problem.first_period,
        ] += move.quantity

    trips = _trips(problem, plan)
    stops = _stops(problem, plan, trips)
    dispatched = np.zeros((len(centre), *each))
    np.add.at(dispatched.swapaxes(1, 2), (stops.centre, stops.period), stops.load)
    delivered = np.zeros((len(problem.sites), *each))
    np.add.at(delivered.swapaxes(1, 2), (stops.site, stops.period), stops.load)

    reserve = np.zeros(each)
    for kept in plan.reserve:
        reserve[item[kept.item], kept.period - problem.first_period] += kept.quantity

    is_open = np.array([name in plan.centres for name in problem.centres.names], dtype=np.bool_)
    legs = _legs(trips, stops, first_site=len(centre))
    return Tally(is_open, purchases, donations, transfers, dispatched, delivered, reserve, trips, stops, legs)


def _positions(names: tuple[str, ...]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def _trips(problem: Problem, plan: Plan) -> Trips:
    centres = _positions(problem.centres.names)
    kinds = _positions(tuple(kind.name for kind in problem.kinds))
    rows = [
        (
            trip.period - problem.first_period,
            centres[trip.centre],
            len(trip.stops),
            kinds.get(trip.vehicle or "", 0),
            trip.number or 0,
            (trip.shift or 1) if problem.fleet.kinds else 1,
        )
        for trip in plan.trips
    ]
    period, centre, stop_count, kind, number, shift = np.array(rows, dtype=np.int64).reshape(-1, 6).T
    start = np.array([trip.start or 0 for trip in plan.trips], dtype=np.float64)
    previous = np.full(len(rows), -1, dtype=np.int64)
    if problem.fleet.kinds:
        vehicles = np.stack([number, kind, period])
        order = np.lexsort((start, shift, *vehicles))
        follows = (vehicles[:, order[1:]] == vehicles[:, order[:-1]]).all(axis=0)
        previous[order[1:][follows]] = order[:-1][follows]
    return Trips(period, centre, stop_count, kind, number, shift, start, previous)


def _stops(problem: Problem, plan: Plan, trips: Trips) -> Stops:
    site = _positions(problem.sites)
    stops = [stop for trip in plan.trips for stop in trip.stops]
    trip = np.repeat(np.arange(len(plan.trips)), trips.stop_count)
    load = np.zeros((len(stops), len(problem.items)))
    for column, item in enumerate(problem.items):
        load[:, column] = [stop.load.get(item, 0) for stop in stops]
    sites = np.array([site[stop.site] for stop in stops], dtype=np.int64)
    return Stops(trip, trips.period[trip], trips.centre[trip], sites, load)


def _legs(trips: Trips, stops: Stops, first_site: int) -> Legs:
    driven = np.flatnonzero(trips.stop_count)
    last = np.cumsum(trips.stop_count)[driven] - 1
    first = last - trips.stop_count[driven] + 1
    here = stops.site + first_site
    before = np.roll(here, 1)
    before[first] = trips.centre[driven]
    return Legs(
        trip=np.concatenate([stops.trip, driven]),
        origin=np.concatenate([before, here[last]]),
        destination=np.concatenate([here, trips.centre[driven]]),
    )
