"""Driving minutes and km between every two stops."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import spread, winning_rows
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.problem.changes import closed_roads
from pelln_pipeline.problem.problem import Kind, Problem, Roads
from pelln_pipeline.roadmap.sphere import EARTH_RADIUS_KM

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import Keep, Matrix, RoadMap

# Small enough that km only decide between equally fast paths, large enough to outlast rounding.
_MINUTES_PER_KM_IN_A_TIE = 1e-8


class DirectRoads(NamedTuple):
    """Before any road is closed by a change, and before pairs without a road take the fastest path."""

    places: tuple[str, ...]  # the centres, the sites, and then any warehouses
    minutes: Floats  # [place, place], like the others
    km: Floats
    typed_closed: Bools  # by a huge number in the table


def open_map(
    case: Case, keep: "Keep | None" = None, tell: Callable[[str], None] | None = None
) -> "RoadMap | None":
    """None for a case without one."""
    if not case.settings.road_map:
        return None
    # Imported here because osmium and shapely are slow to load, and many cases never need them.
    from pelln_pipeline.roadmap.road_map import RoadMap

    return RoadMap(case, keep, tell)


def build_roads(case: Case, usable: Bools | None = None, mapped: "Matrix | None" = None) -> Roads:
    """Over the `usable` rows of the table, by default those that name no vehicle, laid over the map's times."""
    rows = case.tables["roads"]
    if mapped is not None and rows.empty and case.changes("close road").empty:
        stops = (slice(len(case.tables["centres"]) + len(case.tables["sites"])),) * 2
        return Roads(mapped.minutes[stops].copy(), mapped.km[stops].copy())
    return _from_direct(
        case, direct_roads(case, rows[common_rows(case) if usable is None else usable], mapped)
    )


def direct_minutes(case: Case, mapped: "Matrix") -> pd.DataFrame:
    """Between all places by name: as a row of roads gives them, else as the map does."""
    places = case.names("centres") + case.names("sites") + case.names("warehouses")
    rows = case.tables["roads"][common_rows(case)]
    minutes = spread(rows["minutes"], _listed(rows, places), np.inf, mapped.minutes)
    return pd.DataFrame(np.where(minutes < HUGE, minutes, np.inf), index=places, columns=places)


def roads_table(problem: Problem, kind: Kind | None = None) -> pd.DataFrame:
    """A row for each ordered pair of stops that a road joins. A kind's minutes are at its pace."""
    stops = np.array(problem.centres.names + problem.sites)
    roads = Roads(kind.roads.minutes * kind.pace, kind.roads.km) if kind else problem.roads
    pairs = np.nonzero(np.isfinite(roads.minutes) & ~np.eye(len(stops), dtype=bool))
    ends = {"origin": stops[pairs[0]], "destination": stops[pairs[1]]}
    return pd.DataFrame({**ends, "minutes": roads.minutes[pairs], "km": roads.km[pairs]})


def common_rows(case: Case) -> Bools:
    """[row of roads]: it names no vehicle."""
    return np.asarray(case.tables["roads"]["vehicle"] == "", dtype=bool)


def rows_for(case: Case, kind: str, gross_kg: float) -> tuple[Bools, bool]:
    """[row of roads]: it exists for this kind of vehicle. And whether the kind has rows of its own."""
    rows = case.tables["roads"]
    own = (rows["vehicle"] == kind).to_numpy(bool) & bool(kind)
    limits = rows["weight_limit_kg"].to_numpy(float, na_value=np.inf)
    return (own if own.any() else common_rows(case)) & ((gross_kg <= limits) | (limits >= HUGE)), bool(
        own.any()
    )


def build_flights(case: Case, speed_kmh: float) -> Roads:
    km = _great_circle_km(case)
    return Roads(km / speed_kmh * 60, km)


def _great_circle_km(case: Case) -> Floats:
    latitude, longitude = (
        np.radians(np.concatenate([case.column("centres", name), case.column("sites", name)]))
        for name in ("latitude", "longitude")
    )
    north, east = (np.sin(np.subtract.outer(angle, angle) / 2) ** 2 for angle in (latitude, longitude))
    haversine = north + np.outer(np.cos(latitude), np.cos(latitude)) * east
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def _listed(rows: pd.DataFrame, places: tuple[str, ...]) -> Ints:
    """[place, place]: the row for the pair, else for its reverse, else -1."""
    listed = winning_rows(rows, {"origin": places, "destination": places})
    return np.where(listed >= 0, listed, listed.T)


def direct_roads(case: Case, rows: pd.DataFrame, mapped: "Matrix | None") -> DirectRoads:
    """Over these rows of the table, laid over the map's times. With neither table nor map, as the crow flies."""
    stops = case.names("centres") + case.names("sites")
    if case.tables["roads"].empty and mapped is None:
        km = _great_circle_km(case) * case.settings.detour_factor
        return DirectRoads(stops, km / case.settings.speed_kmh * 60, km, np.zeros(km.shape, dtype=bool))
    places = stops + case.names("warehouses")
    listed = _listed(rows, places)
    minutes = spread(rows["minutes"], listed, np.inf, np.inf)
    km = spread(rows["km"].fillna(rows["minutes"] * case.settings.speed_kmh / 60), listed, 0, 0)
    if mapped is not None:
        # A row overrides the map even for a vehicle that is too heavy for it, or its limit would mean nothing.
        unlisted = _listed(case.tables["roads"][common_rows(case)], places) < 0
        minutes[unlisted], km[unlisted] = mapped.minutes[unlisted], mapped.km[unlisted]
    typed_closed = spread(rows[["minutes", "km"]].max(axis=1), listed, 0, 0) >= HUGE
    np.fill_diagonal(typed_closed, False)
    minutes[typed_closed], km[typed_closed] = np.inf, 0
    np.fill_diagonal(minutes, 0)
    np.fill_diagonal(km, 0)
    return DirectRoads(places, minutes, km, typed_closed)


def _from_direct(case: Case, direct: DirectRoads) -> Roads:
    roads = _with_detours(case, direct)
    # No trip would drive a very long road between two sites, so a detour there would change the plan.
    sites = (slice(len(case.names("centres")), len(roads.minutes)),) * 2
    undriven = (direct.typed_closed & ~closed_roads(case, direct.places))[sites]
    roads.minutes[sites][undriven], roads.km[sites][undriven] = np.inf, 0
    return roads


def _with_detours(case: Case, direct: DirectRoads) -> Roads:
    """A pair with no open road takes the fastest path."""
    places, minutes, km, _ = direct
    closed = closed_roads(case, places)
    minutes[closed], km[closed] = np.inf, 0
    wanted = slice(len(case.tables["centres"]) + len(case.tables["sites"]))
    origins = np.flatnonzero(np.isinf(minutes[wanted, wanted]).any(axis=1))
    if len(origins):
        path_minutes, path_km = _fastest_paths(minutes, km, origins)
        unlisted = np.isinf(minutes[origins])
        minutes[origins] = np.where(unlisted, path_minutes, minutes[origins])
        km[origins] = np.where(unlisted, path_km, km[origins])
    return Roads(minutes[wanted, wanted].copy(), km[wanted, wanted].copy())


def path_trees(minutes: Floats, km: Floats, origins: Ints) -> tuple[Floats, Ints]:
    """[origin, place]: how far the fastest path is, and the place before the last on it; negative for none."""
    # Imported here because it is slow to load and many cases never need it.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    # A sparse graph keeps a road of zero minutes, which a dense one would read as no road.
    roads = np.nonzero(np.isfinite(minutes))
    graph = csr_array((minutes[roads] + _MINUTES_PER_KM_IN_A_TIE * km[roads], roads), shape=minutes.shape)
    reach, before = dijkstra(graph, indices=origins, return_predecessors=True)
    return reach, before


def _fastest_paths(minutes: Floats, km: Floats, origins: Ints) -> tuple[Floats, Floats]:
    """Minutes and km, [origin, place]."""
    reach, before = path_trees(minutes, km, origins)
    places = np.arange(len(minutes))
    before = np.where(before < 0, places, before)
    totals = np.array([minutes[before, places], km[before, places]]).reshape(2, -1)
    back = (before + len(places) * np.arange(len(origins))[:, None]).ravel()
    # Each round doubles the stretch of path that a total covers, until all reach back to their origin.
    while not np.array_equal(further := back[back], back):
        totals += totals[:, back]
        back = further
    path_minutes, path_km = totals.round(9).reshape(2, *reach.shape)
    return np.where(np.isfinite(reach), path_minutes, np.inf), path_km
