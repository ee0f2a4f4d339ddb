"""Closed areas: choose them from a GIS file, and find what they touch."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.case.files.sources import is_like
from pelln_pipeline.roadmap.extract import UnusableMapError
from pelln_pipeline.roadmap.network import Network
from pelln_pipeline.roadmap.sphere import eastward
from pelln_pipeline.wording import listing

# About 15 m: a bridge marked by hand or by a phone's GPS is never exactly on the road's centre line.
_POINT_REACH_DEGREES = 15 / 111_195
# About 1 cm, so that a line drawn along a road touches it despite rounding.
_LINE_REACH_DEGREES = 1e-7
# Bounds the memory of the geometries that exist at one time to some 50 MB.
_SEGMENTS_AT_ONCE = 200_000
# Copernicus publishes what a flood covers in layers of these names, beside others of all buildings and roads.
_EVENT = re.compile(r"observed.?event|maximum.?flood.?extent", re.IGNORECASE)
# Copernicus and UNOSAT outline what they have looked at, flooded or not.
_OUTLINE = re.compile(
    r"area.?of.?interest|analysis.?extent|footprint|not.?analy[sz]ed|cloud.?obstr", re.IGNORECASE
)


class Closures(NamedTuple):
    shapes: list[
        Any
    ]  # shapely geometries, each of one part. Longitudes run on past 180 where one crosses it.
    used: list[str]  # the names of layers
    left_out: list[str]


def read_closures(files: Mapping[str, Path], wanted: str) -> Closures:
    """`wanted` is the setting closed_layers."""
    from pelln_pipeline.case.files.gis import UnusableLayerError, read_layers  # GDAL is slow to load.

    try:
        layers = read_layers(files)
    except UnusableLayerError as error:
        raise UnusableMapError(*error.args) from None
    names = list(dict.fromkeys(layer.name for layer in layers))
    used = _chosen(names, wanted)
    parts = np.array(
        [shape for layer in layers if layer.name in used for shape in layer.shapes], dtype=object
    )
    parts = shapely.get_parts(parts)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    shapes = [shapely.make_valid(shapely.transform(part, _unwrapped)) for part in parts if not part.is_empty]
    return Closures(shapes, used, [name for name in names if name not in used])


def _chosen(names: list[str], wanted: str) -> list[str]:
    if not wanted:
        events = list(filter(_EVENT.search, names))
        return events or [name for name in names if not _OUTLINE.search(name)] or names
    used = []
    for pattern in filter(None, map(str.strip, wanted.split(","))):
        if not (own := [name for name in names if is_like(name, pattern)]):
            raise UnusableMapError(
                f'It has no layer "{pattern}", which closed_layers names.',
                f"Choose among {listing(names, most=20)}.",
            )
        used += own
    return list(dict.fromkeys(used))


def _unwrapped(points: Floats) -> Floats:
    """A side that spans over half the globe goes the short way instead, unless it spans all of it."""
    steps = np.abs(np.diff(points[:, 0]))
    crosses = ((steps > 180) & (steps < 360)).any()
    return np.where(crosses & (points[:, :1] < 0), points + np.array([360, 0]), points)


def _on_both_sides(shapes: Sequence[Any]) -> list[Any]:
    """With a copy, a full turn away, of each that reaches the date line."""
    west, _, east, _ = shapely.bounds(shapes).T
    turns = 360 * ((west <= -179).astype(int) - (east >= 179))
    return [*shapes, *(translate(shape, turn) for shape, turn in zip(shapes, turns, strict=True) if turn)]


def touched_segments(network: Network, closures: Sequence[Any]) -> Bools:
    touched = np.zeros(len(network.tail), dtype=bool)
    if not closures:
        return touched
    reach = {0: _POINT_REACH_DEGREES, 1: _LINE_REACH_DEGREES}
    areas = _on_both_sides(
        [part.buffer(reach[d]) if (d := shapely.get_dimensions(part)) in reach else part for part in closures]
    )
    west, south, east, north = shapely.total_bounds(areas)
    tail = network.points[network.tail]
    head = tail + eastward(network.points[network.head] - tail)
    overlaps = (np.maximum(tail, head) >= (west, south)) & (np.minimum(tail, head) <= (east, north))
    near = np.flatnonzero(overlaps.all(axis=1))
    for start in range(0, len(near), _SEGMENTS_AT_ONCE):
        some = near[start : start + _SEGMENTS_AT_ONCE]
        tree = shapely.STRtree(shapely.linestrings(np.stack([tail[some], head[some]], axis=1)))
        touched[some[tree.query(areas, predicate="intersects")[1]]] = True
    return touched


def covered_points(points: Floats, closures: Sequence[Any]) -> Bools:
    covered = np.zeros(len(points), dtype=bool)
    if closures:
        covered[
            shapely.STRtree(shapely.points(points)).query(_on_both_sides(closures), predicate="intersects")[1]
        ] = True
    return covered
