"""What lies under the places on the map: land, roads, closed areas, and the course of each leg."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.problem.travel.geography import Geography, RoadLine
from pelln_pipeline.report.page.map_frame import REACH, Frame, simplified, svg_path, svg_paths
from pelln_pipeline.report.page.map_land import OUTLINE_CREDIT, land_within, outline

# A point takes about 6 bytes. Together these keep the ground under 3 MB.
_MOST_LEG_POINTS = 120_000
_MOST_LAYER_POINTS = 50_000
_MOST_ROADS = 40_000  # stretches between junctions
_ROAD_LAYERS = {"major": (0, 1, 2), "minor": (3, 4, 5), "ferry": (6,)}  # by RoadLine.rank
_OUTLINE_ERROR_METRES = 3_000  # how far off a coast drawn at 1:10 million may be


def ground_data(
    frame: Frame, names: Sequence[str], spots: Floats, trips: Sequence[Trip], geography: Geography | None
) -> dict[str, Any]:
    """The places' `names` and projected `spots` are in the order in which the page numbers them."""
    credits = [geography.credit] if geography else []
    coast = frame.lines([line for line in geography.coast if len(line) > 1] if geography else [])
    if len(coast):
        land = land_within(simplified(coast, _MOST_LAYER_POINTS))
    elif len(land := _outline_under(frame, spots)):
        credits.append(OUTLINE_CREDIT)
    shapes = {"land": land} if len(land) else {"coast": coast}
    courses = {}
    if geography:
        shapes |= _roads(frame, geography.roads, spots) | _closures(frame, geography.closed_areas)
        courses = _courses(frame, names, trips, geography)
    lines = simplified(np.array(list(courses.values()), dtype=object), _MOST_LEG_POINTS)
    return {
        "metres": frame.metres,
        "reach": REACH,
        "layers": {name: svg_path(own, _MOST_LAYER_POINTS) for name, own in shapes.items() if len(own)},
        "legs": dict(zip(courses, svg_paths(lines), strict=True)),
        # A detour belongs in the first view too.
        "corners": shapely.total_bounds(lines).round().reshape(2, 2).tolist() if courses else [],
        "credit": ". ".join(credits),
    }


def _outline_under(frame: Frame, spots: Floats) -> Any:
    """None of it if most places would lie at sea, as on an atoll that the outline lacks."""
    land = outline(frame)
    near = shapely.STRtree(shapely.points(spots)).query(land, "dwithin", _OUTLINE_ERROR_METRES / frame.metres)
    return land if 2 * len(set(near[1].tolist())) > len(spots) else land[:0]


def _roads(frame: Frame, roads: Sequence[RoadLine], spots: Floats) -> dict[str, Any]:
    """Of too many, ferries and the higher classes are kept, and within a class those nearest to a place."""
    roads = [road for road in roads if len(road.points) > 1]
    if not roads:
        return {}
    ranks = np.array([road.rank for road in roads])
    starts = frame.project(np.array([road.points[0] for road in roads]))
    distances = KDTree(spots).query(starts)[0]
    is_outside = np.abs(starts).max(axis=1) > REACH
    kept = np.lexsort((distances, ranks, ~np.isin(ranks, _ROAD_LAYERS["ferry"]), is_outside))[:_MOST_ROADS]
    layers = {}
    for name, own in _ROAD_LAYERS.items():
        if lines := [roads[number].points for number in kept[np.isin(ranks[kept], own)]]:
            layers[name] = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(frame.lines(lines))))
    return layers


def _closures(frame: Frame, geometries: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    parts = np.array([shapely.geometry.shape(dict(geometry)) for geometry in geometries], dtype=object)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    # Holes wind against their shells, so that they stay open while overlapping areas fill.
    parts = shapely.normalize(shapely.transform(parts, frame.project))
    is_area = shapely.get_dimensions(parts) == 2
    return {"closed": parts[is_area], "barrier": parts[~is_area]}


def _courses(
    frame: Frame, names: Sequence[str], trips: Sequence[Trip], geography: Geography
) -> dict[str, Any]:
    """By the numbers of a leg's ends and the kind of vehicle, since a heavy one may go another way."""
    number = {name: index for index, name in enumerate(names)}
    legs = {}
    for trip in trips:
        calls = [trip.centre, *(stop.site for stop in trip.stops)]
        for start, end in zip(calls, [*calls[1:], trip.centre], strict=True):
            legs[f"{number[start]} {number[end]} {trip.vehicle or ''}"] = (trip.vehicle, start, end)
    paths = zip(legs, geography.paths(legs.values()), strict=True)
    driven = {key: path for key, path in paths if path is not None and len(path) > 1}
    return dict(zip(driven, frame.lines(list(driven.values())), strict=True))
