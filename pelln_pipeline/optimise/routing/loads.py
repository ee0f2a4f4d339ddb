"""Loads in whole units."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp import highs
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.routing.vehicles import SIZE_TOLERANCE, Vehicle

# This much of a part load keeps the mix of the whole. The rest is chosen to leave no room.
_IN_PROPORTION = 0.9
# A mixed load is preferred unless it wastes this share of the room: more would add trips on a large site.
_WASTE_FOR_A_MIX = 0.001
# Packings that exist are nearly always found at the root, so a longer search would mostly prove failures.
_PACKING_NODES = 200
# How many units a basket may be off its share. The rule allows one, which rounding could pass.
BASKET_SLACK = 0.999


def _fill(units: Ints, size: Floats, room: Floats) -> Ints:
    """As much of `units` as fits in `room` [measure], heaviest item first. `size` is [item, measure]."""
    taken, left, sizes = np.zeros(len(units), dtype=np.int64), room.tolist(), size.tolist()
    for item in np.argsort(-size[:, 0], kind="stable").tolist():
        count = int(units[item])
        for space, each in zip(left, sizes[item], strict=True):
            if each:
                count = min(count, math.floor((space + SIZE_TOLERANCE) / each))
        if count > 0:
            taken[item] = count
            left = [space - count * each for space, each in zip(left, sizes[item], strict=True)]
    return taken


def _share_of(units: Ints, size: Floats, room: Floats) -> Ints:
    """As much of `units` as fits in `room`, in about the same mix of items where that wastes no room."""
    rooms_needed = units @ size / np.maximum(room, SIZE_TOLERANCE)
    mixed = (units * _IN_PROPORTION / max(float(rooms_needed.max()), 1)).astype(np.int64)
    mixed += _fill(units - mixed, size, room - mixed @ size)
    plain, scarce = _fill(units, size, room), rooms_needed.argmax()
    return mixed if (plain - mixed) @ size[:, scarce] < _WASTE_FOR_A_MIX * room[scarce] else plain


def pack(
    need: Ints, routes: Sequence[Sequence[int]], drivers: Sequence[Vehicle], baskets: bool = False
) -> list[Ints] | None:
    """Each route's loads [stop, item], such that its sites get their `need` [site, item]. None if none is found."""
    divides_baskets = baskets and len({site for route in routes for site in route}) < sum(map(len, routes))
    found = None if divides_baskets else _pack_leaves_first(need, routes, drivers)
    return found or _pack_exactly(need, routes, drivers, baskets)


def _pack_leaves_first(
    need: Ints, routes: Sequence[Sequence[int]], drivers: Sequence[Vehicle]
) -> list[Ints] | None:
    """A route takes all that is left for the sites that only it still visits, then fills up for the others."""
    left = need.copy()
    visits = Counter(site for route in routes for site in route)
    loads = [np.zeros((len(route), need.shape[1]), dtype=np.int64) for route in routes]
    waiting = list(range(len(routes)))
    while waiting:
        number = min(waiting, key=lambda r: (sum(visits[site] > 1 for site in routes[r]), len(routes[r])))
        waiting.remove(number)
        vehicle, load = drivers[number], loads[number]
        take = _fill if len(vehicle.capacity) == 1 else _share_of
        for stop, site in sorted(enumerate(routes[number]), key=lambda call: visits[call[1]]):
            load[stop] = take(left[site], vehicle.size, vehicle.room(load.sum(axis=0)))
            left[site] -= load[stop]
        visits.subtract(routes[number])
    return None if left[list(visits)].any() else loads


def _pack_exactly(
    need: Ints, routes: Sequence[Sequence[int]], drivers: Sequence[Vehicle], baskets: bool
) -> list[Ints] | None:
    sites = sorted({site for route in routes for site in route})
    if not need[sites].any():
        return None
    calls = np.array([np.isin(sites, route) for route in routes])
    capacity = np.array([vehicle.capacity for vehicle in drivers])
    builder = Builder()
    loads = builder.add("loads", "vni", calls[..., None] * need[sites], integer=True)
    builder.require("required", "ni", need[sites] > 0, loads, equal=need[sites])
    builder.require(
        "fits", "vm", np.ones(capacity.shape), loads.times(drivers[0].size, "im"), at_most=capacity
    )
    if baskets:
        off = loads - builder.add("shares", "vn", calls).times(need[sites], "ni")
        builder.require(
            "baskets",
            "vni",
            calls[..., None] * need[sites] > 0,
            off,
            at_least=-BASKET_SLACK,
            at_most=BASKET_SLACK,
        )
    answer = highs.solve(builder.program(loads * 0), Request(nodes=_PACKING_NODES, strict=True))
    if answer.solution is None:
        return None
    packed = np.rint(loads.value(answer.solution)).astype(np.int64)
    return [packed[number, np.searchsorted(sites, route)] for number, route in enumerate(routes)]
