"""The best trips from each centre to every subset of a few sites, split deliveries included.

Take loads as divisible. Some best set of trips then joins trips and sites in a forest, and in each tree (a
*cluster*) every trip but one is full: otherwise load could shift until a call fell away. So a cluster with
sites S has exactly `ceil(kg(S) / capacity)` trips, and what a subtree leaves for its parent trip follows from
its sites alone. That makes a dynamic program over subsets, of 3^sites steps.

Lengths are complex numbers, which numpy orders by the real part and then the imaginary: the second breaks ties.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pelln_pipeline.arrays import Bools, Floats, Ints

Lengths = NDArray[np.complex128]
Stops = list[int]  # of one trip, in order
# Table entries in one step of `relax`. They take a megabyte, which keeps the work in the processor's cache.
_CHUNK = 1 << 16


@cache
def divisions(count: int) -> list[tuple[Ints, Ints]]:
    """By the size of the whole: every pair of bit masks (whole, part of it), sorted by the whole."""
    whole = part = np.zeros(1, dtype=np.int64)
    for bit in 1 << np.arange(count):
        whole, part = (
            np.concatenate([whole, whole | bit, whole | bit]),
            np.concatenate([part, part, part | bit]),
        )
    order = np.argsort(whole, kind="stable")
    whole, part = whole[order], part[order]
    sizes = np.bitwise_count(whole)
    return [(whole[sizes == size], part[sizes == size]) for size in range(count + 1)]


def relax(target: Lengths, whole: Ints, first: Lengths, left: Ints, second: Lengths, right: Ints) -> None:
    """target[whole] = min(itself, first[left] + second[right]), for `whole` sorted."""
    step = max(_CHUNK // target[0].size, 1)
    for at in range(0, len(whole), step):
        chunk = slice(at, at + step)
        starts = np.flatnonzero(np.diff(whole[chunk], prepend=-1))
        best = np.minimum.reduceat(first[left[chunk]] + second[right[chunk]], starts)
        rows = whole[chunk][starts]
        target[rows] = np.minimum(target[rows], best)


class ClusterTable:
    """`length[sites, centre]` for every bit mask of sites. `legs` is over the centres, then these sites."""

    def __init__(self, legs: Lengths, truckloads: Floats, split: bool) -> None:
        count = len(truckloads)
        centres = len(legs) - count
        self._out, self._back = legs[:centres, centres:].T, legs[centres:, :centres]  # site, centre
        self._between = legs[centres:, centres:]
        self.members: Bools = (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(bool)
        self.trucks: Ints = np.maximum(np.ceil(self.members @ truckloads - 1e-11), 1).astype(np.int64)
        self._directs = self.trucks[1 << np.arange(count)] - 1
        self._round_trip = self._out + self._back
        shape = (1 << count, count, centres)
        # subtree[k][S, n]: all trips below site n, after k of its direct trips gave way to shared ones.
        depth = min(int(self._directs.max(initial=0)), max(count - 1, 0)) + 1 if split else 1
        self._subtrees = [np.full(shape, np.inf, dtype=complex) for _ in range(depth)]
        self._subtree = np.full(shape, np.inf, dtype=complex)
        # Outward and homeward halves of a trip: `ends` stops at a subtree's site, `passes` goes on to another.
        symmetric = np.array_equal(legs, legs.T)
        self._ends = [np.full(shape, np.inf, dtype=complex) for _ in range(2 - symmetric)]
        self._passes = [np.full(shape, np.inf, dtype=complex) for _ in range(2 - symmetric)]
        self._shared = np.full(shape, np.inf, dtype=complex)  # a full trip to S that also calls at n
        self._fill(split)
        self.length: Lengths = (self._ends[0] + self._back).min(axis=1, initial=np.inf)

    def _fill(self, split: bool) -> None:
        for site, directs in enumerate(self._directs):
            if split or not directs:
                reachable = np.isfinite(self._round_trip[site])
                self._subtrees[0][1 << site, site, reachable] = directs * self._round_trip[site, reachable]
        for passes, first_leg in zip(self._passes, (self._out, self._back), strict=False):
            passes[0] = first_leg
        for size, (whole, part) in enumerate(divisions(len(self._directs))[1:], start=1):
            rest, masks = whole ^ part, np.unique(whole)
            if split:
                self._hang_trips(whole, part, masks)
            self._subtree[masks] = np.min([table[masks] for table in self._subtrees], axis=0)
            joined = self._one_trip(part, rest)
            last = joined & (part > 0) & (split | (np.bitwise_count(part) == 1))
            for ends, passes, legs in zip(
                self._ends, self._passes, (self._between, self._between.T), strict=False
            ):
                relax(ends, whole[last], passes, rest[last], self._subtree, part[last])
                onward = (ends[masks][:, :, None] + legs[None, :, :, None]).min(axis=1)
                passes[masks] = np.where(self.members[masks][..., None], np.inf, onward)
            if split and size < len(self._directs):
                joined &= (len(self._passes) > 1) | (part < rest)
                relax(
                    self._shared, whole[joined], self._passes[0], part[joined], self._passes[-1], rest[joined]
                )

    def _hang_trips(self, whole: Ints, part: Ints, masks: Ints) -> None:
        """Below a site, hang one more full trip: it serves `part` and brings the site what room it has left."""
        rest = whole ^ part
        proper = (part > 0) & (rest > 0)
        replaces = self._one_trip(part, rest)
        for given_up, table in enumerate(self._subtrees):
            if given_up:
                pairs = proper & replaces
                relax(
                    table, whole[pairs], self._subtrees[given_up - 1], rest[pairs], self._shared, part[pairs]
                )
                table[masks] = np.where(
                    self._directs[:, None] >= given_up, table[masks] - self._refund, np.inf
                )
            pairs = proper & ~replaces
            relax(table, whole[pairs], table, rest[pairs], self._shared, part[pairs])

    @property
    def _refund(self) -> Lengths:
        return np.where(np.isfinite(self._round_trip), self._round_trip, 0)

    def _one_trip(self, first: Ints, second: Ints) -> Bools:
        """Whether the part loads that two sets of subtrees leave for their parent trip fit on one truck."""
        saves = self.trucks[first | second] < self.trucks[first] + self.trucks[second]
        return np.asarray(saves | (first == 0) | (second == 0))

    def routes(self, sites: int, centre: int) -> list[Stops]:
        """The trips behind `length[sites, centre]`."""
        last = int(np.argmin(self._ends[0][sites, :, centre] + self._back[:, centre]))
        below: list[Stops] = []
        return [self._trace_half(0, sites, last, centre, below), *below]

    def _trace_half(self, way: int, sites: int, last: int, centre: int, below: list[Stops]) -> Stops:
        part, rest = self._divide(sites)
        options = self._passes[way][rest, last, centre] + self._subtree[part, last, centre]
        best = int(np.argmin(np.where(self._one_trip(part, rest), options, np.inf)))
        below.extend(self._trace_subtree(int(part[best]), last, centre))
        return [*self._trace_up_to(way, int(rest[best]), last, centre, below), last]

    def _trace_up_to(self, way: int, sites: int, site: int, centre: int, below: list[Stops]) -> Stops:
        if not sites:
            return []
        legs = self._between[site] if way else self._between[:, site]
        return self._trace_half(
            way, sites, int(np.argmin(self._ends[way][sites, :, centre] + legs)), centre, below
        )

    def _trace_subtree(self, sites: int, site: int, centre: int) -> Iterator[Stops]:
        given_up = int(np.argmin([table[sites, site, centre] for table in self._subtrees]))
        yield from ([site] for _ in range(self._directs[site] - given_up))
        while sites != 1 << site:
            part, rest = self._divide(sites)
            replaces = self._one_trip(part, rest)
            options = self._subtrees[given_up][rest, site, centre]
            before = self._subtrees[given_up - 1][rest, site, centre] - self._refund[site, centre]
            options = (
                np.where(replaces, before if given_up else np.inf, options) + self._shared[part, site, centre]
            )
            best = int(np.argmin(options))
            yield from self._trace_shared(int(part[best]), site, centre)
            sites, given_up = int(rest[best]), given_up - int(replaces[best])

    def _trace_shared(self, sites: int, site: int, centre: int) -> list[Stops]:
        part, rest = self._divide(sites)
        options = self._passes[0][part, site, centre] + self._passes[-1][rest, site, centre]
        best = int(np.argmin(np.where(self._one_trip(part, rest), options, np.inf)))
        below: list[Stops] = []
        outward = self._trace_up_to(0, int(part[best]), site, centre, below)
        homeward = self._trace_up_to(len(self._passes) - 1, int(rest[best]), site, centre, below)
        return [[*outward, site, *reversed(homeward)], *below]

    def _divide(self, sites: int) -> tuple[Ints, Ints]:
        masks = np.arange(len(self.trucks))
        part = masks[masks & ~sites == 0]
        return part, part ^ sites
