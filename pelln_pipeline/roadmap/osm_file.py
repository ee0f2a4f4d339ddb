"""The objects of an OpenStreetMap file, whether it is an extract, a save from JOSM or an answer from Overpass."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium

from pelln_pipeline.roadmap.tags import NODE_KEYS

# On Windows osmium cannot open a path with other letters than ASCII. A buffer always works, but its time grows with
# the square of a .pbf file's size: 20 s in place of 3 s for 135 MB.
OPENS_ANY_PATH = sys.platform != "win32"
_DELETED = re.compile(
    rb"""<(node|way|relation)\s[^>]*?(?:action=["']delete|visible=["']false)[^>]*?(?:/>|>.*?</\1>)""",
    re.DOTALL,
)
_NEW_ID = re.compile(rb"""(\s(?:id|ref)=["'])-(\d+)""")
# An editor numbers new objects from -1 downward, and osmium locates only positive ids. Real ones are below 10^11.
_FIRST_NEW_ID = 10**12
_LOCATED_IN_WAYS = re.compile(rb"<nd\s[^>]*lat=")


class OsmFile:
    def __init__(self, file: Path) -> None:
        self._source: osmium.io.File | osmium.io.FileBuffer
        self._ways_are_located = False
        if file.suffix.lower() != ".pbf":
            xml = _NEW_ID.sub(_renumbered, _DELETED.sub(b"", file.read_bytes()))
            self._source, self._ways_are_located = (
                osmium.io.FileBuffer(xml, "osm"),
                bool(_LOCATED_IN_WAYS.search(xml)),
            )
        elif OPENS_ANY_PATH or str(file).isascii():
            self._source = osmium.io.File(str(file), "pbf")
        else:
            self._source = osmium.io.FileBuffer(file.read_bytes(), "pbf")

    @property
    def corners(self) -> tuple[float, float, float, float] | None:
        """West, south, east and north, if the file states them."""
        with osmium.io.Reader(self._source, osmium.osm.NOTHING) as reader:
            box = reader.header().box()
        low, high = box.bottom_left, box.top_right
        return (low.lon, low.lat, high.lon, high.lat) if box.valid() else None

    def objects(self) -> Iterator[Any]:
        """Those that may bear on driving. The nodes have a pass of their own, since a file may list them last."""
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        nodes = osmium.FileProcessor(self._source, osmium.osm.NODE).with_filter(locations)
        yield from nodes.with_filter(osmium.filter.KeyFilter(*NODE_KEYS))

        kinds = (("type", f"restriction{mode}") for mode in ("", ":hgv", ":motorcar"))
        ways, turns = osmium.filter.KeyFilter("highway", "route", "natural"), osmium.filter.TagFilter(*kinds)
        ways.enable_for(osmium.osm.WAY)
        turns.enable_for(osmium.osm.RELATION)
        rest = osmium.FileProcessor(self._source, osmium.osm.WAY | osmium.osm.RELATION)
        rest.with_filter(ways).with_filter(turns)
        yield from rest if self._ways_are_located else rest.with_filter(locations)


def _renumbered(found: re.Match[bytes]) -> bytes:
    return found[1] + str(_FIRST_NEW_ID + int(found[2])).encode()
