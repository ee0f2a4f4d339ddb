"""The dispatch pack, GPX and lines along roads. Plans and maps are written out here."""

import io
import json
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from pelln_pipeline.plan.plan import Cost, Plan, Stop, Trip
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.problem.travel.geography import CREDIT, Geography
from pelln_pipeline.report.files import handout_files
from pelln_pipeline.report.geodata.courses import trace_courses
from pelln_pipeline.report.geodata.gpx import gpx_files
from pelln_pipeline.report.papers import forms

ASH = "=Ash<&>"
TABLES = {
    "settings": "setting,value\nshift_start,07:00\nvehicle_capacity_kg,400",
    "items": "item,weight_kg,per_person\nrice,2,1",
    "sites": f"site,population,latitude,longitude\n{ASH},200,10,20\nBirch,200,10.2,20.2",
    "centres": "centre,latitude,longitude\nNorth,10.3,20",
    "roads": f"origin,destination,minutes,km\nNorth,{ASH},40,20\nNorth,Birch,10,5",
    "stock": "place,item,initial\nNorth,rice,400",
}
FLEET = "vehicle,capacity_kg,shifts\nvan,400,2"


def trip(site, rice, start=None, shift=1, vehicle="van"):
    driven = {} if start is None else {"vehicle": vehicle, "number": 1, "shift": shift, "start": start}
    return Trip(period=1, centre="North", stops=(Stop(site=site, load={"rice": rice}),), **driven)


def plan_of(*trips):
    return Plan(minutes=1, bound=1, cost=Cost(nominal=0, guaranteed=0), centres=("North",), trips=trips)


def map_of(paths):
    return Geography(
        lambda legs: [np.array(paths[leg[1:]]) if leg[1:] in paths else None for leg in legs], (), (), ()
    )


@pytest.fixture
def files(tmp_path):
    def write(trips, geography=None, **tables):
        for name, text in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        case, plan = load_case(tmp_path), plan_of(*trips)
        problem = prepare(case).problem
        return handout_files(case, problem, plan, plan_tables(problem, plan), geography)

    return write


def workbook(files):
    return openpyxl.load_workbook(io.BytesIO(files["plan.xlsx"]))


def pages(sheet):
    rows = [[cell for cell in row if cell not in (None, "")] for row in sheet.values]
    breaks = [own.id for own in sheet.row_breaks.brk]
    return [[row for row in rows[a:b] if row] for a, b in zip([0, *breaks], [*breaks, None], strict=True)]


def test_a_vehicle_has_a_page_for_each_shift_and_groups_only_trips_in_a_row(files):
    trips = [
        trip(ASH, 50, 0),
        trip(ASH, 50, 80),
        trip("Birch", 90, 160),
        trip(ASH, 50, 180),
        trip(ASH, 50, 0, 2),
    ]
    book = workbook(files(trips, fleet=FLEET))
    first, second = pages(book["Trips, period 1"])
    assert (first[0], second[0]) == (["van 1: period 1, shift 1"], ["van 1: period 1, shift 2"])
    assert first[3:7] == [
        ["Trips 1-2: 2 equal trips, each 80 minutes, 40.0 km."],
        ["Load", "North", "07:00\n08:20", 50, 100],
        [1, ASH, "07:40\n09:00", 50, 100],
        ["Back", "North", "08:20\n09:40"],
    ]
    assert first[11] == ["Trip 4: 80 minutes, 40.0 km."] and "Signature" in first[-1][0]
    (loading,) = pages(book["Loading lists"])
    assert loading[3] == [1, "07:00\n08:20", "van 1", "1-2", ASH, 2, 50, 100]
    assert loading[-2] == ["Total", 5, 290, 580]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_without_a_fleet_a_centre_groups_all_its_equal_trips(files):
    written = files([trip(ASH, 50), trip(ASH, 40), trip(ASH, 50), trip(ASH, 50)])
    (page,) = pages(workbook(written)["Loading lists"])
    assert page[3:6] == [["1, 3-4", ASH, 3, 50, 100], ["2", ASH, 1, 40, 80], ["Total", 4, 190, 380]]
    assert pages(workbook(written)["Trips, period 1"])[0][3:6] == [
        [f"4 trips to {ASH} and back, each 80 minutes, 40.0 km."],
        ["Trips 1, 3-4", ASH, "07:40", 50, 100],
        ["Trip 2", ASH, "07:40", 40, 80],
    ]
    gpx = ElementTree.fromstring(written["gpx/North.gpx"])
    assert [name.text for name in gpx.findall("{*}rte/{*}name")] == [f"North → {ASH} (Trips 1-4)"]
    assert gpx.find("{*}trk") is None
    assert not [name for name, content in written.items() if b"OpenStreetMap" in content]


def test_a_long_form_repeats_its_head_splits_no_trip_and_goes_on_to_another_sheet(files, monkeypatch):
    monkeypatch.setattr(forms, "_MOST_PAGES", 2)
    book = workbook(files([trip(ASH, rice, 80 * rice) for rice in range(1, 31)], fleet=FLEET))
    printed = [*pages(book["Trips, period 1"]), *pages(book["Trips, period 1 (2)"])]
    assert printed[1][0] == ["van 1: period 1, shift 1 (continued)"]
    assert all(page[2][0] == "Stop" and page[4][0] == "Load" and page[-2][0] == "Back" for page in printed)
    assert [row[3] for page in printed for row in page if row[0] == 1] == list(range(1, 31))


def test_with_a_map_lines_follow_the_roads_and_every_file_gives_the_credit(files):
    road = [[20.001, 10.3], [20.1, 10.2], [20.1, 10.15], [20.1, 10.1], [20, 10]]
    written = files([trip(ASH, 50, 0)], map_of({("North", ASH): road}), fleet=FLEET)
    line = [[20, 10.3], [20.001, 10.3], [20.1, 10.2], [20.1, 10.1], [20, 10], [20, 10.3]]
    layer = json.loads(written["trips.geojson"])
    assert layer["features"][0]["geometry"] == {"type": "LineString", "coordinates": line}
    gpx = ElementTree.fromstring(written["gpx/van 1.gpx"])
    assert [[float(at.get("lon")), float(at.get("lat"))] for at in gpx.findall(".//{*}trkpt")] == line
    assert layer["attribution"] == gpx.findtext("{*}metadata/{*}desc") == CREDIT
    assert {sheet.oddFooter.center.text for sheet in workbook(written)} == {CREDIT}


def test_a_track_is_cut_at_the_date_line():
    known, plan = {"North": (179.9, 0.0), "Birch": (-179.9, 0.0)}, plan_of(trip("Birch", 1))
    ferry = map_of({("North", "Birch"): [[179.9, 0], [179.95, 0.1], [-179.95, 0.1], [-179.9, 0]]})
    gpx = ElementTree.fromstring(
        gpx_files(plan, known, trace_courses(plan.trips, known, ferry, {}), "")["gpx/North.gpx"]
    )
    assert [[float(at.get("lon")) for at in segment] for segment in gpx.findall(".//{*}trkseg")] == [
        [179.9, 179.95, 179.9999999],
        [-180, -179.95, -179.9, -180],
        [179.9999999, 179.9],
    ]


def test_file_names_are_safe_and_distinct_on_windows():
    known = {"North": (20.0, 10.0), "Birch": (20.0, 11.0)}
    plan = plan_of(*(trip("Birch", 1, 0, vehicle=kind) for kind in ("van", "Van", "../a:b\x01", "con.x")))
    written = gpx_files(plan, known, trace_courses(plan.trips, known, None, {}), "")
    assert [name.split("~")[0] for name in written] == [
        "gpx/_a_b_ 1",
        "gpx/Van 1.gpx",
        "gpx/con_x 1",
        "gpx/van 1",
    ]
    assert all(ElementTree.fromstring(content).find("{*}rte") is not None for content in written.values())
