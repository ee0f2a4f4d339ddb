"""Which places the map leaves without a road, and why."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.case.case import Case
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.geography import CREDIT
from pelln_pipeline.problem.travel.map_views import drivers
from pelln_pipeline.wording import chosen

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap


def map_notices(case: Case, problem: Problem, road_map: "RoadMap | None") -> Iterator[Message]:
    settings = case.settings
    if road_map is None:
        if settings.closed_areas:
            yield message("closed_areas_without_map")
        if len(case.tables["speeds"]):
            yield message("speeds_without_map")
        return
    matrix, centres, stops = road_map.matrix(), len(problem.centres.names), len(problem.roads.minutes)

    def linked(joins: Bools) -> Bools:
        """[stop]: a centre with some site, or a site with some centre."""
        both = joins[:centres, centres:stops] & joins[centres:stops, :centres].T
        return np.append(both.any(axis=1), both.any(axis=0))

    names, piece = road_map.places[:stops], matrix.piece[:stops]
    gross_kg = drivers(case)
    on_the_map = [kind for kind in problem.kinds if kind.name in gross_kg]
    lost = ~np.any(
        [linked(np.isfinite(own.minutes)) for own in (problem.roads, *(kind.roads for kind in on_the_map))],
        axis=0,
    )
    is_far = piece < 0
    was_linked = linked(np.equal.outer(piece, piece) & ~is_far)
    if far := chosen(names, lost & is_far):
        yield message("far_from_roads", km=settings.max_snap_km, places=far)
    if cut_off := chosen(names, lost & was_linked):
        yield message("cut_off_by_closure", places=cut_off)
    if apart := chosen(names, lost & ~is_far & ~was_linked):
        yield message("on_another_island", places=apart)
    if covered := chosen(names, matrix.covered[:stops] & matrix.joined[:stops] & ~lost):
        yield message("inside_closed_area", places=covered)
    is_warehouse = np.arange(len(road_map.places)) >= stops
    if astray := chosen(road_map.places, is_warehouse & ~matrix.joined & ~np.isnan(road_map.points[:, 0])):
        yield message("warehouse_far_from_roads", km=settings.max_snap_km, places=astray)
    if len(limits := road_map.weight_limits_kg):
        if not problem.fleet.kinds:
            yield message("map_limits_without_fleet", lowest=limits[0])
        elif unweighed := [kind.name for kind in on_the_map if not gross_kg[kind.name] and kind.count != 0]:
            yield message("map_limits_without_gross", vehicles=unweighed, lowest=limits[0])
    if (closures := road_map.closures).left_out and not settings.closed_layers:
        yield message("layers_left_out", used=closures.used, left_out=closures.left_out)
    if settings.closed_areas:
        yield (
            message("closed_km", km=matrix.closed_km)
            if matrix.closed_km
            else message("closed_areas_touch_nothing")
        )
    yield message("times_from_map", credit=CREDIT, guessed=road_map.guessed_share)
