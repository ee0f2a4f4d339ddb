"""What rules out every plan. Those here are found without a solver, and each is a proof."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.messages.message import message
from pelln_pipeline.optimise.diagnosis.changes import Obstacle, change_kind, change_setting
from pelln_pipeline.optimise.diagnosis.reach import out_of_reach, past_deadlines
from pelln_pipeline.optimise.model.follower.market import cheapest
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.stock_limits import obtainable
from pelln_pipeline.optimise.routing.vehicles import by_kind, joined, least_trips, vehicles
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import chosen

# Ten times what the verifier lets pass, so that no valid plan is ruled out by rounding.
_SLACK = 1e-5
COUNTS_TRIPS = message("vehicles_counts_trips")


def is_blocked(problem: Problem) -> bool:
    return next(obstacles(problem), None) is not None


def obstacles(problem: Problem) -> Iterator[Obstacle]:
    for check in (out_of_reach, past_deadlines, _truck, _fleet, _supply, _start, _room, _donations, _budget):
        yield from check(problem)


def too_heavy(problem: Problem) -> Bools:
    """[item]"""
    carried = np.any([vehicle.carries for vehicle in vehicles(problem)], axis=0)
    return np.asarray(problem.required.any(axis=(0, 2)) & ~carried)


def _truck(problem: Problem) -> Iterator[Obstacle]:
    """What must travel as one load, and fits no vehicle that reaches its site."""
    kinds, split = vehicles(problem), problem.fleet.split_deliveries
    reaches = np.array([np.isfinite(vehicle.round_trip).any(axis=1) for vehicle in kinds])
    if split:
        site, item = np.nonzero(problem.required.any(axis=2))
        loads = np.eye(len(problem.items), dtype=np.int64)[item]
    else:
        site, period = np.nonzero(problem.required.any(axis=1))
        loads = problem.required[site, :, period]
    stuck = ~(reaches[:, site] & [vehicle.fits(loads) for vehicle in kinds]).any(axis=0) & reaches[
        :, site
    ].any(axis=0)
    if not stuck.any():
        return
    if split:
        items = chosen(problem.items, loads[stuck].any(axis=0))
        reason = message("unit_too_heavy", items=items, has_fleet=bool(problem.fleet.kinds))
    else:
        reason = message("need_too_heavy", sites=(problem.sites[at] for at in np.unique(site[stuck])))
    at = int((reaches[:, site[stuck][0]] * by_kind(problem, "capacity")[:, 0]).argmax())
    own = loads[stuck & reaches[at, site]]
    kg, m3 = (float((own * each).sum(axis=1).max()) for each in (problem.weight_kg, problem.volume_m3))
    kg = kg if split else float(math.ceil(kg - _SLACK / 100))
    if not problem.fleet.kinds:
        larger = replace(problem, fleet=replace(problem.fleet, capacity_kg=kg))
        yield change_setting(larger, "vehicle_capacity", reason, "vehicle_capacity_kg", kg)
        return
    kind, needed = (
        problem.fleet.kinds[at],
        {"capacity_kg": kg, "capacity_m3": math.ceil(m3 * 100 - 1e-6) / 100},
    )
    cells = {column: value for column, value in needed.items() if value > getattr(kind, column)}
    yield change_kind(problem, at, "vehicle_capacity", reason, **cells)


def _fleet(problem: Problem) -> Iterator[Obstacle]:
    trips = np.ceil(least_trips(problem).sum(axis=0) - 1e-9)
    if problem.fleet.vehicles is not None and trips.max() > problem.fleet.vehicles:
        period, most = trips.argmax() + problem.first_period, problem.fleet.vehicles
        yield Obstacle(
            message("too_few_trips", period=period, trips=trips.max(), most=most, hint=COUNTS_TRIPS)
        )


def _supply(problem: Problem) -> Iterator[Obstacle]:
    everywhere = np.ones((1, *problem.warehouses.initial.shape), dtype=bool)
    at_hand = problem.centres.goods.sum(axis=0) + obtainable(problem, everywhere)[0]
    missing = problem.required.sum(axis=0).cumsum(axis=1) + problem.reserved - at_hand
    for item in np.flatnonzero((missing > _SLACK).any(axis=1)).tolist():
        period = int((missing[item] > _SLACK).argmax())
        lacking = {"item": problem.items[item], "more": missing[item, period]}
        yield Obstacle(message("too_few_goods", period=period + problem.first_period, **lacking))
    if not (missing > _SLACK).any() and not problem.warehouses.names:
        yield from _stock_in_reach(problem)


def _stock_in_reach(problem: Problem) -> Iterator[Obstacle]:
    """The sites that only some centres can serve must do with what those hold. For each item, the worst such set."""
    links = joined(problem)
    links = links | ~links.any(axis=1, keepdims=True)  # A site that none can serve is an obstacle already.
    if links.all():
        return
    centres = np.unique(links, axis=0)  # [set, centre]
    confined = (~centres).astype(float) @ links.T == 0  # [set, site]
    need = np.tensordot(confined.astype(float), problem.required.cumsum(axis=2), 1)
    missing = need - np.tensordot(centres.astype(float), problem.centres.goods, 1)  # [set, item, period]
    for item in np.flatnonzero((missing > _SLACK).any(axis=(0, 2))).tolist():
        worst, period = np.unravel_index(missing[:, item].argmax(), missing[:, item].shape)
        reason = message(
            "too_few_goods_in_reach",
            sites=chosen(problem.sites, confined[worst] & problem.required[:, item].any(axis=1)),
            centres=chosen(problem.centres.names, centres[worst]),
            item=problem.items[item],
            more=missing[worst, item, period],
            period=period + problem.first_period,
        )
        yield Obstacle(reason)


def _start(problem: Problem) -> Iterator[Obstacle]:
    for places in (problem.warehouses, problem.centres):
        if (full := places.initial.sum(axis=1) > places.capacity[:, 0] + _SLACK).any():
            yield Obstacle(
                message("stock_exceeds_capacity", places=chosen(places.names, full)), is_shortage=False
            )
        elif (full := places.added.sum(axis=1) > places.capacity + _SLACK).any():
            names, period = chosen(places.names, full.any(axis=1)), full.any(axis=0).argmax()
            reason = message("arrivals_exceed_capacity", places=names, period=period + problem.first_period)
            yield Obstacle(reason, is_shortage=False)
    if (most := problem.max_centres) is not None and problem.must_open.sum() > most:
        names = chosen(problem.centres.names, problem.must_open)
        yield Obstacle(message("must_open_too_many", centres=names, most=most), is_shortage=False)


def _room(problem: Problem) -> Iterator[Obstacle]:
    units, capacity, most = problem.required.sum(axis=1), problem.centres.capacity, problem.max_centres
    if (
        missing := units.sum(axis=0)
        + problem.reserved.sum(axis=0)
        - np.sort(capacity, axis=0)[::-1][:most].sum(axis=0)
    ).max() > _SLACK:
        period = missing.argmax() + problem.first_period
        yield Obstacle(message("need_exceeds_capacity", period=period, more=missing.max(), most=most))
    links = joined(problem)
    largest = np.where(links[..., None], capacity, 0).max(axis=1)
    if single_source(problem) and (big := (units > largest + 1e-9).any(axis=1) & links.any(axis=1)).any():
        yield Obstacle(message("site_exceeds_capacity", sites=chosen(problem.sites, big)))


def _donations(problem: Problem) -> Iterator[Obstacle]:
    donations = problem.donations
    counted = donations.effectiveness > 0
    most = float(donations.limit[counted].sum(axis=1) @ donations.effectiveness[counted])
    if donations.target > most + _SLACK:
        yield Obstacle(message("target_out_of_reach", most=most, target=donations.target), is_shortage=False)


def _budget(problem: Problem) -> Iterator[Obstacle]:
    """One centre, and the cheapest price for whatever neither stock nor donations can cover."""
    unmet = np.maximum(problem.shortfall[:, -1] - problem.donations.limit.sum(axis=1), 0)
    goods = float(unmet @ cheapest(problem.offers.price, problem.offers.capacity > 0, (0, 2)))
    owed = problem.opening_cost[problem.must_open].sum()
    opening = max(owed, problem.opening_cost.min() * problem.required.any())
    if (missing := goods + opening - problem.budget) > _SLACK + 1e-8 * problem.budget:
        reason = message("budget_plainly_short", short=missing, currency=problem.currency)
        yield Obstacle(reason, is_shortage=bool(owed <= problem.budget))
