"""From a limit that had to stretch to an obstacle: what to say, and which cells to change."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.messages.message import message
from pelln_pipeline.optimise.diagnosis.changes import Obstacle, change_setting
from pelln_pipeline.optimise.diagnosis.obstacles import COUNTS_TRIPS
from pelln_pipeline.optimise.diagnosis.reach import with_roads
from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.problem.problem import Lanes, Problem


def stretched(problem: Problem, amounts: Mapping[str, Floats]) -> Iterator[Obstacle]:
    """Each builds on the one before."""
    for name, amount in amounts.items():
        yield (obstacle := _REMOVALS[name](problem, amount))
        problem = obstacle.removed or problem


def more_trips(problem: Problem, more: Floats | int) -> Obstacle:
    before = problem.fleet.vehicles or 0
    fleet = replace(problem.fleet, vehicles=before + round(float(more)))
    why = message("loads_exceed_trips", most=before, hint=COUNTS_TRIPS)
    return change_setting(
        replace(problem, fleet=fleet), "fleet", why, "vehicles", before + round(float(more))
    )


def _roads(problem: Problem, used: Floats) -> Obstacle:
    """`used` is [site, centre]. One road from a centre is enough for all the sites that its end is joined to."""
    ends = {
        problem.centres.names[centre]: problem.sites[site]
        for site, centre in np.argwhere(used > 0)[::-1].tolist()
    }
    rows: list[dict[str, str | int]] = [
        {"origin": centre, "destination": site} for centre, site in sorted(ends.items())
    ]
    return Obstacle(
        message("no_road_from_goods", centres=sorted(ends)),
        (message("add_roads", roads=rows),),
        tuple(Remedy(cause="road", table="roads", row=row, column="minutes", value=None) for row in rows),
        with_roads(problem, used > 0),
    )


def _stock(problem: Problem, more: Floats) -> Obstacle:
    """`more` is [centre, item]."""
    centres, more = problem.centres, np.ceil(more)
    initial = centres.initial + more
    lacking = zip(problem.items, more.sum(axis=0), strict=True)
    cells = np.argwhere(more).tolist()
    added = (
        {"units": more[centre, item], "item": problem.items[item], "place": centres.names[centre]}
        for centre, item in cells
    )
    return Obstacle(
        message(
            "too_little_stock", goods=({"item": item, "units": units} for item, units in lacking if units)
        ),
        (message("add_stock", goods=added),),
        tuple(
            Remedy(
                cause="stock",
                table="stock",
                row={"place": centres.names[centre], "item": problem.items[item]},
                column="initial",
                value=float(initial[centre, item]),
            )
            for centre, item in cells
        ),
        replace(problem, centres=replace(centres, initial=initial)),
    )


def several_centres(problem: Problem) -> Obstacle:
    remedy = Remedy(
        cause="one_centre", table="settings", row={"setting": "one_centre"}, column="value", value=False
    )
    return Obstacle(
        message("one_centre"),
        (message("allow_several_centres"),),
        (remedy,),
        replace(problem, one_centre=False),
    )


def _supply(problem: Problem, more: Floats) -> Obstacle:
    offers, more = problem.offers, np.ceil(more)
    capacity = offers.capacity + more
    # A period without an offer takes the supplier's highest price and risk.
    price, risk = (
        np.where(offers.capacity > 0, own, own.max(axis=2, keepdims=True)) * (capacity > 0)
        for own in (offers.price, offers.risk)
    )
    reasons, remedies = [], []
    for period, item in np.argwhere(more.any(axis=0).T).tolist():
        sellers, name = np.flatnonzero(more[:, item, period]).tolist(), problem.items[item]
        raised = (
            {"supplier": offers.suppliers[at], "capacity": capacity[at, item, period]} for at in sellers
        )
        lacking = {"period": period + problem.first_period, "item": name, "more": more[:, item, period].sum()}
        reasons.append(message("too_few_goods", **lacking).advising(message("raise_supply", offers=raised)))
        remedies += [
            Remedy(
                cause="supply",
                table="supply",
                row={
                    "supplier": offers.suppliers[seller],
                    "item": name,
                    "period": period + problem.first_period,
                },
                column="capacity",
                value=float(capacity[seller, item, period]),
            )
            for seller in sellers
        ]
    changed = replace(problem, offers=replace(offers, capacity=capacity, price=price, risk=risk))
    return Obstacle(reasons[0], (), tuple(remedies), changed, further=tuple(reasons[1:]))


def _room(kind: str, problem: Problem, more: Floats) -> Obstacle:
    places = problem.warehouses if kind == "warehouse" else problem.centres
    capacity = places.capacity + np.ceil(more)[:, None]
    raised, remedies = [], []
    for place in np.flatnonzero(more).tolist():
        name, own = places.names[place], capacity[place]
        raised.append(
            message("capacity_to", place=name, capacity=own[0])
            if (own == own[0]).all()
            else message("capacity_by", place=name, more=np.ceil(more[place]))
        )
        remedies += [
            Remedy(
                cause=f"{kind}_capacity",
                table="capacities",
                row={"place": name, "period": period + problem.first_period},
                column="capacity",
                value=float(own[period]),
            )
            for period in np.flatnonzero(np.isfinite(own)).tolist()
        ]
    places = replace(places, capacity=capacity)
    changed = replace(problem, warehouses=places) if kind == "warehouse" else replace(problem, centres=places)
    reason = message("capacity_short", kind=kind, more=np.ceil(more).sum())
    return Obstacle(reason, (message("raise_capacity", places=raised),), tuple(remedies), changed)


def _centres(problem: Problem, more: Floats) -> Obstacle:
    most = (problem.max_centres or 0) + round(float(more))
    why = message("too_few_centres", most=problem.max_centres)
    return change_setting(replace(problem, max_centres=most), "max_centres", why, "max_centres", most)


def _target(problem: Problem, less: Floats) -> Obstacle:
    target = max(math.floor((problem.donations.target - float(less)) * 100 + 1e-3) / 100, 0)
    why = message("target_missed", short=problem.donations.target - target)
    changed = replace(problem, donations=replace(problem.donations, target=target))
    return replace(
        change_setting(changed, "donation_target", why, "donation_target", target, "lower_setting"),
        is_shortage=False,
    )


def _leftover(problem: Problem, more: Floats) -> Obstacle:
    needed = problem.required.sum(axis=(0, 2))
    unneeded = np.maximum(problem.all_goods - needed, 0) + problem.reserved[:, -1]
    before = float((problem.leftover_limit - unneeded)[needed.argmax()] / needed.max())
    share = math.ceil((before + float(more)) * 1000 + 1e-3) / 1000
    why = message("too_much_left")
    changed = replace(problem, leftover_limit=unneeded + share * needed)
    return replace(change_setting(changed, "max_leftover", why, "max_leftover", share), is_shortage=False)


def _offer(problem: Problem, units: Floats) -> Obstacle:
    """Free donations stand in for the offer, whose price is unknown."""
    wanted = np.ceil(units.sum(axis=0))
    goods = [
        (problem.items[item], float(wanted[item].sum()))
        for item in np.flatnonzero(wanted.any(axis=1)).tolist()
    ]
    first, *further = (message("no_offer", item=item, more=amount) for item, amount in goods)
    remedies = (
        Remedy(cause="supply", table="supply", row={"item": item}, column="capacity", value=amount)
        for item, amount in goods
    )
    donations = replace(problem.donations, limit=problem.donations.limit + wanted)
    return Obstacle(first, (), tuple(remedies), replace(problem, donations=donations), further=tuple(further))


def _lanes(supplying: bool, problem: Problem, flows: Floats) -> Obstacle:
    lanes, origins, ends = (
        (problem.supply_lanes, problem.offers.suppliers, problem.warehouses.names)
        if supplying
        else (problem.transfer_lanes, problem.warehouses.names, problem.centres.names)
    )
    new = np.asarray(flows.any(axis=3))
    rows: list[dict[str, str | int]] = [
        {"origin": origins[a], "destination": ends[b], "item": problem.items[item]}
        for a, b, item in np.argwhere(new).tolist()
    ]
    lanes = Lanes(
        np.where(new.any(axis=2) & np.isinf(lanes.minutes), 0, lanes.minutes),
        lanes.carries | new,
        lanes.unit_cost,
    )
    return Obstacle(
        message("no_lane"),
        (message("add_lanes", lanes=rows),),
        tuple(Remedy(cause="lane", table="lanes", row=row, column="minutes", value=None) for row in rows),
        replace(problem, supply_lanes=lanes) if supplying else replace(problem, transfer_lanes=lanes),
    )


_REMOVALS: dict[str, Callable[[Problem, Floats], Obstacle]] = {
    "supply": _supply,
    "stock": _stock,
    "road": _roads,
    "warehouse_capacity": lambda problem, more: _room("warehouse", problem, more),
    "centre_capacity": lambda problem, more: _room("centre", problem, more),
    "fleet": more_trips,
    "max_centres": _centres,
    "donation_target": _target,
    "max_leftover": _leftover,
    "offer": _offer,
    "supply_lane": lambda problem, flows: _lanes(True, problem, flows),
    "transfer_lane": lambda problem, flows: _lanes(False, problem, flows),
}
