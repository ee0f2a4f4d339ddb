"""Vector bin packing by local search: move and swap pieces until nothing overflows.

A bin belongs to several *pools*, such as a truck, its centre, and that centre's warehouse. Each pool has room in
several dimensions. An overflow that lasts is weighted more and more, which moves it elsewhere (breakout search).
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from pelln_pipeline.arrays import Bools, Floats, Ints

# Pieces that a step tries to move, and others that it tries to swap them with. A step then takes about 1 ms.
_MOVERS, _PARTNERS = 16, 250
# Of a typical cost, against the overflow of a typical piece: enough to choose among equal repairs, and no more.
_COST_WEIGHT = 0.02
# Added to the weight of an overflow at each dead end. Much more forgets what was learnt at the earlier ones.
_WEIGHT_STEP = 0.3
# Pieces in one exchange of subsets. Each half then has 2,048 subsets, and the exchange takes as long as 5 steps.
_EXCHANGED = 22
# An exchange follows every so many dead ends, so that single moves and exchanges get about equal time.
_DEAD_ENDS = 4
_TOLERANCE = 1e-9


def repack(
    start: Ints,
    size: Floats,
    members: Bools,
    room: Floats,
    cost: Floats,
    go_on: Callable[[], bool],
    random: np.random.Generator,
) -> Ints | None:
    """Each piece's bin, or None if `go_on` ends the search first.

    `size` is [piece, dimension], `members` [pool, bin], `room` [pool, dimension], and `cost` [piece, bin], with
    inf where a piece may not go.
    """
    matters = (room < size.sum(axis=0)).any(axis=0) & size.any(axis=0)
    typical = size[:, matters].sum(axis=0) / np.count_nonzero(size[:, matters], axis=0)
    size, room = size[:, matters] / typical, room[:, matters] / typical
    limited = np.isfinite(room).any(axis=1)
    members, room = members[limited], room[limited]
    pools_of = _pools_of(members)
    pieces, bins = cost.shape
    # A move is a swap with an empty piece, of which each bin has one. Unused places of `pools_of` never overflow.
    bin_of = np.concatenate([start, np.arange(bins)])
    size = np.vstack([size, np.zeros((bins, size.shape[1]))])
    cost = np.vstack([cost * _COST_WEIGHT / max(cost.min(axis=1).mean(), 1e-9), np.zeros((bins, bins))])
    excess = np.vstack([members[:, start] @ size[:pieces] - room, np.full(size.shape[1], -np.inf)])
    weight, dead_ends = np.ones(excess.shape), 0

    while len(overflows := np.argwhere(excess > _TOLERANCE)):
        if not go_on():
            return None
        pool, dimension = overflows[random.integers(len(overflows))]
        movers = random.permutation(np.flatnonzero(members[pool, bin_of] & (size[:, dimension] > 0)))[
            :_MOVERS
        ]
        if not len(movers):
            return None
        partners = np.concatenate([random.permutation(pieces)[:_PARTNERS], np.arange(pieces, pieces + bins)])
        here, there = bin_of[movers], bin_of[partners]
        shift = (size[movers, None] - size[partners])[:, :, None]  # mover, partner, pool, dimension
        losing, gaining = pools_of[here][:, None], pools_of[there][None]
        same = losing[..., :, None] == gaining[..., None, :]
        change = np.zeros((len(movers), len(partners)))
        for pools, sign, apart in ((losing, -1, ~same.any(axis=3)), (gaining, 1, ~same.any(axis=2))):
            grows = np.maximum(excess[pools] + sign * shift, 0) - np.maximum(excess[pools], 0)
            change += ((grows * weight[pools]).sum(axis=3) * apart).sum(axis=2)
        dearer = cost[movers][:, there] + cost[partners][:, here].T
        dearer -= cost[movers, here][:, None] + cost[partners, there]
        change[np.isinf(dearer) | (here[:, None] == there)] = np.inf
        if (change < -_TOLERANCE).any():
            chosen = np.where(change < -_TOLERANCE, change + dearer, np.inf).argmin()
        else:
            weight[pool, dimension] += _WEIGHT_STEP
            if (dead_ends := dead_ends + 1) % _DEAD_ENDS == 0:
                _exchange(here[0], bin_of[:pieces], size, cost, pools_of, excess, weight, random)
                continue
            if not len(sideways := np.flatnonzero(change <= _TOLERANCE)):
                continue
            chosen = random.choice(sideways)
        mover, partner = np.unravel_index(chosen, change.shape)
        excess[losing[mover, 0]] -= shift[mover, partner]
        excess[gaining[0, partner]] += shift[mover, partner]
        bin_of[movers[mover]] = there[partner]
        if partners[partner] < pieces:
            bin_of[partners[partner]] = here[mover]
    return np.asarray(bin_of[:pieces])


def _exchange(
    full: int,
    bin_of: Ints,
    size: Floats,
    cost: Floats,
    pools_of: Ints,
    excess: Floats,
    weight: Floats,
    random: np.random.Generator,
) -> None:
    """Exchange subsets between a full bin and a near one, in place. An exact fit seldom lies one swap away.

    The subset that comes closest to evening the two out is found by meeting in the middle, with a k-d tree.
    """
    nearness = np.sort(cost[np.flatnonzero(bin_of == full)], axis=0)[0] * random.lognormal(
        0, 1, len(pools_of)
    )
    nearness[full] = np.inf
    has_room = (
        (excess[pools_of] < -_TOLERANCE)
        & np.isfinite(excess[pools_of])
        & (excess[pools_of[full]] > 0).any(axis=0)
    )
    other = int(np.where(has_room.any(axis=(1, 2)), nearness / 4, nearness).argmin())
    both = np.flatnonzero(np.isin(bin_of, (full, other)))
    both = random.permutation(both[np.isfinite(cost[both][:, [full, other]]).all(axis=1)])[:_EXCHANGED]
    losing, gaining = (
        np.setdiff1d(pools_of[full], pools_of[other]),
        np.setdiff1d(pools_of[other], pools_of[full]),
    )
    # Any shift from `least` to `most` would leave both within their room.
    least, most = excess[losing].max(axis=0, initial=-np.inf), -excess[gaining].max(axis=0, initial=-np.inf)
    signed = size[both] * np.where(bin_of[both] == full, 1, -1)[:, None]
    least, most = (
        np.maximum(least, np.minimum(signed, 0).sum(axis=0)),
        np.minimum(most, np.maximum(signed, 0).sum(axis=0)),
    )
    if other == full or len(both) < 2:
        return
    scale = 1 / (np.abs(most - least) + 0.01)
    halves = np.array_split(np.arange(len(both)), 2)
    subsets = [np.arange(1 << len(half))[:, None] >> np.arange(len(half)) & 1 for half in halves]
    first, second = (chosen @ signed[half] for chosen, half in zip(subsets, halves, strict=True))
    partner = KDTree(second * scale).query(((least + most) / 2 - first) * scale, eps=0.5)[1]
    shifts = (first + second[partner])[:, None]
    change = sum(
        ((np.maximum(excess[pools] + sign * shifts, 0) - np.maximum(excess[pools], 0)) * weight[pools]).sum(
            axis=(1, 2)
        )
        for pools, sign in ((losing, -1), (gaining, 1))
    )
    if np.min(change) < -_TOLERANCE:
        best = int(np.argmin(change))
        moved = both[np.concatenate([subsets[0][best], subsets[1][partner[best]]]) > 0]
        bin_of[moved] = full + other - bin_of[moved]
        excess[losing] -= shifts[best]
        excess[gaining] += shifts[best]


def _pools_of(members: Bools) -> Ints:
    """[bin, place]: each bin's pools, padded with one beyond the last."""
    order = np.argsort(~members.T, axis=1, kind="stable")[:, : members.sum(axis=0).max(initial=0)]
    return np.asarray(np.where(np.take_along_axis(members.T, order, axis=1), order, len(members)))
