"""Where each place joins the roads."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.case.schema.road_classes import FERRY
from pelln_pipeline.roadmap.network import Network
from pelln_pipeline.roadmap.sphere import eastward, in_space

# A piece of network is a stray fragment if it is shorter than a small town's streets, and is also dwarfed
# by another within reach. The second condition keeps the roads of a small island.
_FRAGMENT_KM = 10.0
_FRAGMENT_SHARE = 0.25
# Segments are found by points this far apart. Most are shorter, and so need only one.
_SAMPLE_KM = 0.5
# Nearly every place has a road this near, so a large max_snap_km costs time only for the others.
_FIRST_REACH_KM = 2.0


@dataclass(frozen=True, eq=False)
class Snaps:
    """Each is [place]."""

    segment: Ints  # -1 where no road is within reach
    along: Floats  # from 0 at the segment's tail to 1 at its head
    points: Floats
    gap_km: Floats
    piece: Ints  # equal for places that can drive to each other and back while nothing is closed


class Snapper:
    """Fragments are judged before closures and weight limits, so that no place jumps a broken bridge."""

    def __init__(self, network: Network, is_open: Bools) -> None:
        """`is_open` is [segment, direction]."""
        self._network, self._space, exists = network, in_space(network.points), is_open.any(axis=1)
        self._piece, self._piece_km = _pieces(network, is_open)
        afloat = (network.profiles["road"] == FERRY).to_numpy(bool)[network.profile]
        joinable = np.flatnonzero(exists & ~afloat & ~network.flagged("tunnel"))
        counts = (network.km[joinable] // _SAMPLE_KM).astype(np.int64) + 1
        self._sampled = np.repeat(joinable, counts)
        number = np.arange(len(self._sampled)) - np.repeat(counts.cumsum() - counts, counts)
        along = ((number + 0.5) / np.repeat(counts, counts))[:, None]
        samples = self._space[network.tail[self._sampled]] * (1 - along)
        samples += self._space[network.head[self._sampled]] * along
        self._tree = KDTree(samples, balanced_tree=False, compact_nodes=False)
        self._coast = shapely.STRtree([shapely.LineString(line) for line in network.coast])

    def snap(self, places: Floats, usable: Bools, reach_km: float) -> Snaps:
        segment, piece = np.full(len(places), -1), np.full(len(places), -1)
        along, gap, points = np.zeros(len(places)), np.zeros(len(places)), places.copy()
        for place in np.flatnonzero(~np.isnan(places[:, 0])):
            for reach in sorted({min(reach_km, _FIRST_REACH_KM), reach_km}):
                if found := self._nearest(places[place], usable, reach):
                    segment[place], along[place], gap[place] = found
                    points[place], piece[place] = self._point(*found[:2]), self._piece[found[0]]
                    if self._piece_km[piece[place]] >= _FRAGMENT_KM:
                        break
        return Snaps(segment, along, points, gap, piece)

    def _nearest(self, place: Floats, usable: Bools, reach_km: float) -> tuple[int, float, float] | None:
        """The segment, how far along it, and the gap."""
        spot = in_space(place[None])[0]
        near = self._sampled[self._tree.query_ball_point(spot, reach_km + _SAMPLE_KM)]
        near = near[usable[near]]
        tail = self._space[self._network.tail[near]]
        span = self._space[self._network.head[near]] - tail
        squared = (span * span).sum(axis=1)
        along = (((spot - tail) * span).sum(axis=1) / np.where(squared > 0, squared, 1)).clip(0, 1)
        foot = tail + along[:, None] * span
        # Lifted to the surface, since the middle of a long straight segment lies underground.
        foot *= np.linalg.norm(spot) / np.linalg.norm(foot, axis=1, keepdims=True)
        gap = np.linalg.norm(foot - spot, axis=1)
        order = np.argsort(gap, kind="stable")[: np.count_nonzero(gap <= reach_km)]
        firsts = order[np.sort(np.unique(self._piece[near[order]], return_index=True)[1])]
        options = [
            one for one in firsts if not self._crosses_water(place, self._point(near[one], along[one]))
        ]
        if not options:
            return None
        lengths = self._piece_km[self._piece[near[options]]]
        best = options[np.argmax(lengths >= min(_FRAGMENT_KM, _FRAGMENT_SHARE * lengths.max()))]
        return int(near[best]), float(along[best]), float(gap[best])

    def _point(self, segment: int, along: float) -> Floats:
        tail, head = self._network.points[[self._network.tail[segment], self._network.head[segment]]]
        return eastward(tail + along * eastward(head - tail))

    def _crosses_water(self, place: Floats, point: Floats) -> bool:
        """One crossing of the coast only means that the place was marked a little off its shore."""
        gap = shapely.LineString([place, point])
        shores = self._coast.geometries[self._coast.query(gap, predicate="intersects")]
        return len(np.unique(shapely.get_coordinates(shapely.intersection(shores, gap)), axis=0)) > 1


def _pieces(network: Network, is_open: Bools) -> tuple[Ints, Floats]:
    """The strongly connected component of each segment, and the km of each component.

    One-way segments with no way back are put in a last one, of no length.
    """
    forward, backward = is_open.T
    starts = np.concatenate([network.tail[forward], network.head[backward]])
    ends = np.concatenate([network.head[forward], network.tail[backward]])
    graph = csr_array((np.ones(len(starts), bool), (starts, ends)), shape=(len(network.points),) * 2)
    count, label = connected_components(graph, connection="strong")
    within = (forward | backward) & (label[network.tail] == label[network.head])
    piece = np.where(within, label[network.tail], count).astype(np.int64)
    return piece, np.bincount(piece, network.km * within, count + 1).astype(float)
