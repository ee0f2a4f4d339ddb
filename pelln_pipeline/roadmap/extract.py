"""Read the roads and the coast of an area from an OpenStreetMap file."""

from array import array
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.roadmap.network import Network
from pelln_pipeline.roadmap.sphere import Area, in_space
from pelln_pipeline.roadmap.tags import KEYS, Profile, blocks, profile
from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.preparation import ROADS

# About every half second.
_WAYS_PER_REPORT = 20_000
# The byte order, the type and the count of points.
_WKB_HEADER_BYTES = 9


class UnusableMapError(ValueError):
    """Its arguments are the cause and the remedy."""


def read_network(file: Path, places: Floats, tell: Callable[[str], None]) -> Network:
    """Of the area around these places."""
    area = Area.around(places)
    collected = _Collector(area)
    try:
        source = osmium.io.File(str(file), "pbf" if file.suffix.lower() == ".pbf" else "osm")
        with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        if box.valid():
            low, high = box.bottom_left, box.top_right
            if not area.meets(low.lon, low.lat, high.lon, high.lat):
                raise _elsewhere(places)
        tell("Reading the map")
        for count, found in enumerate(_objects(source), start=1):
            collected.add(found)
            if count % _WAYS_PER_REPORT == 0:
                tell(f"Reading the map: {count:,} ways")
    except UnusableMapError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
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


def _objects(source: Any) -> Any:
    barriers, ways = (
        osmium.filter.KeyFilter("barrier"),
        osmium.filter.KeyFilter("highway", "route", "natural"),
    )
    barriers.enable_for(osmium.osm.NODE)
    ways.enable_for(osmium.osm.WAY)
    located = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    return located.with_filter(barriers).with_filter(ways)


class _Collector:
    def __init__(self, area: Area) -> None:
        self._area, self._wkb = area, osmium.geom.WKBFactory()
        self._profiles: dict[Profile, int] = {}
        self._by_tags: dict[tuple[tuple[str, str], ...], int | None] = {}
        self._barriers: list[int] = []
        self._coast: list[Floats] = []
        self._ids, self._points, self._kinds = array("q"), bytearray(), array("q")
        self.sizes = array("q")  # nodes in each line

    def add(self, found: Any) -> None:
        if found.is_node():
            if blocks(dict(found.tags)):
                self._barriers.append(found.id)
            return
        nodes = found.nodes
        if len(nodes) < 2:
            return
        first, last = nodes[0].location, nodes[-1].location
        if first.valid() and last.valid() and not self._area.meets(first.lon, first.lat, last.lon, last.lat):
            return
        if found.tags.get("natural") == "coastline":
            self._coast += [np.frombuffer(points).reshape(-1, 2) for _, points in self._lines(nodes)]
        if (kind := self._kind(found.tags)) is not None:
            for ids, points in self._lines(nodes):
                self._ids.extend(ids)
                self._points += points
                self._kinds.append(kind)
                self.sizes.append(len(ids))

    def _kind(self, tags: Any) -> int | None:
        key = tuple((name, value) for name, value in tags if name in KEYS)
        if key not in self._by_tags:
            found = profile(dict(key))
            self._by_tags[key] = self._profiles.setdefault(found, len(self._profiles)) if found else None
        return self._by_tags[key]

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
        ends: Ints = np.array([node[starts], node[starts + 1]])
        # Each side of a barrier gets a node of its own, so that roads lead up to it but not through.
        barred = np.isin(ids, self._barriers)[ends]
        copies = points[ends[barred]]
        ends[barred] = len(points) + np.arange(len(copies))
        points = np.concatenate([points, copies])
        space = in_space(points)
        return Network(
            points,
            ends[0],
            ends[1],
            np.linalg.norm(space[ends[0]] - space[ends[1]], axis=1),
            np.repeat(np.asarray(self._kinds), sizes - 1),
            from_rows(ROADS["profiles"], self._profiles),
            np.concatenate([np.zeros((0, 2)), *self._coast]),
            np.cumsum([len(line) for line in self._coast], dtype=np.int64),
        )
