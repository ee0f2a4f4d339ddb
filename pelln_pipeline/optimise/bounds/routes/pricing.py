"""Through each site, the route of one centre with the least reduced minutes for its load.

This is the q-route relaxation of Christofides, Mingozzi and Toth: a dynamic program on load, in which a route may
call at a site again, though not by turning straight back to a near one. Stop `n`, after the `n` sites, is the centre.

A label is one integer, so that the loops are vectorised: the reduced minutes of a path, and in the lowest bits the
position of the stop before among the site's near ones. Each state keeps its best label, and the best that comes from
another stop. Minutes are rounded down and values up, so no route is ever overstated.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.compiling import Kernel, allocating_helper

Labels = NDArray[np.int32]

# The positions that fit three bits, less one that stands for the centre or any far site. Turning back to a farther
# site is dearer than a triangle of near ones, which is allowed anyway.
NEAR = 7
_FAR, _MASK, _STEP = np.int32(NEAR), np.int32(7), 8
# Three of these can be added in 32 bits. Every real label lies within half of it.
_NEVER = np.int32(2**29)
_REAL = np.int32(2**28)
# The first axis of the labels: on arrival at a site and after its load is counted, each best and second best.
_ARRIVED, _SERVED = 0, 2


@allocating_helper
def _label_paths(legs: Labels, near: Ints, values: Labels, least: Ints, most: Ints) -> Labels:
    """[4, site, load], for the paths from the centre. `values` are [site, capacity - the stop's load]."""
    count, capacity = values.shape[0], values.shape[1] - 1
    labels = np.full((4, count, capacity + 1), _NEVER, np.int32)
    far_legs = legs.copy()
    near_legs, way_back = np.empty(near.shape, np.int32), np.full(near.shape, -1, np.int32)
    for site in range(count):
        far_legs[site, site] = _NEVER
        for position in range(near.shape[1]):
            other = near[site, position]
            near_legs[site, position], far_legs[other, site] = legs[other, site] + position, _NEVER
            for back in range(near.shape[1]):
                if near[other, back] == site:
                    way_back[site, position] = back
        labels[_ARRIVED, site, 0] = labels[_ARRIVED + 1, site, 0] = legs[count, site] + _FAR

    best, second, from_far = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    for load in range(1, capacity + 1):
        for site in range(count):
            first, last = max(load - most[site], 0), max(load - least[site] + 1, 0)
            arrived, other_way = labels[_ARRIVED, site, first:last], labels[_ARRIVED + 1, site, first:last]
            worth = values[site, capacity - load + first :]
            lowest = runner_up = _NEVER
            for at in range(len(arrived)):
                lowest = min(lowest, np.int32(arrived[at] - worth[at]))
            came = np.int32(lowest & _MASK)
            for at in range(len(arrived)):
                one, other = arrived[at], other_way[at]
                runner_up = min(
                    runner_up, np.int32((other if np.int32(one & _MASK) == came else one) - worth[at])
                )
            labels[_SERVED, site, load] = best[site] = lowest if lowest < _REAL else _NEVER
            labels[_SERVED + 1, site, load] = second[site] = runner_up if runner_up < _REAL else _NEVER
        if load == capacity:
            break
        for site in range(count):
            from_far[site] = _NEVER
        for other in range(count):
            if best[other] < _REAL:
                start, row = np.int32(best[other] | _FAR), far_legs[other]
                for site in range(count):
                    from_far[site] = min(from_far[site], np.int32(start + row[site]))
        for site in range(count):
            lowest, runner_up = from_far[site], _NEVER
            for position in range(near.shape[1]):
                other = near[site, position]
                start = second[other] if best[other] & _MASK == way_back[site, position] else best[other]
                label = np.int32((start & ~_MASK) + near_legs[site, position])
                lowest, runner_up = min(lowest, label), min(runner_up, max(lowest, label))
            if lowest < _REAL:
                labels[_ARRIVED, site, load] = lowest
                labels[_ARRIVED + 1, site, load] = (
                    lowest if lowest & _MASK == _FAR else min(runner_up, _NEVER)
                )
    return labels


@allocating_helper
def _trace(
    labels: Labels,
    legs: Labels,
    near: Ints,
    values: Labels,
    least: Ints,
    most: Ints,
    site: int,
    load: int,
    label: int,
    is_served: bool,
    stops: Ints,
    written: int,
) -> int:
    """Follow a label back to the centre, and write each stop's owner, site, load and neighbour into `stops`."""
    count, capacity, owner, after = values.shape[0], values.shape[1] - 1, site, -1
    while True:
        row = written
        if is_served:
            for left in range(least[site], min(most[site], load) + 1):
                arrived = label + values[site, capacity - left]
                if (
                    arrived == labels[_ARRIVED, site, load - left]
                    or arrived == labels[_ARRIVED + 1, site, load - left]
                ):
                    stops[row, 0], stops[row, 1], stops[row, 2], stops[row, 3] = owner, site, left, after
                    label, load, written = arrived, load - left, written + 1
                    break
        if load == 0:
            return written
        before = near[site, label & _MASK] if label & _MASK != _FAR else -1
        for other in range(count if before < 0 else 0):
            if other != site and (labels[_SERVED, other, load] | _FAR) + legs[other, site] == label:
                before = other
                break
        came = labels[_SERVED, before, load] & _MASK
        turns_back = label & _MASK != _FAR and came != _FAR and near[before, came] == site
        label = labels[_SERVED + turns_back, before, load]
        site, after, is_served = before, site, True


@allocating_helper
def _best_join(
    out: Labels, other_out: Labels, home: Labels, other_home: Labels, by_load: Labels
) -> tuple[int, int, int]:
    """Of the paths to a site and home from it, by load: the best route's reduced minutes, load, and load so far."""
    capacity = len(out) - 1
    for load in range(capacity + 1):
        by_load[load] = _NEVER
    for load in range(1, capacity + 1):
        if out[load] < _REAL:
            came, one, other = (
                np.int32(out[load] & _MASK),
                np.int32(out[load] & ~_MASK),
                np.int32(other_out[load] & ~_MASK),
            )
            totals = by_load[load:]
            for rest in range(len(totals)):
                straight = np.int32(one + home[rest])
                around = min(np.int32(one + other_home[rest]), np.int32(other + home[rest]))
                totals[rest] = min(totals[rest], around if np.int32(home[rest] & _MASK) == came else straight)
    minutes, total = 0, 0
    for load in range(1, capacity + 1):
        found = int(by_load[load] & ~_MASK)
        if found < _REAL and (total == 0 or found * total < minutes * load):
            minutes, total = found, load
    for load in range(1, total + 1):
        rest = total - load
        joined = (out[load] & ~_MASK) + home[rest]
        if out[load] & _MASK == home[rest] & _MASK:
            joined = min((out[load] & ~_MASK) + other_home[rest], (other_out[load] & ~_MASK) + home[rest])
        if joined & ~_MASK == minutes:
            return minutes, total, load
    return 0, 0, 0


@Kernel
def cheapest_routes(
    minutes: Annotated[Floats, float, 2],
    near: Annotated[Ints, np.int64, 2],
    worth: Annotated[Floats, float, 2],
    least: Annotated[Ints, np.int64, 1],
    most: Annotated[Ints, np.int64, 1],
) -> tuple[Floats, Ints]:
    """[site]: the least reduced minutes for each unit of a route's load, inf without a route; and those routes.

    `minutes` are [stop, stop], and `worth` is [site, load] up to the vehicle's capacity. A stop leaves between
    `least` and `most`. Each row of the routes is a stop: the site whose route it is, its own site, its load, and the
    next site on the way to the owner, or -1 at the owner.
    """
    count, capacity = worth.shape[0], worth.shape[1] - 1
    longest, dearest, is_symmetric = 1e-9, 0.0, True
    for origin in range(count + 1):
        for end in range(count + 1):
            if minutes[origin, end] < np.inf:
                longest = max(longest, abs(minutes[origin, end]))
    for site in range(count):
        for load in range(least[site], min(most[site], capacity) + 1):
            dearest = max(dearest, abs(worth[site, load]))
    scale = (_REAL // _STEP // (capacity + 2) - 2) / (longest + dearest)
    legs, values = np.empty(minutes.shape, np.int32), np.zeros(worth.shape, np.int32)
    for origin in range(count + 1):
        for end in range(count + 1):
            leg = minutes[origin, end]
            legs[origin, end] = np.floor(leg * scale) * _STEP if leg < np.inf else _NEVER
    for site in range(count):
        for load in range(least[site], min(most[site], capacity) + 1):
            values[site, capacity - load] = np.ceil(worth[site, load] * scale) * _STEP
    reversed_legs = np.empty(minutes.shape, np.int32)
    for origin in range(count + 1):
        for end in range(count + 1):
            reversed_legs[origin, end] = legs[end, origin]
            is_symmetric &= legs[origin, end] == legs[end, origin]
    outward = _label_paths(legs, near, values, least, most)
    homeward = outward if is_symmetric else _label_paths(reversed_legs, near, values, least, most)

    ratios, by_load = np.full(count, np.inf), np.empty(capacity + 1, np.int32)
    stops, written = np.empty((count * capacity, 4), np.int64), 0
    for site in range(count):
        out, other_out = outward[_SERVED, site], outward[_SERVED + 1, site]
        home, other_home = homeward[_ARRIVED, site], homeward[_ARRIVED + 1, site]
        reduced, total, load = _best_join(out, other_out, home, other_home, by_load)
        if total:
            ratios[site], rest = reduced / _STEP / scale / total, total - load
            first, last = out[load], home[rest]
            if first & _MASK == last & _MASK:
                if (first & ~_MASK) + (other_home[rest] & ~_MASK) == reduced:
                    last = other_home[rest]
                else:
                    first = other_out[load]
            written = _trace(
                outward, legs, near, values, least, most, site, load, first, True, stops, written
            )
            written = _trace(
                homeward, reversed_legs, near, values, least, most, site, rest, last, False, stops, written
            )
    return ratios, stops[:written]
