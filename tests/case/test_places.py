"""Lists of places as assessments give them: with subtotals, equal names and coordinates of every form."""

import shutil

import pytest

from pelln_pipeline import load_case, plan_case
from pelln_pipeline.case.cells.coordinates import position
from tests.case.conftest import Folder
from tests.support import CASES

FIELD = CASES / "field"


@pytest.fixture
def field(tmp_path):
    return lambda name: Folder(shutil.copytree(FIELD / name, tmp_path / name))


@pytest.fixture
def listed(field):
    """A case with these sites, which all get coordinates. Rows are separated by bars."""
    folder = field("subtotals")

    def write(headings, rows):
        folder.write(
            "sites", f"{headings},latitude,longitude", *(f"{row},12.1,40.2" for row in rows.split("|"))
        )
        return folder

    return write


def test_province_rows_do_not_count_as_sites():
    case = load_case(FIELD / "subtotals")
    assert case.tables["sites"]["population"].sum() == 1200
    assert "rows 2 (EAST PROVINCE) and 5 (WEST PROVINCE)" in " ".join(case.notices)


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("", "North Region,12|East Province,7|Ash,4|Birch,3|West Province,5|Cedar,2|Dale,3"),
        ("", "Ash,4|Birch,3|East total,7|Cedar,2|Dale,3|West total,5|North total,12|Grand total,12"),
        ("", "NORTH,12|EAST,7|Ash,4|Birch,3|WEST,5|Cedar,2|Dale,3"),
        ("", "A Region,12|B Province,9|C District,7|Ash,4|Birch,3|D District,2|Cedar,2|E Province,3|Dale,3"),
        ("province,", "East,,7|West,,5|East,Ash,4|West,Cedar,2|East,Birch,3|West,Dale,3"),
        ("province,", ",East,7|,West,5|East,Ash,4|West,Cedar,2|East,Birch,3|West,Dale,3"),
        ("region,province,", "N,,,12|N,E,E,7|N,E,Ash,4|N,E,Birch,3|N,W,W,5|N,W,Cedar,2|N,W,Dale,3"),
        ("pcode,", "X1,Top,12|X101,Ea,7|X102,We,5|X10101,Ash,4|X10201,Cedar,2|X10102,Birch,3|X10202,Dale,3"),
    ],
)
def test_subtotals_are_left_out_at_any_depth(listed, headings, rows):
    assert listed(f"{headings}site,population", rows).load().names("sites") == (
        "Ash",
        "Birch",
        "Cedar",
        "Dale",
    )


@pytest.mark.parametrize(
    "rows",
    [
        "Elm,700|Ash,400|Birch,300|Fir,500|Cedar,200|Dale,300",
        "Elm District,700|Ash District,400|Birch District,300",
        "UNHCR,700|Ash,400|Birch,300",
        "Elm District,400|Ash,400|Birch,300",
    ],
)
def test_a_coincidence_of_sums_drops_no_site(listed, rows):
    assert len(listed("site,population", rows).load().names("sites")) == len(rows.split("|"))


def test_sums_beyond_chance_are_faults_even_without_a_mark(listed):
    folder = listed("site,population", "East,7358|Ash,4127|Birch,3231|West,5140|Cedar,2019|Dale,3121")
    assert [fault.row for fault in folder.faults()] == [2, 5]


def test_a_subtotal_that_does_not_add_up_is_a_fault(field):
    folder = field("subtotals")
    folder.replace("sites", "PROVINCE,500", "PROVINCE,550")
    assert folder.only_fault().value == "WEST PROVINCE"


def test_subtotals_of_demand_are_summed_by_item(field):
    folder = field("subtotals")
    folder.append("items", "oil,1,0")
    sizes = {"EAST PROVINCE": 7, "Ash": 4, "Birch": 3}
    rows = (
        f"{site},{item},{size * k}" for site, size in sizes.items() for item, k in (("rice", 10), ("oil", 1))
    )
    folder.write("demand", "site,item,quantity", *rows)
    assert folder.load().tables["demand"]["quantity"].tolist() == [40, 4, 30, 3]


def test_equal_names_are_told_apart_by_their_province(field):
    folder = field("same-name")
    plan = plan_case(folder.load())
    loads = {stop.site: stop.load["rice"] for trip in plan.trips for stop in trip.stops}
    assert loads == {"San Jose (East)": 400, "San Jose (West)": 300, "Cedar": 200}
    folder.write("demand", "site,province,item,quantity", "San Jose,west,rice,5", '"San Jose, East",,rice,6')
    assert folder.load().tables["demand"]["site"].tolist() == ["San Jose (West)", "San Jose (East)"]
    folder.write("roads", "origin,destination,minutes", "Depot,San Jose,5")
    fault = folder.only_fault()
    assert (fault.table, fault.row, fault.remedy) == (
        "roads",
        2,
        'Write "San Jose (East)" or "San Jose (West)".',
    )


def test_a_pcode_tells_names_apart_and_may_stand_for_one(listed):
    folder = listed("province,pcode,site,population", "East,P1,Ash,4|East,P2,Ash,3")
    folder.write("demand", "site,item,quantity", "P2,rice,5")
    assert folder.load().tables["demand"]["site"].tolist() == ["Ash (P2)"]


def test_equal_names_in_one_province_are_duplicates(listed):
    fault = listed("province,site,population", "East,Ash,4|West,Ash,9|East,Ash,3").only_fault()
    assert fault.row == 4 and "Row 2" in fault.cause


@pytest.mark.parametrize(
    "lines", [None, ("Driving minutes", "site,Depot,Far", "Ash,20,80", "Birch,30,", "Cedar,40,-")]
)
def test_a_matrix_may_be_centres_by_sites_or_sites_by_centres(field, lines):
    folder = field("rectangular-matrix")
    if lines:
        folder.write("roads", *lines)
    assert plan_case(folder.load()).minutes == 210


def test_a_list_of_roads_with_unknown_headings_is_no_matrix(field):
    folder = field("rectangular-matrix")
    folder.write("roads", "origin,q,r,s", "Depot,Ash,20,5", "Depot,Birch,30,6")
    assert {fault.cause for fault in folder.faults()} == {"The column is missing."}


@pytest.mark.parametrize(
    "text",
    [
        "-12.5, 40.25",
        "-12.5,40.25",
        "(-12.5 40.25)",
        "-12,5; 40,25",
        "-12,5 40,25",
        "-12.5 40.25 310.2 4.9",
        "12°30'S 40°15'E",
        "12°30′00″S, 40°15′00″E",
        "40.25E 12.5S",
        "S 12 30.0 E 40 15.0",
        "12.5S40.25E",
        "POINT (40.25 -12.5)",
    ],
)
def test_one_cell_may_hold_both_coordinates(text):
    assert position(text) == (-12.5, 40.25)


@pytest.mark.parametrize(
    "text", ["12.5", "12 30 40 15", "12°75'N 40°E", "12N 40N", "-12N 40E", "by the river"]
)
def test_a_doubtful_position_is_not_guessed(text):
    assert position(text) is None


def test_coordinates_in_any_form_reach_the_case(field):
    folder = field("subtotals")
    headings = "site,population,latitude,longitude,coordinates"
    folder.write("sites", headings, "Ash,4,12°30'N,0°15'W,", "Birch,3,,,12.5 -0.25 0 5")
    assert folder.load().tables["sites"][["latitude", "longitude"]].to_numpy().tolist() == [[12.5, -0.25]] * 2
    folder.write("sites", headings, "Ash,4,40°E,12,", "Birch,3,,,north of Ash")
    assert [(fault.row, fault.column) for fault in folder.faults()] == [(2, "latitude"), (3, "coordinates")]


def test_a_place_at_zero_zero_is_a_fault_unless_roads_give_the_times(field):
    folder = field("zero-coordinates")
    fault = folder.only_fault()
    assert (fault.table, fault.row) == ("sites", 4) and "Cedar is at 0, 0" in fault.cause
    folder.write("roads", ",Ash,Birch,Cedar", "Depot,20,30,40")
    assert "the map lacks Cedar" in " ".join(folder.load().notices)


def test_a_made_up_grid_may_have_its_origin_at_zero(field):
    folder = field("zero-coordinates")
    folder.write("sites", "site,population,latitude,longitude", "Ash,4,0.1,0.1")
    folder.write("centres", "centre,latitude,longitude", "Depot,0,0")
    assert folder.load().tables["centres"]["latitude"].tolist() == [0]
