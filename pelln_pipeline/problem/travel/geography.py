"""What a map adds to a plan's outputs: the course of each leg, and a background to draw on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pelln_pipeline.arrays import Floats

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import Matrix

CREDIT = "© OpenStreetMap contributors"
# The kind of vehicle ("" or None without a fleet), and the centres or sites at the two ends, all by name.
Leg = tuple[str | None, str, str]


@dataclass(frozen=True, eq=False)
class RoadLine:
    rank: int  # 0 motorway or trunk, 1 primary, 2 secondary, 3 tertiary, 4 minor, 5 track, 6 ferry
    points: Floats


@dataclass(frozen=True, eq=False)
class Geography:
    """Every line is [point, (longitude, latitude)]."""

    trace: Callable[[Sequence[Leg]], list[Floats | None]]
    roads: Sequence[RoadLine]  # from junction to junction; a large map has hundreds of thousands
    coast: Sequence[Floats]  # with the land on the left
    closed_areas: Sequence[Mapping[str, Any]]  # GeoJSON geometries
    credit: str = CREDIT
    matrix: Callable[[float], "Matrix | None"] = lambda _: None  # for a vehicle of this gross weight
    # Of the legs that a closed area makes longer, the places that each passes.
    round_closed_areas: Callable[[Sequence[Leg]], dict[Leg, tuple[str, ...]]] = lambda _: {}

    def paths(self, legs: Iterable[Leg]) -> list[Floats | None]:
        """Each from its origin to its destination, or None where it is not driven on the map.

        Ask for all legs at once: those with the same origin share one search.
        """
        return self.trace(list(legs))

    def path(self, kind: str | None, origin: str, destination: str) -> Floats | None:
        return self.paths([(kind, origin, destination)])[0]
