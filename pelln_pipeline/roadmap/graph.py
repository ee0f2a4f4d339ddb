"""Fastest paths between places, on a graph of only the junctions and the points where places join."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.roadmap.network import Network, Turn, run_starts
from pelln_pipeline.roadmap.snapping import Snaps
from pelln_pipeline.roadmap.sphere import in_space
from pelln_pipeline.roadmap.turns import Arcs, restricted

# A weight is a whole number with the time in its high bits and the length in its low ones. So one search
# gives both, and the shortest of equally fast paths. A float's 53 bits then hold 18 days and 8,388 km.
_TICKS_PER_MINUTE = 10_000
_STEPS_PER_KM = 4_000
_TICK = 2.0**25
# Distances held at one time: 80 MB.
_CELLS_AT_ONCE = 10_000_000
# A place that joins within a metre of a node joins at the node, and so may leave by any of its roads.
_AT_NODE_KM = 0.001
# The least weight that a sparse graph takes for an arc.
_ARRIVAL = 1.0


class Graph:
    def __init__(self, network: Network, kmh: Floats, snaps: Snaps, is_heavy: bool) -> None:
        """`kmh` is [segment, direction], and 0 where the vehicle cannot drive."""
        self._points, tail, head, segment, nodes = _split(network, snaps)
        kept: Bools = kmh[segment].sum(axis=1) > 0
        self._tail, self._head, self._segment = tail[kept], head[kept], segment[kept]
        self._joined = np.flatnonzero(nodes >= 0)
        turns = [turn for turn in network.turns if turn.rules[is_heavy]]
        corners = [
            network.head[one] if one >= 0 else network.tail[~one] for t in turns for one in t.segments[:-1]
        ]
        is_open = kmh[self._segment] > 0
        kept_nodes = np.concatenate([nodes[self._joined], np.array(corners, np.int64)])
        first = run_starts(self._tail, self._head, is_open @ (1, 2), kept_nodes)
        self._bounds = np.append(first, len(self._tail))
        ends = [self._tail[first], self._head[self._bounds[1:] - 1], nodes[self._joined]]
        junctions, vertex = np.unique(np.concatenate(ends), return_inverse=True)
        start, end, joined = np.split(vertex, [len(first), 2 * len(first)])

        # An arc is a run, or its complement (~run) where the run is driven backwards.
        ahead, back = (np.flatnonzero(own) for own in is_open[first].T)
        runs = np.concatenate([ahead, ~back])
        weights = self._run_weights(kmh)
        weight = np.concatenate([weights[ahead, 0], weights[back, 1]])
        start, end = np.concatenate([start[ahead], end[back]]), np.concatenate([end[ahead], start[back]])
        banned = [
            (t.rules[is_heavy] == "only", arcs) for t in turns if (arcs := self._arcs_of(t, ahead, back))
        ]
        start, end, arc, copied = restricted(start, end, runs, len(junctions), banned)

        # A place is left from its own vertex, and reached at one more, to which every copy of that leads.
        sources = np.unique(joined)
        arriving = np.flatnonzero(np.isin(copied, sources))
        self._size, self._sources = len(copied) + len(sources), sources
        self._source = np.full(len(nodes), -1)  # [place]: a position in `_sources`
        self._source[self._joined] = np.searchsorted(sources, joined)
        self._targets = len(copied) + np.arange(len(sources))
        start = np.concatenate([start, arriving])
        end = np.concatenate([end, self._targets[np.searchsorted(sources, copied[arriving])]])
        weight = np.concatenate([weight[arc], np.full(len(arriving), _ARRIVAL)])

        pairs = start * self._size + end
        order = np.lexsort((weight, pairs))
        self._pairs, fastest = np.unique(pairs[order], return_index=True)
        self._arcs = np.concatenate([runs[arc], np.zeros_like(arriving)])[order[fastest]]
        rows, columns = (part.astype(np.int32) for part in np.divmod(self._pairs, max(self._size, 1)))
        self._weights = csr_array((weight[order[fastest]], (rows, columns)), shape=(self._size,) * 2)

    def _run_weights(self, kmh: Floats) -> Floats:
        """[run, direction]"""
        space, first, own = in_space(self._points), self._bounds[:-1], kmh[self._segment]
        km = np.linalg.norm(space[self._tail] - space[self._head], axis=1)[:, None]
        hours = np.add.reduceat(km / np.where(own > 0, own, np.inf), first)
        steps = np.round(np.add.reduceat(km, first) * _STEPS_PER_KM).clip(1)
        return np.asarray(np.round(hours * 60 * _TICKS_PER_MINUTE) * _TICK + steps)

    def _arcs_of(self, turn: Turn, ahead: Ints, back: Ints) -> Arcs:
        """By their positions among the runs driven ahead, then those driven back. Empty if one is closed."""
        per_segment = []
        for directed in turn.segments:
            segment, runs = max(directed, ~directed), ahead if directed >= 0 else back
            parts = np.arange(*np.searchsorted(self._segment, [segment, segment + 1]))
            own = np.searchsorted(self._bounds, parts if directed >= 0 else parts[::-1], "right") - 1
            found = np.searchsorted(runs, own)
            if not len(own) or found.max() == len(runs) or (runs[found] != own).any():
                return ()
            per_segment.append((found + (len(ahead) if directed < 0 else 0)).tolist())
        return (per_segment[0][-1], *chain.from_iterable(per_segment[1:-1]), per_segment[-1][0])

    def matrix(self, tell: Callable[[str], None]) -> tuple[Floats, Floats]:
        """Minutes and km between the points where places join: inf and 0 where no road leads."""
        sources, source = self._sources, self._source[self._joined]
        found = np.empty((len(sources),) * 2)
        step = max(_CELLS_AT_ONCE // max(self._size, 1), 1)
        for done in range(0, len(sources), step):
            tell(f"Finding roads: {done:,} of {len(sources):,} places")
            reached = dijkstra(self._weights, indices=sources[done : done + step])
            found[done : done + step] = reached[:, self._targets] - _ARRIVAL
        weights = np.full((len(self._source),) * 2, np.inf)
        weights[np.ix_(self._joined, self._joined)] = found[np.ix_(source, source)]
        reached = np.isfinite(weights)
        ticks, steps = np.divmod(np.where(reached, weights, 0), _TICK)
        return np.where(reached, ticks / _TICKS_PER_MINUTE, np.inf), steps / _STEPS_PER_KM

    def paths(self, origin: int, destinations: Sequence[int], within_minutes: float) -> list[Floats]:
        """The points of each path. All must be reachable within these minutes."""
        source, limit = self._sources[self._source[origin]], (within_minutes + 1) * _TICKS_PER_MINUTE * _TICK
        _, before = dijkstra(self._weights, indices=source, return_predecessors=True, limit=limit)
        paths = []
        for destination in destinations:
            backwards = [before[self._targets[self._source[destination]]]]
            while backwards[-1] != source:
                backwards.append(before[backwards[-1]])
            visited = np.array(backwards[::-1], dtype=np.int64)
            arcs = self._arcs[np.searchsorted(self._pairs, visited[:-1] * self._size + visited[1:])]
            paths.append(self._points[np.concatenate([visited[:0], *map(self._nodes_after, arcs.tolist())])])
        return paths

    def _nodes_after(self, arc: int) -> Ints:
        """All but the one at which it starts."""
        if arc >= 0:
            return self._head[self._bounds[arc] : self._bounds[arc + 1]]
        return self._tail[self._bounds[~arc] : self._bounds[~arc + 1]][::-1]


def _split(network: Network, snaps: Snaps) -> tuple[Floats, Ints, Ints, Ints, Ints]:
    """Cut segments where places join. Gives the points, each part's tail, head and segment, and each place's node."""
    km, segment, joined = network.km[snaps.segment], snaps.segment, snaps.segment >= 0
    nodes = np.where(joined, np.where(snaps.along < 0.5, network.tail[segment], network.head[segment]), -1)
    inside = np.flatnonzero(joined & (np.minimum(snaps.along, 1 - snaps.along) * km > _AT_NODE_KM))
    spots = np.column_stack([segment[inside], snaps.along[inside]])
    _, first, cut = np.unique(spots, axis=0, return_index=True, return_inverse=True)
    new, at = len(network.points) + np.arange(len(first)), segment[inside[first]]
    nodes[inside] = new[cut.ravel()]
    return (
        np.concatenate([network.points, snaps.points[inside[first]]]),
        np.insert(network.tail, at + 1, new),
        np.insert(network.head, at, new),
        np.insert(np.arange(len(network.tail)), at, at),
        nodes,
    )
