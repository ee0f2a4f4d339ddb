"""Closed areas and places, from the files in which mapping agencies and GIS programs save them."""

import http.server
import json
import threading
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

from pelln_pipeline.errors import CaseError
from pelln_pipeline.prepare import load_case, prepare
from tests.roadmap.maps import DIRECT, KM, ROUND, about, warnings, write_case

MERCATOR_METRES = 6_378_137 * np.pi / 180  # in a degree, near the equator
FLOOD, EVERYTHING = shapely.box(4.5, -1, 5.5, 1), shapely.box(-20, -20, 20, 20)
DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".kml": "KML"}


def save(file, shapes, layer=None, projected=False, **fields):
    """The shapes are in km."""
    scaled = shapely.transform(shapes, lambda points: points * KM * (MERCATOR_METRES if projected else 1))
    pyogrio.raw.write(
        file,
        shapely.to_wkb(scaled),
        [np.array(values, object if isinstance(values[0], str) else None) for values in fields.values()],
        list(fields),
        layer=layer,
        driver=DRIVERS[file.suffix],
        geometry_type=shapes[0].geom_type,
        crs="EPSG:3857" if projected else "EPSG:4326",
    )


def zipped(file, folder, inner=""):
    with zipfile.ZipFile(file, "w") as archive:
        for member in folder.iterdir():
            archive.write(member, inner + member.name)
        archive.writestr("__MACOSX/._flood.shp", "litter")


def saved_as(case, name, shapes, **given):
    stem, ending = name.split(".")
    if inner := {"zip": "shp", "kmz": "kml"}.get(ending):
        (loose := case.parent / "loose").mkdir()
        save(loose / f"{stem}.{inner}", shapes, **given)
        zipped(case / name, loose, "export/")
    else:
        save(case / name, shapes, **given)


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path, [(DIRECT, {}), ROUND])


@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", "zip", "kml", "kmz"])
def test_a_flood_closes_the_road_in_the_projection_that_it_states(case, pelln, ending):
    saved_as(case, f"flood.{ending}", [FLOOD], projected=True)
    for file in case.glob("flood.*"):
        file.rename(file.with_stem("crue é!"))
    plan = json.loads(pelln("plan", case, f"--set=closed_areas=crue é!.{ending}", "--json").stdout)
    assert plan["minutes"] == about(40)
    assert not any("crue" in notice for notice in plan["notices"])


def test_of_a_copernicus_download_only_the_flood_closes_roads(case, tmp_path):
    (loose := tmp_path / "loose").mkdir()
    for layer, shape in (
        ("observedEventA", FLOOD),
        ("areaOfInterestA", EVERYTHING),
        ("builtUpA", EVERYTHING),
    ):
        save(loose / f"EMSR0_{layer}_v1.shp", [shape])
    zipped(case / "EMSR0.zip", loose)
    prepared = prepare(load_case(case, {"closed_areas": "EMSR0.zip"}))
    assert prepared.problem.roads.km[0, 1] == about(20)
    assert "used EMSR0_observedEventA_v1, and left out" in warnings(prepared)
    chosen = {"closed_areas": "EMSR0.zip", "closed_layers": "*built*"}
    assert np.isinf(prepare(load_case(case, chosen)).problem.roads.minutes[0, 1])
    with pytest.raises(CaseError, match=r'no layer "bridges".*Choose among EMSR0'):
        prepare(load_case(case, chosen | {"closed_layers": "bridges"}))


@pytest.mark.parametrize(
    ("lost", "says"), [("prj", "states no other projection"), ("shx", "flood.shx is missing")]
)
def test_a_shapefile_that_lacks_a_part_says_which(case, lost, says):
    save(case / "flood.shp", [FLOOD], projected=True)
    (case / f"flood.{lost}").unlink()
    with pytest.raises(CaseError, match=says):
        prepare(load_case(case, {"closed_areas": "flood.shp"}))


@pytest.mark.parametrize(("west", "east"), [(179.99, -179.99), (179.99, 180.01), (-180.01, -179.99)])
def test_a_closed_area_may_cross_the_date_line(tmp_path, west, east):
    def beyond(line):
        return [((179.965 + x * KM + 180) % 360 / KM - 180 / KM, y) for x, y in line]

    ways = [(beyond(DIRECT), {}), (beyond(ROUND[0]), {})]
    case = write_case(tmp_path, ways, beyond([(10, 0)]), centres="centre,latitude,longitude\nD,0,179.965")
    (case / "flood.geojson").write_text(shapely.to_geojson(shapely.box(west, -0.01, east, 0.01)))
    assert prepare(load_case(case, {"closed_areas": "flood.geojson"})).problem.roads.km[0, 1] == about(20)


def test_a_file_cannot_make_pelln_fetch_anything(case):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        link = {
            "type": "link",
            "properties": {"href": f"http://127.0.0.1:{server.server_port}/", "type": "ogcwkt"},
        }
        (case / "flood.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "crs": link, "features": []})
        )
        prepare(load_case(case, {"closed_areas": "flood.geojson"}))
        server.shutdown()
    assert not asked


@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", "zip", "kml", "kmz"])
def test_sites_may_be_points(case, pelln, ending):
    (case / "sites.csv").unlink()
    shapes = [shapely.Point(10, 0), shapely.Point(6, 0)]
    saved_as(case, f"villages.{ending}", shapes, projected=True, Name=["Aïn", "7"], people=[4, 3.0])
    loaded = load_case(case)
    assert loaded.tables["sites"][["site", "population"]].to_numpy().tolist() == [["Aïn", 4], ["7", 3]]
    assert json.loads(pelln("plan", case, "--json").stdout)["minutes"] == about(20)


def test_one_geopackage_may_hold_several_tables_and_columns_may_name_a_layer(case):
    for table in ("sites", "centres"):
        (case / f"{table}.csv").unlink()
    save(case / "field.gpkg", [shapely.Point(10, 0).buffer(0.1)], "Camps 2", site=["A"], population=[2])
    save(case / "field.gpkg", [shapely.Point(0, 0.001)], "depots", name=["D"], lat=[50.0])
    (case / "columns.csv").write_text("table,sheet\nsites,Camps *")
    assert prepare(load_case(case)).problem.roads.km[0, 1] == about(10)


def test_a_text_file_wins_over_points_and_lines_of_roads_are_no_table(case):
    save(case / "sites.geojson", [shapely.Point(6, 0)], site=["B"])
    save(case / "roads.geojson", [shapely.LineString(DIRECT)])
    prepared = prepare(load_case(case))
    assert prepared.problem.sites == ("A",)
    assert 'Both "sites.csv" and "sites.geojson" hold' in warnings(prepared)
    assert 'Not used: "roads.geojson".' in prepared.notices
