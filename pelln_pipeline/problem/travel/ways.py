"""The way by which a leg is timed, where a driver would not take it unasked."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.changes import closed_roads
from pelln_pipeline.problem.travel.geography import Geography, Leg
from pelln_pipeline.problem.travel.roads import DirectRoads, direct_roads, path_trees, rows_for


@dataclass(frozen=True)
class Way:
    through: tuple[str, ...] = ()  # the places between its ends, whose legs add up to its minutes
    closed_roads: tuple[tuple[str, str], ...] = ()  # that it would take if they were open
    # If it goes round a closed area of the map: the places that it then passes.
    round_closed_area: tuple[str, ...] | None = None

    def places(self, leg: Leg) -> tuple[str, ...]:
        return (leg[1], *self.through, leg[2])


def find_ways(case: Case, legs: Iterable[Leg], geography: Geography | None) -> dict[Leg, Way]:
    """Of those legs that go by way of other places, or round a closure."""
    legs = list(dict.fromkeys(legs))
    ways = dict(_by_other_places(case, legs, geography))
    if geography:
        parts = {
            leg: [(leg[0], *ends) for ends in pairwise(ways.get(leg, Way()).places(leg))] for leg in legs
        }
        passed = geography.round_closed_areas([part for own in parts.values() for part in own])
        for leg, own in parts.items():
            if any(part in passed for part in own):
                places = tuple(place for part in own for place in (*passed.get(part, ()), part[2]))
                ways[leg] = replace(ways.get(leg, Way()), round_closed_area=places[:-1])
    return ways


def _by_other_places(case: Case, legs: list[Leg], geography: Geography | None) -> Iterator[tuple[Leg, Way]]:
    rows, names = case.tables["roads"], case.names("fleet")
    if rows.empty and case.changes("close road").empty:
        return
    gross_kg, flies = (
        dict(zip(names, case.column("fleet", c, 0), strict=True)) for c in ("gross_kg", "flies_kmh")
    )
    for kind in dict.fromkeys(leg[0] for leg in legs):
        if not flies.get(kind or ""):
            usable, has_own_rows = rows_for(case, kind or "", kg := gross_kg.get(kind or "", 0))
            mapped = geography.matrix(kg) if geography and not has_own_rows else None
            yield from _detours(
                case, direct_roads(case, rows[usable], mapped), [one for one in legs if one[0] == kind]
            )


def _detours(case: Case, direct: DirectRoads, legs: list[Leg]) -> Iterator[tuple[Leg, Way]]:
    places, closed = direct.places, closed_roads(case, direct.places)
    at, minutes = {name: place for place, name in enumerate(places)}, np.where(closed, np.inf, direct.minutes)
    if not (legs := [leg for leg in legs if np.isinf(minutes[at[leg[1]], at[leg[2]]])]):
        return
    origins, tree = np.unique([at[leg[1]] for leg in legs], return_inverse=True)
    _, before = path_trees(minutes, direct.km, origins)
    usual = path_trees(direct.minutes, direct.km, origins)[1] if closed.any() else before
    for leg, row in zip(legs, tree.tolist(), strict=True):
        ends = at[leg[1]], at[leg[2]]
        had_a_road = direct.typed_closed[ends] or np.isfinite(direct.minutes[ends])
        shut = (
            [ends] if had_a_road else [road for road in pairwise(_path(usual[row], ends[1])) if closed[road]]
        )
        through = tuple(places[place] for place in _path(before[row], ends[1])[1:-1])
        yield leg, Way(through, tuple((places[origin], places[end]) for origin, end in shut))


def _path(before: Ints, end: int) -> list[int]:
    path = [end]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return path[::-1]
