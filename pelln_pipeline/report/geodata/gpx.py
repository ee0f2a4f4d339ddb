"""GPX 1.1 for a phone's offline navigation: a file for each vehicle, or without a fleet for each centre."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from xml.sax.saxutils import escape

from pelln_pipeline.file_names import folder_name
from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.report.geodata.courses import Course, Route, route_of
from pelln_pipeline.report.places import Point, Points
from pelln_pipeline.report.runs import duty, trips_label

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FARTHEST_EAST = 179.9999999  # GPX allows -180 but not 180
_MAP_LICENCE = "https://www.openstreetmap.org/copyright"


def gpx_files(plan: Plan, known: Points, courses: Mapping[Route, Course], credit: str) -> dict[str, bytes]:
    """Each holds its places, and once for equal routes the way from stop to stop and, with a map, the track."""

    @cache
    def track(route: Route) -> str:
        segments = ("".join(f"<trkpt {_at(point)}/>" for point in line) for line in courses[route].lines)
        return "".join(f"<trkseg>{segment}</trkseg>" for segment in segments)

    def marker(tag: str, point: Point, name: str) -> str:
        return f"<{tag} {_at(point)}>{_text('name', name)}</{tag}>" if name else f"<{tag} {_at(point)}/>"

    def document(owner: str, routes: Mapping[Route, list[int]]) -> Iterator[str]:
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield '<gpx version="1.1" creator="Pelln" xmlns="http://www.topografix.com/GPX/1/1">'
        source = f'{_text("desc", credit)}<link href="{_MAP_LICENCE}"/>' if credit else ""
        yield f"<metadata>{_text('name', owner)}{source}</metadata>"
        for name in dict.fromkeys(name for _, own in routes for name in own):
            yield marker("wpt", known[name], name)
        labels = {route: _label(route, numbers) for route, numbers in routes.items()}
        for route, label in labels.items():
            yield f"<rte>{label}{''.join(marker('rtept', *point) for point in courses[route].guide)}</rte>"
        for route, label in labels.items():
            if courses[route].on_roads:
                yield f"<trk>{label}{track(route)}</trk>"
        yield "</gpx>\n"

    owners: dict[str, dict[Route, list[int]]] = {}
    for number, trip in sorted(enumerate(plan.trips, 1), key=lambda row: (duty(row[1]), row[1].start or 0)):
        if (route := route_of(trip)) in courses:
            owners.setdefault(_owner(trip), {}).setdefault(route, []).append(number)
    taken: set[str] = set()
    return {
        f"gpx/{_file_name(owner, taken)}.gpx": "\n".join(document(owner, owners[owner])).encode()
        for owner in sorted(owners)
    }


def _owner(trip: Trip) -> str:
    return f"{trip.vehicle} {trip.number}" if trip.vehicle else trip.centre


def _file_name(owner: str, taken: set[str]) -> str:
    """Windows and macOS take names that differ only in case for the same file."""
    name = folder_name(owner)
    if name.upper().casefold() in taken:
        name += f"~{len(taken)}"
    taken.add(name.upper().casefold())
    return name


def _label(route: Route, numbers: list[int]) -> str:
    return _text("name", f"{' → '.join(route[1][:-1])} ({trips_label(sorted(numbers))})")


def _text(tag: str, text: str) -> str:
    return f"<{tag}>{escape(_NOT_IN_XML.sub(' ', text))}</{tag}>"


def _at(point: Point) -> str:
    return f'lat="{point[1]:.7f}" lon="{min(point[0], _FARTHEST_EAST):.7f}"'
