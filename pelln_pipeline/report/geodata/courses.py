"""The line that each trip takes: along the roads where there is a map, and otherwise straight."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.problem.travel.geography import Geography
from pelln_pipeline.report.places import Point, Points

Route = tuple[str | None, tuple[str, ...]]  # the kind of vehicle, and the places from the centre back to it
_TOLERANCE = (
    3e-5  # degrees, about 3 m: finer than a phone's position, and it drops the nodes of straight roads
)
_DECIMALS = 7  # as OpenStreetMap stores them


@dataclass(frozen=True)
class Course:
    lines: list[list[Point]]  # more than one where it crosses the date line
    on_roads: bool  # for at least one leg


def route_of(trip: Trip) -> Route:
    return trip.vehicle, (trip.centre, *(stop.site for stop in trip.stops), trip.centre)


def trace_courses(trips: Iterable[Trip], known: Points, geography: Geography | None) -> dict[Route, Course]:
    """Once for each route, however many trips take it. One with a place that lacks coordinates is left out."""
    routes = [route for route in dict.fromkeys(map(route_of, trips)) if known.keys() >= {*route[1]}]
    legs = list(dict.fromkeys((kind, *ends) for kind, places in routes for ends in pairwise(places)))
    paths = zip(legs, geography.paths(legs), strict=True) if geography else ()
    driven = {leg: _simplified(path) for leg, path in paths if path is not None}
    courses = {}
    for kind, places in routes:
        own = [(kind, *ends) for ends in pairwise(places)]
        points = [known[places[0]]]
        for leg in own:
            ends = known[leg[1]], known[leg[2]]
            points += [*(point for point in driven.get(leg, ()) if point not in ends), ends[1]]
        courses[kind, places] = Course(_cut_at_the_date_line(points), any(leg in driven for leg in own))
    return courses


def _simplified(path: Floats) -> list[Point]:
    import shapely

    if len(path) > 2:
        unbroken = np.column_stack([np.unwrap(path[:, 0], period=360), path[:, 1]])
        path = shapely.get_coordinates(
            shapely.LineString(unbroken).simplify(_TOLERANCE, preserve_topology=False)
        )
        path[:, 0] -= 360 * np.round(path[:, 0] / 360)
    return [(x, y) for x, y in path.round(_DECIMALS).tolist()]


def _cut_at_the_date_line(route: list[Point]) -> list[list[Point]]:
    """Each leg goes the short way round, and no line crosses 180 degrees (RFC 7946, section 3.1.9)."""
    lines = [[route[0]]]
    for (x, y), end in pairwise(route):
        if abs(end[0] - x) > 180:
            edge = math.copysign(180, x)
            width = end[0] + 2 * edge - x
            crossing = round(y + (end[1] - y) * (edge - x) / width, _DECIMALS) if width else y
            if x != edge:
                lines[-1].append((edge, crossing))
            lines.append([] if end == (-edge, crossing) else [(-edge, crossing)])
        lines[-1].append(end)
    return [line for line in lines if len(line) > 1] or [[route[0], route[0]]]
