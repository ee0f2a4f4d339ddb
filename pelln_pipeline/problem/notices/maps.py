"""Which places the map leaves without a road, and why."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.wording import listing
from pelln_pipeline.notice import CAUTION, REMARK, WARNING, Notice
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.geography import CREDIT

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

# Enough to act on one by one; beyond that, the map or the coordinates are at fault.
_MOST_NAMED = 30


def map_notices(case: Case, problem: Problem, road_map: "RoadMap | None") -> Iterator[Notice]:
    settings = case.settings
    if road_map is None:
        if settings.closed_areas:
            yield Notice("closed_areas closes nothing, because the case has no road_map.", WARNING)
        if len(case.tables["speeds"]):
            yield Notice("The table speeds is not used, because the case has no road_map.")
        return
    matrix, centres, stops = road_map.matrix(), len(problem.centres.names), len(problem.roads.minutes)

    def those(chosen: Bools) -> str:
        return listing([road_map.places[place] for place in np.flatnonzero(chosen)], most=_MOST_NAMED)

    def linked(joins: Bools) -> Bools:
        """[stop]: a centre with some site, or a site with some centre."""
        both = joins[:centres, centres:stops] & joins[centres:stops, :centres].T
        return np.append(both.any(axis=1), both.any(axis=0))

    piece = matrix.piece[:stops]
    lost = ~linked(np.isfinite(problem.roads.minutes))
    is_far = piece < 0
    was_linked = linked(np.equal.outer(piece, piece) & ~is_far)
    if far := those(lost & is_far):
        yield Notice(
            f"Farther than {settings.max_snap_km:g} km from a usable road, and so without one: {far}. "
            "Check the coordinates, raise max_snap_km, or add rows to roads.",
            WARNING,
        )
    if cut_off := those(lost & was_linked):
        yield Notice(f"Cut off by a closure: {cut_off}. If there is a way round, add it to roads.", WARNING)
    if apart := those(lost & ~is_far & ~was_linked):
        yield Notice(
            f"On another island, or on roads that the map does not join to the rest: {apart}. "
            "Add the crossing to roads, or a boat or helicopter to fleet.",
            WARNING,
        )
    if covered := those(matrix.covered[:stops] & matrix.joined[:stops] & ~lost):
        yield Notice(f"Inside a closed area, and served from the nearest open road: {covered}.", WARNING)
    is_warehouse = np.arange(len(road_map.places)) >= stops
    if astray := those(is_warehouse & ~matrix.joined & ~np.isnan(road_map.points[:, 0])):
        yield Notice(f"No road is within {settings.max_snap_km:g} km of {astray}, so its lanes need minutes.")
    if road_map.closures:
        yield (
            Notice(f"closed_areas closes {matrix.closed_km:,.1f} km of road.", REMARK)
            if matrix.closed_km
            else Notice("closed_areas touches no road. Check that longitude comes before latitude.", WARNING)
        )
    yield Notice(
        f"Driving times come from the map, {CREDIT}. The surface is guessed for "
        f"{road_map.guessed_share:.0%} of its km. Where you know better, add rows to speeds or roads.",
        CAUTION,
    )
