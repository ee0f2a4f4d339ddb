"""Files as planners keep them, which must not be misread without a word."""

import shutil

import openpyxl
import pytest

from pelln_pipeline import CaseError, load_case, plan_case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.prepare import prepare
from tests.support import CASES

FIELD = CASES / "field"


def need(folder):
    return nominal_demand(load_case(folder))[..., 0].tolist()


def test_a_workbook_beside_csv_files_is_read_unless_one_of_them_holds_its_table(tmp_path, pelln):
    assert need(FIELD / "xlsx-ignored") == [[50], [70]]
    case = shutil.copytree(FIELD / "xlsx-ignored", tmp_path / "case")
    (case / "notes.xlsx").write_bytes(b"damaged, and no table")
    (case / "demand.csv").write_text("site,item,quantity\nAsh,rice,5\nBirch,rice,7")
    assert need(case) == [[5], [7]]
    assert pelln("plan", case).stdout.splitlines()[1].startswith('Both "demand.csv" and "demand.xlsx" hold')


def test_hidden_rows_are_read_with_a_warning():
    case = load_case(FIELD / "hidden-rows")
    assert len(case.names("sites")) == 4
    assert [len(one.fields["rows"]) for one in case.messages if one.code == "rows_hidden"] == [2]


@pytest.mark.parametrize(("unit", "units"), [("MT", 80), ("kg", 0.08), ("Sacks", 2), ("pcs", 2), ("", 2)])
def test_a_column_of_units_is_heeded(villages, unit, units):
    items = "item,weight_kg,per_person,unit | rice,25,1,sack"
    case = load_case(
        villages(items=items, stock=f"Warehouse,Commodity,Quantity,Unit | Depot,rice,2,{unit}").case
    )
    assert case.tables["stock"]["initial"].tolist() == [units]


def test_a_unit_that_is_not_the_items_own_is_a_question(villages):
    with pytest.raises(CaseError, match=r"demand, row 2, column unit.*not known how much rice"):
        load_case(villages(demand="site,item,quantity,unit | Ash,rice,3,carton").case)


@pytest.mark.parametrize("name", ["unit-as-quantity", "opening-stock"])
def test_two_headings_that_could_be_one_column_are_a_question(name):
    with pytest.raises(CaseError, match="could be this column"):
        load_case(FIELD / name)


@pytest.mark.parametrize(("name", "minutes"), [("matrix-blank", 190), ("unit-column", 140)])
def test_the_plan_has_the_right_minutes(name, minutes):
    assert plan_case(load_case(FIELD / name)).minutes == minutes


def test_half_a_matrix_serves_both_ways(villages):
    roads = ",Depot,Ash,Birch,Cedar | Depot,0,10,20,30 | Ash,,0,15,25 | Birch,,,0,12 | Cedar,,,,0"
    minutes = prepare(load_case(villages(roads=roads).case)).problem.roads.minutes
    assert (minutes == minutes.T).all() and minutes[3, 0] == 30


def test_a_routers_figure_for_no_route_is_a_warning(villages):
    assert "0 minutes from Hub to Isle" in prepare(load_case(FIELD / "zero-minutes")).notices[0]
    roads = "origin,destination,time (seconds) | Depot,Ash,600 | Depot,Birch,600 | Depot,Cedar,3579140"
    assert "59,652 minutes from Depot to Cedar" in prepare(load_case(villages(roads=roads).case)).notices[0]


@pytest.mark.parametrize(
    ("heading", "units"), [("persons per unit", 20), ("People per kit", 20), ("units per person", 500)]
)
def test_persons_for_a_unit_are_not_units_for_a_person(villages, heading, units):
    assert need(villages(items=f"item,weight_kg,{heading} | rice,1,5").case)[0] == [units]


def test_a_kit_for_five_is_needed():
    assert [kits for kits, _ in need(FIELD / "persons-per-kit")] == pytest.approx(
        [180] * len(need(FIELD / "persons-per-kit"))
    )


@pytest.mark.parametrize(("name", "people"), [("heading-row", [400, 300, 600]), ("odk-hyphens", [400, 300])])
def test_a_survey_is_read(name, people):
    assert load_case(FIELD / name).column("sites", "population").tolist() == people


def test_wide_tables_have_a_column_for_each_item_or_each_depot(villages):
    assert need(FIELD / "wide-table")[:2] == [[20, 50], [10, 70]]
    assert sorted(load_case(FIELD / "wide-stock").tables["stock"]["initial"]) == [350, 400, 1400, 1600]
    case = load_case(
        villages(centres="centre | Depot | Annex", stock="item,Depot,Annex,Total | rice,7,5,12").case
    )
    assert case.tables["stock"][["place", "initial"]].to_numpy().tolist() == [["Depot", 7], ["Annex", 5]]


def test_a_sheet_beside_the_case_is_named_if_it_is_read_and_may_be_something_else(villages):
    book, case = openpyxl.Workbook(), villages().case
    sheets = {
        "Deliveries": [("site", "item", "quantity"), ("Ash", "rice", 1)],
        "pins": [("site", "centre"), ("Ash", "Depot")],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(case / "office.xlsx")
    loaded = load_case(case)
    assert (len(loaded.tables["pins"]), len(loaded.tables["deliveries"])) == (1, 0)
    assert 'Read "office.xlsx, sheet pins" as the table pins.' in loaded.notices
