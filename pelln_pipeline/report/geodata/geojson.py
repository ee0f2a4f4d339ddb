"""A plan for a GIS (RFC 7946)."""

import json
from collections.abc import Mapping

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.report.clock import with_clock_times
from pelln_pipeline.report.geodata.courses import Course, Route, route_of
from pelln_pipeline.report.places import Points
from pelln_pipeline.report.words.need import need_met


def geojson_files(
    case: Case,
    plan: Plan,
    tables: Mapping[str, pd.DataFrame],
    known: Points,
    courses: Mapping[Route, Course],
    credit: str,
) -> dict[str, bytes]:
    """One file for each kind of geometry, so that each opens as one layer."""
    delivered = tables["stops"].groupby("site")["load_kg"].sum()
    short = tables["shortfalls"].groupby("site")["quantity"].sum()
    share = need_met(plan, "site").set_index("site")["share"]
    areas = with_areas(case, case.tables["sites"][["site"]]).set_index("site").to_dict("index")
    places = [
        _feature(
            _geometry("Point", known[name]),
            name=name,
            kind=kind,
            open=name in plan.centres if kind == "centre" else None,
            delivered_kg=round(float(delivered.get(name, 0)), 2) if kind == "site" else None,
            short_units=float(short.get(name, 0)) if kind == "site" else None,
            share_met=round(float(share[name]), 4) if name in share else None,
            **areas.get(name, {}),
        )
        for kind in ("warehouse", "centre", "site")
        for name in case.names(f"{kind}s")
        if name in known
    ]
    any_cut = any(len(course.lines) > 1 for course in courses.values())
    # Many trips take one route, so its thousands of points are turned into text once.
    lines = {
        route: _geometry("MultiLineString", own.lines) if any_cut else _geometry("LineString", own.lines[0])
        for route, own in courses.items()
    }
    rows = with_clock_times(case, tables)["trips"].dropna(axis="columns", how="all").round(2)
    trips = [
        _feature(lines[route], **{str(column): cell for column, cell in row.items()})
        for route, row in zip(map(route_of, plan.trips), rows.to_dict("records"), strict=True)
        if route in lines
    ]
    source = f'"attribution": {_json(credit)}, ' if credit else ""
    return {
        f"{name}.geojson": f'{{"type": "FeatureCollection", {source}"features": [{", ".join(own)}]}}'.encode()
        for name, own in (("places", places), ("trips", trips))
    }


def _geometry(kind: str, points: object) -> str:
    return _json({"type": kind, "coordinates": points})


def _feature(geometry: str, /, **properties: object) -> str:
    return f'{{"type": "Feature", "geometry": {geometry}, "properties": {_json(properties)}}}'


def _json(content: object) -> str:
    return json.dumps(content, ensure_ascii=False)
