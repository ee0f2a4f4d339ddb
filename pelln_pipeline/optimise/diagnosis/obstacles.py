"""What plainly rules out every plan, found without a solver. Each sentence is a proof."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.model.assignment import joined
from pelln_pipeline.optimise.model.market import cheapest
from pelln_pipeline.optimise.routing.loads import KG_TOLERANCE, usable_capacity
from pelln_pipeline.plan.wording import about, number, some
from pelln_pipeline.problem.problem import Problem

_SLACK = 1e-5


def is_blocked(problem: Problem) -> bool:
    return next(obstacles(problem), None) is not None


def obstacles(problem: Problem) -> Iterator[str]:
    for check in (_reach, _truck, _fleet, _supply, _room, _donations, _budget):
        yield from check(problem)


def unreachable(problem: Problem) -> Bools:
    """[site]"""
    return np.asarray(problem.required.any(axis=(1, 2)) & ~joined(problem).any(axis=1))


def too_heavy(problem: Problem) -> Bools:
    """[item]"""
    needed = problem.required.any(axis=(0, 2))
    return np.asarray(needed & (problem.weight_kg > problem.fleet.capacity_kg + KG_TOLERANCE))


def obtainable(problem: Problem) -> Floats:
    """[item, period]: the initial stock and all that can be bought or donated up to the period."""
    offered = np.where(
        np.asarray(problem.supply_lanes.carries.any(axis=1))[..., None], problem.offers.capacity, 0
    )
    return np.asarray(
        problem.initial[:, None] + (offered.sum(axis=0) + problem.donations.limit).cumsum(axis=1)
    )


def _reach(problem: Problem) -> Iterator[str]:
    if (cut_off := unreachable(problem)).any():
        yield f"No road reaches {some(problem.sites, cut_off)} from any centre."


def _truck(problem: Problem) -> Iterator[str]:
    fleet = problem.fleet
    if (heavy := too_heavy(problem)).any():
        yield f"One unit of {some(problem.items, heavy)} is heavier than a truck can carry."
    overfull = np.asarray((problem.required_kg > fleet.capacity_kg + KG_TOLERANCE).any(axis=1))
    if not fleet.split_deliveries and overfull.any():
        yield (
            f"The need of {some(problem.sites, overfull)} is more than one "
            "truck carries, and split_deliveries is false."
        )


def _fleet(problem: Problem) -> Iterator[str]:
    trips = np.ceil(problem.required_kg.sum(axis=0) / usable_capacity(problem) - 1e-9)
    if problem.fleet.vehicles is not None and trips.max() > problem.fleet.vehicles:
        yield (
            f"Period {trips.argmax() + problem.first_period} needs at least {trips.max():,.0f} trips, "
            f"but vehicles is {problem.fleet.vehicles:,}."
        )


def _supply(problem: Problem) -> Iterator[str]:
    missing = problem.required.sum(axis=0).cumsum(axis=1) - obtainable(problem)
    for item in np.flatnonzero((missing > _SLACK).any(axis=1)).tolist():
        period = int((missing[item] > _SLACK).argmax())
        yield (
            f"Period {period + problem.first_period} needs "
            f"{number(missing[item, period])} more {problem.items[item]} than can be had."
        )


def _room(problem: Problem) -> Iterator[str]:
    for places in (problem.warehouses, problem.centres):
        if (full := places.initial.sum(axis=1) > places.capacity[:, 0] + _SLACK).any():
            yield f"The initial stock of {some(places.names, full)} is more than the capacity."
    units, capacity, most = problem.required.sum(axis=1), problem.centres.capacity, problem.max_centres
    if most is not None and problem.must_open.sum() > most:
        yield f"{some(problem.centres.names, problem.must_open)} must be open, but max_centres is {most}."
    if (missing := units.sum(axis=0) - np.sort(capacity, axis=0)[::-1][:most].sum(axis=0)).max() > _SLACK:
        which = "the centres" if most is None else f"the centres that max_centres allows ({most})"
        yield (
            f"Period {missing.argmax() + problem.first_period} needs "
            f"{number(missing.max())} more units than the capacity of {which}."
        )
    links = joined(problem)
    largest = np.where(links[..., None], capacity, 0).max(axis=1)
    if (big := (units > largest + 1e-9).any(axis=1) & links.any(axis=1)).any():
        yield f"No centre has the capacity to serve {some(problem.sites, big)}."


def _donations(problem: Problem) -> Iterator[str]:
    donations = problem.donations
    counted = donations.effectiveness > 0
    most = float(donations.limit[counted].sum(axis=1) @ donations.effectiveness[counted])
    if donations.target > most + _SLACK:
        yield (
            f"Donations can reach an effectiveness of {number(most)}, but "
            f"donation_target is {number(donations.target)}."
        )


def _budget(problem: Problem) -> Iterator[str]:
    """One centre, and the cheapest price for whatever neither stock nor donations can cover."""
    unmet = np.maximum(problem.shortfall[:, -1] - problem.donations.limit.sum(axis=1), 0)
    goods = float(unmet @ cheapest(problem.offers.price, problem.offers.capacity > 0, (0, 2)))
    opening = max(
        problem.opening_cost[problem.must_open].sum(), problem.opening_cost.min() * problem.required.any()
    )
    if (missing := goods + opening - problem.budget) > _SLACK + 1e-8 * problem.budget:
        yield f"The budget is at least {about(missing, problem.currency)} short."
