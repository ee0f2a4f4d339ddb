"""Headings, sheet names, units and encodings as people have them."""

import pytest
from pandera.config import config_context

from pelln_pipeline.case.read import case_files, read_case
from pelln_pipeline.prepare import load_case
from tests.support import CASES

FIELD = CASES / "field"


def first_row(folder, table, *lines):
    folder.write(table, *lines)
    return folder.load().tables[table].iloc[0]


def test_quantity_on_hand_is_the_initial_stock():
    case = load_case(FIELD / "stock-heading")
    assert case.tables["stock"]["initial"].tolist() == [900]
    assert 'stock: read "Quantity on hand" as initial.' in case.notices


def test_the_headings_of_a_survey_tool_are_read_with_one_notice():
    case = load_case(FIELD / "coordinate-headings")
    sites = case.tables["sites"][["site", "population", "latitude", "longitude"]]
    assert sites.to_numpy().tolist() == [
        ["Ash", 400, 12.1, 40.2],
        ["Birch", 300, 12.2, 40.3],
        ["Cedar", 200, 12.3, 40.1],
    ]
    assert (
        'sites: read "Village name" as site; "Affected people" as population; '
        '"_GPS_latitude" as latitude; "_GPS_longitude" as longitude.'
    ) in case.notices


def test_hours_and_tonnes_are_converted():
    case = load_case(FIELD / "hours-and-tonnes")
    assert case.tables["roads"]["minutes"].tolist() == [30, 60, 90]
    assert case.tables["items"]["weight_kg"].tolist() == [1]
    assert 'roads: read "Driving time (hours)" as minutes, multiplied by 60.' in case.notices


@pytest.mark.parametrize(
    "lines",
    [
        ["Nom du village;Nombre de personnes affectées", "A;1200"],
        ["Comunidad,Población (miles)", "A,1.2"],
        ["Villages", "place/village_name,needs/people_in_need", "A,1200"],
        ["Where,How many,Young", "#loc+name,#affected+total,#affected+children", "A,1200,7"],
        ["#adm2+name,#inneed", "A,1200"],
        ["site,population,Village,Affected,code,Shelter capacity", "A,1200,B,5,7,80"],
    ],
)
def test_sites_are_read_under_many_headings(sari, lines):
    sari.write("sites", *lines)
    sites = read_case(sari.path).tables["sites"]
    assert sites["site"].tolist() == ["A"]
    assert sites.filter(regex="^population").to_numpy().tolist() in ([["1200"]], [["1.2"]])


def test_a_fleet_in_other_units(sari):
    headings = "Vehicle type,Payload (t),Capacity (litres),shift_hours,Gross weight (lb),Cost per mile"
    row = first_row(sari, "fleet", headings, "lorry,1.250,9000,7:30,10000,1.609344")
    figures = row[["capacity_kg", "capacity_m3", "shift_minutes", "gross_kg", "cost_per_km"]]
    assert figures.tolist() == [1250, 9, 450, 4535.9237, 1]


def test_thousands_are_converted(sari):
    assert first_row(sari, "stock", "place,item,initial ('000)", "DC1,water,1.1")["initial"] == 1100


@pytest.mark.parametrize(
    ("table", "lines", "says"),
    [
        ("stock", ["place,item,Left on Monday", "DC1,water,5"], "seems to hold a stock"),
        ("stock", ["place,item,On hand,Available", "DC1,water,5,4"], "could be this column"),
        ("stock", ["place,item,Quantity (pallets)", "DC1,water,5"], "change the unit"),
        ("fleet", ["vehicle,capacity_kg,Max runs a day", "van,900,2"], "seems to hold a limit"),
        ("fleet", ["vehicle,Payload", "van,5"], "which unit"),
        ("fleet", ["vehicle,Payload (t)", "van,500 kg"], "not a finite number"),
        ("columns", ["table,column,heading", "stock,inital,Left"], "no such column"),
        ("columns", ["table,column,heading", "sites,priority,Severity"], "not there"),
        ("columns", ["table,sheet", "fleet,lorries"], "not there"),
    ],
)
def test_a_doubt_about_a_limit_or_a_stock_is_a_fault(sari, table, lines, says):
    sari.write(table, *lines)
    assert says in sari.only_fault().cause


def test_columns_maps_a_daily_file_and_ignores_a_column(sari):
    sari.remove("stock")
    sari.write("report 2024-03-01", "Shed;What;Left;Max ever", "DC1;water;1,5;9")
    rows = [
        "stock,place,Shed,,report *",
        "stock,item,What,,",
        "stock,initial,Left,thousands,",
        "stock,ignore,Max ever,,",
    ]
    sari.write("columns", "table,column,heading,unit,sheet", *rows)
    assert sari.load().tables["stock"][["place", "initial"]].to_numpy().tolist() == [["DC1", 1500]]
    assert sari.path / "report 2024-03-01.csv" in case_files(sari.path)


def test_a_file_is_found_by_another_name_only_if_it_is_that_table(sari):
    (sari.path / "sites.csv").rename(sari.path / "Localités.csv")
    sari.write("vehicles", "Driver,Phone", "Sara,123")
    sari.write("columns", "name,meaning", "site,A village")
    case = sari.load()
    assert (len(case.names("sites")), len(case.tables["fleet"])) == (4, 0)
    assert 'Read "Localités.csv" as the table sites.' in case.notices


@pytest.mark.parametrize(
    ("name", "encoding", "setting"),
    [
        ("Kahramanmaraş", "cp1254", ""),
        ("Adıyaman", "cp1254", ""),
        ("Þórshöfn", "cp1252", "cp1252"),
        ("Łódź", "iso8859-2", "latin2"),
    ],
)
def test_the_encoding_is_guessed_or_set(sari, name, encoding, setting):
    (sari.path / "sites.csv").write_bytes(f"site\n{name}\n".encode(encoding))
    sari.append("settings", f"encoding,{setting}")
    assert read_case(sari.path).tables["sites"]["site"].tolist() == [name]


def test_an_unknown_encoding_is_a_fault(sari):
    sari.append("settings", "encoding,hex")
    assert "no such encoding" in sari.only_fault().cause


@pytest.mark.parametrize("switch", [{"validation_enabled": False}, {"validation_depth": "SCHEMA_ONLY"}])
def test_panderas_switches_do_not_turn_the_checks_off(sari, switch):
    sari.replace("items", "water,3", "water,-3")
    with config_context(**switch):
        assert sari.only_fault().column == "weight_kg"
