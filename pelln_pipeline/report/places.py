"""Where to draw each place."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem

Point = tuple[float, float]
Points = dict[str, Point]
_MOST_IN_A_DIAGRAM = 14  # sites


def coordinates(case: Case) -> Points:
    """Longitude and latitude, of the places that have them."""
    return {
        row[0]: (row[1], row[2])
        for table, name in (("sites", "site"), ("centres", "centre"), ("warehouses", "warehouse"))
        if (rows := case.tables[table])["latitude"].count()
        for row in rows[[name, "longitude", "latitude"]].dropna().itertuples(index=False)
    }


def layout(case: Case, problem: Problem, plan: Plan) -> tuple[str, Points]:
    """A "map" if all centres and sites have coordinates; else a "network" diagram, or a "sketch" if that is crowded."""
    known = coordinates(case)
    if known.keys() >= {*problem.sites, *problem.centres.names}:
        return "map", _side_by_side(known)
    if len(problem.sites) <= _MOST_IN_A_DIAGRAM:
        return "network", _network(problem, plan)
    points = _by_driving_time(problem.roads.minutes).round(2).tolist()
    return "sketch", dict(zip((*problem.centres.names, *problem.sites), map(tuple, points), strict=True))


def _side_by_side(points: Points) -> Points:
    """Longitudes run on past 180 where that makes the map narrower, so its edges lie in the widest gap."""
    east = np.sort([x for x, _ in points.values()])
    west_edge = east[np.argmax(np.diff(east, prepend=east[-1] - 360))]
    return {name: (x + 360 if x < west_edge else x, y) for name, (x, y) in points.items()}


def _network(problem: Problem, plan: Plan) -> Points:
    """Columns for suppliers, warehouses and centres, and the sites on an arc in the order of their first visit."""
    points: Points = {}
    for column, names in enumerate(
        (problem.offers.suppliers, problem.warehouses.names, problem.centres.names)
    ):
        points |= {name: (column, 1 - (2 * row + 1) / len(names)) for row, name in enumerate(names)}
    visits = (
        stop.site
        for trip in sorted(plan.trips, key=lambda trip: (trip.period, trip.centre))
        for stop in trip.stops
    )
    sites = list(dict.fromkeys([*visits, *problem.sites]))
    for row, site in enumerate(sites):
        angle = np.pi * (row + 0.5) / len(sites)
        points[site] = (float(2.6 + 1.1 * np.sin(angle)), float(np.cos(angle)))
    return points


def _by_driving_time(minutes: Floats) -> Floats:
    """Classical scaling: points whose distances resemble the minutes."""
    from scipy.sparse.linalg import eigsh

    known = np.where(np.isfinite(minutes), minutes, 1.2 * minutes[np.isfinite(minutes)].max() + 1)
    squares = ((known + known.T) / 2) ** 2 + 1e-6 * (1 - np.eye(len(known)))
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    sizes, axes = eigsh(-centred / 2, k=2, which="LA", v0=np.sin(np.arange(len(known)) + 1.0))
    return np.asarray(axes * np.sqrt(np.maximum(sizes, 0)))[:, ::-1]
