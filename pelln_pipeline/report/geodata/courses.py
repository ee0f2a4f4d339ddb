"""The line that each trip takes: along the roads where there is a map, and otherwise straight."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.problem.travel.geography import Geography, Leg
from pelln_pipeline.problem.travel.ways import Way
from pelln_pipeline.report.places import Point, Points

Route = tuple[str | None, tuple[str, ...]]  # the kind of vehicle, and the places from the centre back to it
_TOLERANCE = (
    3e-5  # degrees, about 3 m: finer than a phone's position, and it drops the nodes of straight roads
)
# In degrees, about 500 m. Between two points that near, a phone has hardly another road to choose.
_GUIDE_SPACING = 0.0045
# For a leg, so that a long one spaces its points wider. A phone finds the way to each point by a search of its own.
_MOST_GUIDE_POINTS = 100
_DECIMALS = 7  # as OpenStreetMap stores them


@dataclass(frozen=True)
class Course:
    lines: list[list[Point]]  # more than one where it crosses the date line
    on_roads: bool  # for at least one leg
    guide: list[
        tuple[Point, str]
    ]  # its places by name, and between them enough points to hold a phone to its roads


def route_of(trip: Trip) -> Route:
    return trip.vehicle, (trip.centre, *(stop.site for stop in trip.stops), trip.centre)


def legs_of(trips: Iterable[Trip]) -> list[Leg]:
    return [
        (kind, *ends) for kind, places in dict.fromkeys(map(route_of, trips)) for ends in pairwise(places)
    ]


def trace_courses(
    trips: Iterable[Trip], known: Points, geography: Geography | None, ways: Mapping[Leg, Way]
) -> dict[Route, Course]:
    """Once for each route, however many trips take it. One with a place that lacks coordinates is left out."""
    routes = [route for route in dict.fromkeys(map(route_of, trips)) if known.keys() >= {*route[1]}]
    legs = {route: list(_direct_legs(route, ways, known)) for route in routes}
    distinct = list(dict.fromkeys(leg for own in legs.values() for leg in own))
    paths = zip(distinct, geography.paths(distinct), strict=True) if geography else ()
    driven = {leg: _simplified(path) for leg, path in paths if path is not None}
    along = {leg: _spaced_along(path) for leg, path in driven.items()}
    courses = {}
    for route, own in legs.items():
        points, guide = [known[route[1][0]]], [(known[route[1][0]], route[1][0])]
        for leg in own:
            ends = known[leg[1]], known[leg[2]]
            points += [*(point for point in driven.get(leg, ()) if point not in ends), ends[1]]
            guide += [*((point, "") for point in along.get(leg, ())), (ends[1], leg[2])]
        courses[route] = Course(_cut_at_the_date_line(points), any(leg in driven for leg in own), guide)
    return courses


def _direct_legs(route: Route, ways: Mapping[Leg, Way], known: Points) -> Iterator[Leg]:
    """A leg by way of other places counts as the legs between those."""
    kind, stops = route
    for origin, end in pairwise(stops):
        places = ways.get((kind, origin, end), Way()).places((kind, origin, end))
        yield from ((kind, *ends) for ends in pairwise(place for place in places if place in known))


def _spaced_along(path: list[Point]) -> list[Point]:
    """Points at equal distances, without the ends."""
    x, y = np.unwrap(np.array(path)[:, 0], period=360), np.array(path)[:, 1]
    reached = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    at = np.linspace(0, reached[-1], min(math.ceil(reached[-1] / _GUIDE_SPACING), _MOST_GUIDE_POINTS) + 1)[
        1:-1
    ]
    east, north = (np.interp(at, reached, axis) for axis in (x, y))
    return list(zip((east - 360 * np.round(east / 360)).tolist(), north.tolist(), strict=True))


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
