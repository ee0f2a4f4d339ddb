import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pelln_pipeline.cli.main import app
from pelln_pipeline.errors import CaseError
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.roadmap import road_map
from pelln_pipeline.stages.checking import check
from pelln_pipeline.stages.ingest import copy_case, ingest
from pelln_pipeline.stages.road_maps import build_road_maps
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.snapshot import edited_files, snapshot_id
from pelln_pipeline.store.source import Source
from tests.roadmap.maps import DIRECT, KM, ROUND, about, close_at, warnings, write_case
from tests.stages import stored_and_read


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 10, 10),
        ({"oneway": "yes"}, 10, 20),
        ({"oneway": "-1"}, 20, 10),
        ({"access": "private"}, 20, 20),
        ({"access": "no", "hgv": "yes"}, 10, 10),
        ({"highway": "footway"}, 20, 20),
        ({"surface": "gravel"}, 15, 15),
        ({"tracktype": "grade2"}, 15, 15),
        ({"impassable": "yes"}, 20, 20),
        ({"status": "impassable"}, 20, 20),
        ({"construction": "yes"}, 20, 20),
        ({"construction": "minor"}, 10, 10),
        ({"ford": "yes"}, 20, 20),
        ({"motor_vehicle:backward": "no"}, 10, 20),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, 10, 10),
    ],
)
def test_tags_decide_the_fastest_path(tmp_path, tags, there, back):
    roads = prepare(load_case(write_case(tmp_path, [(DIRECT, tags), ROUND]))).problem.roads
    assert [roads.minutes[0, 1], roads.minutes[1, 0]] == about([there, back])


def test_a_place_joins_the_nearest_point_of_a_road_that_is_no_fragment(tmp_path):
    prepared = prepare(
        load_case(write_case(tmp_path, [(DIRECT, {}), ([(7, 1.1), (7.2, 1.1)], {})], [(7, 1)]))
    )
    assert [prepared.problem.roads.minutes[0, 1], prepared.problem.roads.km[0, 1]] == about([7 + 12, 8])
    path = prepared.geography.path(None, "A", "D") / KM
    assert path == about(np.array([(7, 1), (7, 0), (6, 0), (4, 0), (0, 0), (0, 0)]))
    assert [(line.rank, len(line.points)) for line in prepared.geography.roads] == [(1, 4), (1, 2)]


def test_a_heavy_kind_goes_round_a_weak_bridge(tmp_path):
    fleet = "vehicle,capacity_kg,gross_kg,flies_kmh\nheavy,9,7501,\nlight,9,7500,\nplane,9,,100"
    prepared = prepare(load_case(write_case(tmp_path, [(DIRECT, {"maxweight": "7.5"}), ROUND], fleet=fleet)))
    assert [kind.roads.km[0, 1] for kind in prepared.problem.kinds] == about([20, 10, 10])
    heavy, plane = prepared.geography.paths([("heavy", "D", "A"), ("plane", "D", "A")])
    assert heavy[:, 1].max() / KM == about(5)
    assert plane is None


def test_only_a_ferry_crosses_water(tmp_path):
    shores = [([(x, -9), (x, 9)], {"natural": "coastline"}) for x in (10.2, 10.8)]
    ways = [(DIRECT, {}), ([(11, 0), (11.5, 0)], {}), ([(10, 0), (11, 0)], {"route": "ferry"}), *shores]
    case = write_case(tmp_path, ways, [(10, 0), (11.5, 0), (5, 3)])
    assert prepare(load_case(case)).problem.roads.minutes[0, 2] == about(10 + 6 + 0.5 * 60 / 60)
    (case / "speeds.csv").write_text("road,kmh\nferry,0")
    prepared = prepare(load_case(case))
    assert np.isinf(prepared.problem.roads.minutes[0, 2:]).all()
    assert "to the rest: B." in warnings(prepared)
    assert "without one: C." in warnings(prepared)


def test_a_broken_bridge_cuts_off_what_lies_behind(tmp_path):
    case = write_case(tmp_path, [(DIRECT, {})], [(10, 0), (3, 0)], "closed_areas,flood.geojson")
    close_at(case, 5, 0.005)
    prepared = prepare(load_case(case))
    assert prepared.problem.roads.minutes[0].tolist() == about([0, np.inf, 3])
    assert "Cut off by a closure: A." in warnings(prepared)


def test_rows_and_closed_roads_override_the_map(tmp_path):
    sites, rows = [(10, 0), (0, 5)], "origin,destination,minutes,km\nD,B,7,6"
    case = write_case(tmp_path, [(DIRECT, {}), ROUND], sites, roads=rows)
    prepared = prepare(load_case(case))
    assert prepared.problem.roads.minutes[0] == about([0, 10, 7])
    assert prepared.geography.path("", "B", "D") is None
    (case / "changes.csv").write_text("scenario,change,place,to\n,close road,D,A")
    assert prepare(load_case(case)).problem.roads.minutes[0] == about([0, 7 + 15, 7])


def test_a_blank_lane_takes_its_minutes_from_the_map(tmp_path):
    warehouses, lanes = f"warehouse,latitude,longitude\nW,0,{6 * KM:.7f}", "origin,destination,minutes\nW,D,"
    case = write_case(tmp_path, [(DIRECT, {})], warehouses=warehouses, lanes=lanes)
    assert prepare(load_case(case)).problem.transfer_lanes.minutes[0, 0] == about(6)
    with pytest.raises(CaseError, match="lanes, row 2, column minutes: The cell is blank"):
        load_case(case, {"road_map": None})


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("map.osm", '<osm version="0.6"><node', "damaged"),
        (
            "map.osm",
            '<osm version="0.6"><bounds minlat="50" minlon="5" maxlat="51" maxlon="6"/></osm>',
            "no road near",
        ),
        ("flood.geojson", '{"type": "Point", "coordinates": [500000, 4000000]}', "WGS 84"),
        ("flood.geojson", "[]", "not a .geojson file"),
        ("flood.geojson", None, "no such file"),
    ],
)
def test_an_unusable_file_is_refused(tmp_path, file, text, message):
    case = write_case(tmp_path, [(DIRECT, {})], settings="closed_areas,flood.geojson")
    close_at(case, 5, 0)
    (case / file).write_text(text) if text else (case / file).unlink()
    with pytest.raises(CaseError, match=message):
        prepare(load_case(case))


def test_scenarios_share_one_read_and_a_changed_flood_is_news(tmp_path, monkeypatch):
    reads, read = [], road_map.read_network
    monkeypatch.setattr(road_map, "read_network", lambda *given: reads.append(1) or read(*given))
    case = write_case(tmp_path, [(DIRECT, {}), ROUND], scenarios="scenario,closed_areas\nwet,flood.geojson")
    close_at(case, 5, 0)
    source = Source(case, tmp_path / "out")
    before = check(ingest(copy_case(source)))
    close_at(case, 5, 5)
    after = check(ingest(copy_case(source)))
    first = stored_and_read(build_road_maps(before.case, None, print), tmp_path)
    second = build_road_maps(after.case, first, print)
    km = [
        maps.open(checked.scenario(name).case).matrix().km[0, 1]
        for checked, maps in ((before, first), (after, second))
        for name in ("base", "wet")
    ]
    assert km == about([10, 20, 10, 10])
    assert (len(reads), len(first.parts), first.version) == (1, 3, second.version)
    assert before.scenario_versions["base"] == after.scenario_versions["base"]
    assert before.scenario_versions["wet"] != after.scenario_versions["wet"]
    assert before.snapshot.name != after.snapshot.name == snapshot_id(case)
    assert edited_files(Output(source.out), before.snapshot.name, after.snapshot.name) == ["flood.geojson"]


def test_the_roads_command_writes_each_joined_pair(tmp_path):
    case, file = write_case(tmp_path, [(DIRECT, {})], [(10, 0), (5, 9)]), tmp_path / "times.csv"
    result = CliRunner().invoke(app, ["roads", str(case), str(file)])
    assert "OpenStreetMap" in result.output
    assert pd.read_csv(file).round(1).to_numpy().tolist() == [["D", "A", 10, 10], ["A", "D", 10, 10]]


def test_without_a_map_times_are_called_guesses_and_its_libraries_stay_unloaded(tmp_path):
    assert "straight-line guesses" in warnings(
        prepare(load_case(write_case(tmp_path, []), {"road_map": None}))
    )
    code = "import sys, pelln_pipeline.prepare; assert not {'osmium', 'shapely'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_flood_during_an_operation_sends_the_trips_that_remain_the_long_way(tmp_path, pelln):
    fleet = "vehicle,capacity_kg,count,shift_minutes,shifts,max_trips\ntruck,1,1,480,4,1"
    tables = {"items": "item,weight_kg,per_person\nfood,1,3", "own_trips": "trip,site,day\nlast,A,4"}
    case = write_case(tmp_path, [(DIRECT, {}), ROUND], fleet=fleet, **tables)
    assert json.loads(pelln("plan", case, "--json").stdout)["minutes"] == about(60)
    close_at(case, 5, 0)
    (case / "progress.csv").write_text("period,day\n1,1")
    plan = json.loads(pelln("replan", case, "--set=closed_areas=flood.geojson", "--json").stdout)
    assert (plan["past"]["minutes"], plan["minutes"], plan["changes"]["kept"]) == (about(20), about(80), 2)


def test_the_sheet_and_the_gpx_route_keep_a_driver_out_of_the_flood(tmp_path, pelln):
    round_by_b = ([(0, 0), (0, 5), (5, 5), (10, 5), (10, 0)], {})
    tables = {"demand": "site,item,quantity\nB,food,0", "settings": "closed_areas,flood.geojson"}
    case = write_case(tmp_path, [(DIRECT, {}), round_by_b], ((10, 0), (5, 5)), **tables)
    close_at(case, 5, 0)
    assert pelln("plan", case, "--out", "out").exit_code == 0
    sheet = pd.read_excel("out/plans/base/plan.xlsx", "Trips, period 1", header=None, engine="openpyxl")
    assert "Go to A by way of B. The usual road to A crosses a closed area. Follow the GPX file." in set(
        sheet[0]
    )
    gpx = Path("out/plans/base/gpx/D.gpx").read_text(encoding="utf-8")
    north, east = np.array(re.findall(r'<rtept lat="(.*?)" lon="(.*?)"', gpx), dtype=float).T / KM
    assert np.hypot(np.diff(north), np.diff(east)).max() < 0.51
    assert np.isclose(north[(east > 0.1) & (east < 9.9)], 5, atol=0.01).all()
