"""Read the roads and the coast of an area from an OpenStreetMap file."""

from array import array
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.case.schema.road_classes import FERRY
from pelln_pipeline.roadmap.network import Network, Turn
from pelln_pipeline.roadmap.osm_file import OsmFile
from pelln_pipeline.roadmap.sphere import Area, eastward, in_space
from pelln_pipeline.roadmap.tags import (
    WAY_KEYS,
    Obstacle,
    Passage,
    Profile,
    duration_hours,
    hindered,
    obstacle,
    profile,
)
from pelln_pipeline.roadmap.turns import Line, Relation, read_relation, turn_paths
from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.preparation import ROADS

# About every half second.
_WAYS_PER_REPORT = 20_000
# The byte order, the type and the count of points.
_WKB_HEADER_BYTES = 9
# A barrier or a ford at a node holds this far to each side: about half the width of a small river.
_OBSTACLE_KM = 0.015


class UnusableMapError(ValueError):
    """Its arguments are the cause and the remedy."""


def read_network(file: Path, places: Floats, tell: Callable[[str], None]) -> Network:
    """Of the area around these places."""
    area = Area.around(places)
    collected = _Collector(area)
    try:
        source = OsmFile(file)
        if (corners := source.corners) and not area.meets(*corners):
            raise _elsewhere(places)
        tell("Reading the map")
        for count, found in enumerate(source.objects(), start=1):
            collected.add(found)
            if count % _WAYS_PER_REPORT == 0:
                tell(f"Reading the map: {count:,} ways")
    except UnusableMapError:
        raise
    except (OSError, RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise UnusableMapError(
            f"The file is damaged, or is no OpenStreetMap extract ({error}).", "Download it again."
        ) from None
    if not collected.sizes:
        raise _elsewhere(places)
    return collected.network()


def _elsewhere(places: Floats) -> UnusableMapError:
    longitude, latitude = np.median(places, axis=0)
    return UnusableMapError(
        f"The map has no road near the case's places, which lie around latitude {latitude:.2f}, "
        f"longitude {longitude:.2f}.",
        "Give an extract of that region, or check that latitude and longitude are not swapped.",
    )


class _Collector:
    def __init__(self, area: Area) -> None:
        self._area, self._wkb = area, osmium.geom.WKBFactory()
        self._profiles: dict[Profile, int] = {}
        self._by_tags: dict[tuple[tuple[str, str], ...], Profile | None] = {}
        self._obstacles: dict[int, Obstacle] = {}  # by the id of a node
        self._relations: list[Relation] = []
        self._coast: list[Floats] = []
        self._ids, self._points = array("q"), bytearray()  # of each node of each line
        self._ways, self._kinds, self.sizes = array("q"), array("q"), array("q")  # of each line

    def add(self, found: Any) -> None:
        if found.is_way():
            self._add_way(found)
        elif found.is_relation():
            self._relations.append(read_relation(found))
        elif hindrance := obstacle(dict(found.tags)):
            self._obstacles[found.id] = hindrance

    def _add_way(self, found: Any) -> None:
        nodes = found.nodes
        if len(nodes) < 2:
            return
        first, last = nodes[0].location, nodes[-1].location
        if first.valid() and last.valid() and not self._area.meets(first.lon, first.lat, last.lon, last.lat):
            return
        if found.tags.get("natural") == "coastline":
            self._coast += [np.frombuffer(points).reshape(-1, 2) for _, points in self._lines(nodes)]
        if way := self._profile(found.tags):
            for ids, points in self._lines(nodes):
                is_whole_ferry = way.road == FERRY and len(ids) == len(nodes)
                if is_whole_ferry and (hours := duration_hours(found.tags.get("duration", ""))):
                    space = in_space(np.frombuffer(points).reshape(-1, 2))
                    way = way._replace(
                        ferry_kmh=float(np.linalg.norm(np.diff(space, axis=0), axis=1).sum() / hours)
                    )
                self._ids.extend(ids)
                self._points += points
                self._ways.append(found.id)
                self._kinds.append(self._number(way))
                self.sizes.append(len(ids))

    def _profile(self, tags: Any) -> Profile | None:
        key = tuple((name, value) for name, value in tags if name.partition(":")[0] in WAY_KEYS)
        if key not in self._by_tags:
            self._by_tags[key] = profile(dict(key))
        return self._by_tags[key]

    def _number(self, way: Profile) -> int:
        return self._profiles.setdefault(way, len(self._profiles))

    def _lines(self, nodes: Any) -> Iterator[tuple[list[int], bytes]]:
        """Ids and points. A way that was clipped at the extract's edge falls into the parts that are there."""
        try:
            line = self._wkb.create_linestring(nodes, osmium.geom.use_nodes.ALL)
        except (osmium.InvalidLocationError, RuntimeError):
            for is_there, run in groupby(nodes, lambda node: node.location.valid()):
                if is_there and len(part := list(run)) > 1:
                    yield [node.ref for node in part], np.array([(n.lon, n.lat) for n in part]).tobytes()
        else:
            yield [node.ref for node in nodes], bytes.fromhex(line)[_WKB_HEADER_BYTES:]

    def network(self) -> Network:
        ids, first, node = np.unique(np.asarray(self._ids), return_index=True, return_inverse=True)
        points = np.frombuffer(self._points).reshape(-1, 2)[first]
        sizes = np.asarray(self.sizes)
        starts = np.delete(np.arange(len(node)), sizes.cumsum() - 1)
        line = np.repeat(np.arange(len(sizes)), sizes - 1)
        segments = np.array([node[starts], node[starts + 1], np.asarray(self._kinds)[line], line])
        for side in (0, 1):
            points, segments = self._with_obstacles(points, segments, ids, side)
        tail, head, kind, line = segments
        space = in_space(points)
        passages = np.array([way.passages for way in self._profiles], float).reshape(
            -1, 2, 2, len(Passage._fields)
        )
        return Network(
            points,
            tail,
            head,
            np.linalg.norm(space[tail] - space[head], axis=1),
            kind,
            from_rows(ROADS["profiles"], (way[:-1] for way in self._profiles)),
            passages[..., 0],
            passages[..., 1],
            passages[..., 2] > 0,
            self._turns(line),
            np.concatenate([np.zeros((0, 2)), *self._coast]),
            np.cumsum([len(line) for line in self._coast], dtype=np.int64),
        )

    def _with_obstacles(self, points: Floats, segments: Ints, ids: Ints, side: int) -> tuple[Floats, Ints]:
        """Cut a short, hindered segment from each one whose tail (side 0) or head (side 1) is an obstacle.

        `segments` is [(tail, head, profile, line), segment]. A road then still leads up to a barrier.
        """
        at = np.flatnonzero(np.isin(segments[side], np.flatnonzero(np.isin(ids, list(self._obstacles)))))
        near, far = points[segments[side, at]], points[segments[1 - side, at]]
        km = np.linalg.norm(in_space(near) - in_space(far), axis=1)
        share = _OBSTACLE_KM / np.maximum(km, 2 * _OBSTACLE_KM)
        short, rest, ways = segments[:, at], segments.copy(), list(self._profiles)
        short[1 - side] = rest[side, at] = len(points) + np.arange(len(at))
        short[2] = [
            self._number(hindered(ways[kind], self._obstacles[node]))
            for kind, node in zip(short[2].tolist(), ids[short[side]].tolist(), strict=True)
        ]
        cuts = eastward(near + share[:, None] * eastward(far - near))
        return np.concatenate([points, cuts]), np.insert(rest, at + side, short, axis=1)

    def _turns(self, line: Ints) -> tuple[Turn, ...]:
        """`line` is by segment."""
        named = [way for one in self._relations for way in (*one.origins, *one.via_ways, *one.ends)]
        bounds = np.searchsorted(line, np.arange(len(self.sizes) + 1))
        ends = np.cumsum(self.sizes)
        lines = {
            self._ways[own]: Line(
                self._ids[ends[own] - self.sizes[own]],
                self._ids[ends[own] - 1],
                range(*bounds[own : own + 2]),
            )
            for own in np.flatnonzero(np.isin(self._ways, named)).tolist()
        }
        return tuple(
            Turn(relation.rules, tuple(path))
            for relation in self._relations
            if any(relation.rules)
            for path in turn_paths(relation, lines)
        )
