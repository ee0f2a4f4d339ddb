"""The roads and driving times of every map that a case's scenarios use, each built once."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError
from pelln_pipeline.problem.travel.map_views import drivers
from pelln_pipeline.problem.travel.roads import open_map
from pelln_pipeline.store.codec import fingerprint

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap


@dataclass(frozen=True, eq=False)
class RoadMaps:
    parts: dict[str, Any]  # networks and matrices, by a fingerprint of what each is made from
    version: str = ""  # of base's parts. A scenario's own version covers any map of its own.

    def open(self, case: Case) -> "RoadMap | None":
        """None for a scenario without a map."""
        return open_map(case, self.part)

    def part(self, kind: str, made_from: tuple[object, ...], build: Callable[[], Any]) -> Any:
        return self.parts.get(fingerprint(kind, made_from)) or build()


def build_road_maps(case: Case, earlier: RoadMaps | None, tell: Callable[[str], None]) -> RoadMaps:
    """A map can take minutes, and most edits leave it as it was. So what `earlier` has is not built again."""
    parts: dict[str, Any] = {}

    def keep(kind: str, made_from: tuple[object, ...], build: Callable[[], Any]) -> Any:
        if (key := fingerprint(kind, made_from)) not in parts:
            parts[key] = earlier.part(kind, made_from, build) if earlier else build()
        return parts[key]

    def build_for(own: Case) -> None:
        if road_map := open_map(own, keep, tell):
            for gross_kg in drivers(own).values():
                road_map.matrix(gross_kg)

    build_for(case)
    version = fingerprint(parts)
    for scenario in case.scenarios[1:]:
        with suppress(CaseError):  # Its own run meets the same fault, and fails alone.
            build_for(case.for_scenario(scenario.name))
    return RoadMaps(parts, version)
