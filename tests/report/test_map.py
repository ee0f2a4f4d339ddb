"""The map: its ground, and what a coordinator does with it in a browser."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from pelln_pipeline.problem.travel.geography import Geography, RoadLine
from pelln_pipeline.report.page import html as page
from pelln_pipeline.report.page import map_ground
from pelln_pipeline.report.page.map_frame import Frame, svg_path
from pelln_pipeline.report.page.map_land import land_within, outline
from pelln_pipeline.report.places import coordinates


def is_land(frame, land, *points):
    return shapely.intersects_xy(shapely.union_all(land), frame.project(np.array(points))).tolist()


def test_a_frame_is_true_to_scale_across_the_date_line():
    frame = Frame.around(np.array([[179.5, 60], [180.5, 60]]))
    west, east = frame.project(np.array([[179.5, 60], [-179.5, 60]]))
    assert (east - west) * frame.metres == pytest.approx([55_597.5, 0])


def test_paths_are_steps_between_the_points_that_matter():
    shapes = np.array([shapely.LineString([(0, 0), (50, 0), (100, 0), (100, -40)]), shapely.Point(7, 8)])
    assert svg_path(shapes, 100) == "M0 0l100 0 0-40M7 8l0 0"


def test_land_lies_left_of_a_cut_coast_and_inside_an_island():
    frame = Frame.around(np.array([[0.0, 0], [1, 1]]))
    northward = np.array([[0.5, -0.2], [0.5, 1.2]])
    island = np.array([[0.7, 0.4], [0.9, 0.4], [0.8, 0.6], [0.7, 0.4]])
    land = land_within(frame.lines([northward, island]))
    assert is_land(frame, land, (0.2, 0.5), (0.6, 0.5), (0.8, 0.5)) == [True, False, True]


def test_the_outline_has_fiji_on_both_sides_of_the_date_line():
    frame = Frame.around(np.array([[179.0, -17.5], [181, -16]]))
    assert is_land(frame, outline(frame), (179.3, -16.6), (-179.95, -16.83), (179.9, -17.6)) == [
        True,
        True,
        False,
    ]


def test_of_too_many_roads_the_main_and_the_near_are_kept(monkeypatch):
    monkeypatch.setattr(map_ground, "_MOST_ROADS", 2)
    frame = Frame(0, 0, 111.195)
    roads = [RoadLine(rank, np.array([[x, 0], [x, 1.0]])) for rank, x in ((4, 2), (4, 1), (0, 3))]
    ground = map_ground.ground_data(
        frame, ["A"], np.zeros((1, 2)), [], Geography(lambda _: [], roads, [], [])
    )
    assert ground["layers"] == {"major": "M3000 0l0-1000", "minor": "M1000 0l0-1000"}


@pytest.fixture
def report(pelln, tmp_path, monkeypatch):
    """The starter case, on a map where every leg turns one corner."""
    write = page.report_html

    def with_a_map(content):
        known = coordinates(content.case)

        def trace(legs):
            return [np.array([known[a], (known[a][0], known[b][1]), known[b]]) for _, a, b in legs]

        points = np.array(list(known.values()))
        flood = shapely.geometry.mapping(shapely.Point(points.mean(axis=0)).buffer(0.01))
        geography = Geography(trace, [RoadLine(1, points)], [], [flood])
        return write(replace(content, prepared=replace(content.prepared, geography=geography)))

    monkeypatch.setattr("pelln_pipeline.stages.report.report_html", with_a_map)
    pelln("new", "case")
    assert pelln("plan", "case").exit_code == 0
    return tmp_path / "pelln-out/case/report.html"


def test_a_phone_shows_the_numbers_first_and_a_map_to_filter_and_click(report, opened):
    shown = opened(report, width=390)
    cards = shown.locator(".cards").bounding_box()
    assert cards["y"] + cards["height"] < 600
    assert shown.inner_text("#credit").startswith("© OpenStreetMap contributors")
    assert all(key in shown.inner_text("#legend") for key in ("All need met", "Main road", "Closed area"))
    assert all("l" in line.get_attribute("d") for line in shown.locator("#map-view .route").all())
    boxes = shown.locator(".labels text").evaluate_all(
        "all => all.map(text => text.getBBox()).map(b => [b.x, b.y, b.x + b.width, b.y + b.height])"
    )
    labels = [shapely.box(*box) for box in boxes]
    assert len(labels) > 2 and not any(one.intersects(other) for one, other in combinations(labels, 2))

    # The depots lie 44.2 km apart.
    west, east = (
        shown.locator(".place", has_text=f"{name} Depot").bounding_box() for name in ("West", "East")
    )
    km_per_px = (
        float(shown.inner_text("#scale").removesuffix(" km"))
        / shown.locator("#scale").bounding_box()["width"]
    )
    assert np.hypot(east["x"] - west["x"], east["y"] - west["y"]) * km_per_px == pytest.approx(44.2, abs=0.3)

    shown.locator(".place", has_text="Made-up Ash").click()
    assert "rice\t800\t800\t800\t100%" in shown.inner_text("#details-needs")
    assert "from Made-up West Depot" in shown.inner_text("#details-calls")
    shown.select_option("#centre", "Made-up East Depot")
    assert "Cedar" in shown.inner_text("#trips") and "West" not in shown.inner_text("#trips")
    shown.select_option("#centre", "all")
    shown.select_option("#vehicle", "truck 1")
    assert "truck 1" in shown.inner_text("#trips") and "truck 2" not in shown.inner_text("#trips")
