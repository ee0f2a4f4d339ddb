"""Each change that can mend a case: what it does to the problem, and how to say it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.diagnosis.obstacles import too_heavy, unreachable
from pelln_pipeline.optimise.routing.loads import KG_TOLERANCE
from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.plan.wording import number, some
from pelln_pipeline.problem.problem import Lanes, Problem, Roads


@dataclass(frozen=True, eq=False)
class Mend:
    problem: Problem  # with the change made
    sentence: str  # a line for each reason
    remedies: tuple[Remedy, ...]


def setting(problem: Problem, cause: str, why: str, name: str, value: float, verb: str = "Raise") -> Mend:
    value = int(value) if value == int(value) else value
    remedy = Remedy(cause=cause, table="settings", row={"setting": name}, column="value", value=value)
    return Mend(problem, f"{why} {verb} {name} to {number(value)}.", (remedy,))


def plain_mends(problem: Problem) -> Iterator[Mend]:
    """For the obstacles whose remedy needs no solver. Each builds on the one before."""
    if (cut_off := unreachable(problem)).any():
        yield (mend := _roads(problem, cut_off))
        problem = mend.problem
    fleet, heavy = problem.fleet, too_heavy(problem)
    overfull = np.asarray((problem.required_kg > fleet.capacity_kg + KG_TOLERANCE).any(axis=1))
    if not fleet.split_deliveries and overfull.any():
        kg = math.ceil(problem.required_kg.max() - KG_TOLERANCE) * 1.0
        why = (
            f"The need of {some(problem.sites, overfull)} is more than one "
            "truck carries, and split_deliveries is false."
        )
    elif heavy.any():
        kg = float(problem.weight_kg[heavy].max())
        why = f"One unit of {some(problem.items, heavy)} is heavier than a truck can carry. Check its weight_kg."
    else:
        return
    yield setting(
        replace(problem, fleet=replace(fleet, capacity_kg=kg)),
        "vehicle_capacity",
        why,
        "vehicle_capacity_kg",
        kg,
    )


def stretched(problem: Problem, amounts: Mapping[str, Floats]) -> Iterator[Mend]:
    """Each builds on the one before."""
    for name, amount in amounts.items():
        yield (mend := _MENDS[name](problem, amount))
        problem = mend.problem


def more_vehicles(problem: Problem, more: Floats | int) -> Mend:
    before = problem.fleet.vehicles or 0
    fleet = replace(problem.fleet, vehicles=before + round(float(more)))
    why = f"The fleet is too small: the loads do not fit into {before:,} trip{'s' * (before != 1)} a period."
    return setting(replace(problem, fleet=fleet), "fleet", why, "vehicles", before + round(float(more)))


def _roads(problem: Problem, cut_off: np.ndarray) -> Mend:
    """The new roads are given no length, so that no later figure rests on a guess."""
    stops = np.concatenate([np.zeros(len(problem.centres.names), dtype=bool), cut_off])
    links = np.outer(stops, np.arange(len(stops)) < len(problem.centres.names))
    minutes = np.where(links | links.T, 0, problem.roads.minutes)
    remedies = tuple(
        Remedy(
            cause="road",
            table="roads",
            row={"destination": problem.sites[site]},
            column="minutes",
            value=None,
        )
        for site in np.flatnonzero(cut_off).tolist()
    )
    sentence = f"No road reaches {some(problem.sites, cut_off)}. Add a road from a centre, or from a site that has one."
    return Mend(replace(problem, roads=Roads(minutes, problem.roads.km)), sentence, remedies)


def _supply(problem: Problem, more: Floats) -> Mend:
    offers, more = problem.offers, np.ceil(more)
    capacity = offers.capacity + more
    # A period without an offer takes the supplier's highest price and risk.
    price, risk = (
        np.where(offers.capacity > 0, own, own.max(axis=2, keepdims=True)) * (capacity > 0)
        for own in (offers.price, offers.risk)
    )
    sentences, remedies = [], []
    for period, item in np.argwhere(more.any(axis=0).T).tolist():
        sellers, name = np.flatnonzero(more[:, item, period]).tolist(), problem.items[item]
        raised = [
            f"{offers.suppliers[seller]} to {number(capacity[seller, item, period])}" for seller in sellers
        ]
        sentences.append(
            f"Period {period + problem.first_period} needs "
            f"{number(more[:, item, period].sum())} more {name} than can be had. "
            f"In supply, raise that period's capacity of {' and of '.join(raised)}."
        )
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
    mended = replace(problem, offers=replace(offers, capacity=capacity, price=price, risk=risk))
    return Mend(mended, "\n".join(sentences), tuple(remedies))


def _room(kind: str, problem: Problem, more: Floats) -> Mend:
    places = problem.warehouses if kind == "warehouse" else problem.centres
    capacity = places.capacity + np.ceil(more)[:, None]
    raised, remedies = [], []
    for place in np.flatnonzero(more).tolist():
        name, own = places.names[place], capacity[place]
        by = (
            f"to {number(own[0])}"
            if (own == own[0]).all()
            else f"by {number(np.ceil(more[place]))} in each period"
        )
        raised.append(f"{name} {by}")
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
    mended = replace(problem, warehouses=places) if kind == "warehouse" else replace(problem, centres=places)
    sentence = (
        f"The {kind} capacity is {number(np.ceil(more).sum())} units short. Raise "
        f"the capacity of {', and of '.join(raised)}."
    )
    return Mend(mended, sentence, tuple(remedies))


def _centres(problem: Problem, more: Floats) -> Mend:
    most = (problem.max_centres or 0) + round(float(more))
    why = f"Too few centres may open: max_centres is {problem.max_centres}."
    return setting(replace(problem, max_centres=most), "max_centres", why, "max_centres", most)


def _target(problem: Problem, less: Floats) -> Mend:
    target = max(math.floor((problem.donations.target - float(less)) * 100 + 1e-3) / 100, 0)
    why = (
        "The donations that can be taken in fall "
        f"{number(problem.donations.target - target)} short of the donation target."
    )
    mended = replace(problem, donations=replace(problem.donations, target=target))
    return setting(mended, "donation_target", why, "donation_target", target, "Lower")


def _leftover(problem: Problem, more: Floats) -> Mend:
    needed = problem.required.sum(axis=(0, 2))
    unneeded = np.maximum(problem.initial - needed, 0)
    before = float((problem.leftover_limit - unneeded)[needed.argmax()] / needed.max())
    share = math.ceil((before + float(more)) * 1000 + 1e-3) / 1000
    why = "More stock must be left at the end than max_leftover allows."
    return setting(
        replace(problem, leftover_limit=unneeded + share * needed), "max_leftover", why, "max_leftover", share
    )


def _offer(problem: Problem, units: Floats) -> Mend:
    """Free donations stand in for the offer, whose price is unknown."""
    wanted = np.ceil(units.sum(axis=0))
    goods = [
        (problem.items[item], float(wanted[item].sum()))
        for item in np.flatnonzero(wanted.any(axis=1)).tolist()
    ]
    sentence = " ".join(
        f"The sites need {number(amount)} more {item} than can be had, and no supplier "
        "can bring it. Add an offer to supply, with a lane."
        for item, amount in goods
    )
    remedies = (
        Remedy(cause="supply", table="supply", row={"item": item}, column="capacity", value=amount)
        for item, amount in goods
    )
    donations = replace(problem.donations, limit=problem.donations.limit + wanted)
    return Mend(replace(problem, donations=donations), sentence, tuple(remedies))


def _lanes(supplying: bool, problem: Problem, flows: Floats) -> Mend:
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
    wanted = [f"from {row['origin']} to {row['destination']} for {row['item']}" for row in rows]
    lanes = Lanes(
        np.where(new.any(axis=2) & np.isinf(lanes.minutes), 0, lanes.minutes),
        lanes.carries | new,
        lanes.unit_cost,
    )
    return Mend(
        replace(problem, supply_lanes=lanes) if supplying else replace(problem, transfer_lanes=lanes),
        f"The lanes cannot bring the goods to where they are needed. Add a lane {some(wanted, [True] * len(wanted))}.",
        tuple(Remedy(cause="lane", table="lanes", row=row, column="minutes", value=None) for row in rows),
    )


_MENDS: dict[str, Callable[[Problem, Floats], Mend]] = {
    "supply": _supply,
    "warehouse_capacity": lambda problem, more: _room("warehouse", problem, more),
    "centre_capacity": lambda problem, more: _room("centre", problem, more),
    "fleet": more_vehicles,
    "max_centres": _centres,
    "donation_target": _target,
    "max_leftover": _leftover,
    "offer": _offer,
    "supply_lane": lambda problem, flows: _lanes(True, problem, flows),
    "transfer_lane": lambda problem, flows: _lanes(False, problem, flows),
}
