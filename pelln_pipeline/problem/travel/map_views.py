"""The geography of a scenario. Nothing is traced or cut into lines until an output asks for it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.schema.road_classes import ROAD_CLASSES
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.geography import Geography, Leg, RoadLine
from pelln_pipeline.roadmap.network import Network, run_starts

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

T = TypeVar("T")


def build_geography(case: Case, problem: Problem, road_map: "RoadMap") -> Geography:
    tracer = _Tracer(case, problem, road_map)
    return Geography(
        tracer.trace,
        _Deferred(lambda: _road_lines(road_map.network)),
        _Deferred(lambda: road_map.network.coast),
        _Deferred(lambda: [part.__geo_interface__ for part in road_map.closures.shapes]),
        matrix=road_map.matrix,
        round_closed_areas=tracer.round_closed_areas,
    )


def drivers(case: Case) -> dict[str, float]:
    """The gross kg of each kind that drives on the map. The kind "" is a truck of no stated weight."""
    own_rows = set(case.tables["roads"]["vehicle"])
    kinds = zip(
        case.names("fleet"),
        case.column("fleet", "gross_kg", 0),
        case.column("fleet", "flies_kmh", 0),
        strict=True,
    )
    return {"": 0.0} | {name: float(kg) for name, kg, flies in kinds if not flies and name not in own_rows}


class _Tracer:
    def __init__(self, case: Case, problem: Problem, road_map: "RoadMap") -> None:
        self._map, self._gross_kg = road_map, drivers(case)
        self._roads = {"": problem.roads} | {kind.name: kind.roads for kind in problem.fleet.kinds}
        self._stops = {name: stop for stop, name in enumerate(problem.centres.names + problem.sites)}
        self._traced: dict[Leg, Floats] = {}

    def trace(self, legs: Sequence[Leg]) -> list[Floats | None]:
        self._traced |= self._search([leg for leg in legs if leg not in self._traced], heeds_closures=True)
        return [self._traced.get(leg) for leg in legs]

    def round_closed_areas(self, legs: Sequence[Leg]) -> dict[Leg, tuple[str, ...]]:
        if not self._map.closures.shapes:
            return {}
        usual = self._search(legs, heeds_closures=False)
        return {
            leg: tuple(place for place in self._map.places_along(path) if place not in leg[1:])
            for leg, path in zip(usual, self.trace(list(usual)), strict=True)
            if path is not None and not np.array_equal(path, usual[leg])
        }

    def _search(self, legs: Sequence[Leg], heeds_closures: bool) -> dict[Leg, Floats]:
        searches: dict[tuple[float, int], list[Leg]] = {}
        for leg in filter(self._is_on_map, dict.fromkeys(legs)):
            searches.setdefault((self._gross_kg[leg[0] or ""], self._stops[leg[1]]), []).append(leg)
        found: dict[Leg, Floats] = {}
        for (gross_kg, origin), own in searches.items():
            paths = self._map.paths(gross_kg, origin, [self._stops[leg[2]] for leg in own], heeds_closures)
            found.update(zip(own, paths, strict=True))
        return found

    def _is_on_map(self, leg: Leg) -> bool:
        kind = leg[0] or ""
        if kind not in self._gross_kg or not {leg[1], leg[2]} <= self._stops.keys():
            return False
        pair, matrix = (self._stops[leg[1]], self._stops[leg[2]]), self._map.matrix(self._gross_kg[kind])
        return bool(0 < matrix.minutes[pair] == self._roads[kind].minutes[pair] < np.inf)


def _road_lines(network: Network) -> list[RoadLine]:
    rank = np.array([ROAD_CLASSES[road].rank for road in network.profiles["road"]])[network.profile]
    first = run_starts(network.tail, network.head, rank, network.tail[:0])
    points = network.points[np.insert(network.head, first, network.tail[first])]
    lines = np.split(points, (first + np.arange(len(first)))[1:])
    return list(map(RoadLine, rank[first].tolist(), lines))


class _Deferred(Sequence[T]):
    def __init__(self, make: Callable[[], list[T]]) -> None:
        self._make = make

    @cached_property
    def _members(self) -> list[T]:
        return self._make()

    def __getitem__(self, index: Any) -> Any:
        return self._members[index]

    def __iter__(self) -> Iterator[T]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)
