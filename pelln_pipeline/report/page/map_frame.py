"""The square of the earth that the map shows, and shapes on it as SVG paths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from pelln_pipeline.arrays import Floats

# Units from the middle to each side. Coordinates are whole units: about a fiftieth of a pixel before zooming.
REACH = 60_000
_SURROUNDINGS = 4  # the frame's side over the places' extent, so that a wide screen is filled
_LEAST_EXTENT_METRES = 1_000  # a village, when all places lie at one spot
_METRES_PER_DEGREE = 111_195  # of latitude
_LEAST_COSINE = 0.05  # keeps a frame at the pole finite
_MOST_TOLERANCE = 256  # units: about 5 pixels, beyond which a road would be another road
SQUARE = shapely.box(-REACH, -REACH, REACH, REACH)


@dataclass(frozen=True)
class Frame:
    """An equirectangular projection, true to scale at its middle. As in SVG, y runs south."""

    longitude: float
    latitude: float
    metres: float  # in a unit

    @classmethod
    def around(cls, points: Floats) -> Self:
        """The longitudes must run on past 180 where the points lie across the date line."""
        low, high = points.min(axis=0), points.max(axis=0)
        longitude, latitude = ((low + high) / 2).tolist()
        extent = np.abs((high - low) * cls(longitude, latitude, 1).per_degree).max()
        return cls(
            longitude, latitude, max(float(extent), _LEAST_EXTENT_METRES) * _SURROUNDINGS / (2 * REACH)
        )

    @property
    def per_degree(self) -> Floats:
        narrowing = max(math.cos(math.radians(self.latitude)), _LEAST_COSINE)
        return np.asarray(np.array([narrowing, -1]) * _METRES_PER_DEGREE / self.metres)

    def project(self, points: Floats) -> Floats:
        """Each longitude is taken the short way from the middle."""
        degrees = points - (self.longitude, self.latitude)
        degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
        return np.asarray(degrees * self.per_degree)

    def lines(self, lines: Sequence[Floats]) -> Any:
        """An array of projected line strings. Each line needs two points."""
        if not lines:
            return np.empty(0, dtype=object)
        owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        return shapely.linestrings(self.project(np.concatenate(lines)), indices=owners)


def simplified(shapes: Any, most_points: int) -> Any:
    """Douglas-Peucker, with the least tolerance that leaves an array of shapes so many points between their ends."""
    tolerance = 1
    while True:
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        between = np.maximum(shapely.get_num_coordinates(shapes) - 2, 0).sum()
        if between <= most_points or tolerance >= _MOST_TOLERANCE:
            return shapes
        tolerance *= 2


def svg_paths(lines: Any) -> list[str]:
    """One for each line or ring, in steps from point to point, which take few digits."""
    points = shapely.get_coordinates(lines).round().astype(np.int64)
    steps = np.diff(points, axis=0, prepend=points[:1]).ravel().tolist()
    counts = shapely.get_num_coordinates(lines)
    return [
        f"M{points[end - count, 0]} {points[end - count, 1]}l"
        + " ".join(map(str, steps[2 * (end - count + 1) : 2 * end] or (0, 0))).replace(" -", "-")
        if count
        else ""
        for count, end in zip(counts.tolist(), counts.cumsum().tolist(), strict=True)
    ]


def svg_path(shapes: Any, most_points: int) -> str:
    """An array of points, lines and polygons as one path."""
    parts = shapely.get_parts(simplified(shapes, most_points))
    is_area = shapely.get_dimensions(parts) == 2
    return "".join(svg_paths(np.concatenate([parts[~is_area], shapely.get_rings(parts[is_area])])))
