"""Files as planners keep them, which must not be misread without a word."""

import datetime
import json
import shutil

import openpyxl
import pytest
import xlsxwriter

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


def with_sheet(case, table, rows, formats=None):
    """In place of that table's CSV file. `formats` are by column."""
    (case / f"{table}.csv").unlink(missing_ok=True)
    with xlsxwriter.Workbook(case / f"{table}.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                shown = number and (formats or {}).get(column)
                sheet.write(number, column, cell, book.add_format({"num_format": shown}) if shown else None)
    return case


def test_every_file_that_is_not_used_is_named_by_every_plan(villages, pelln):
    case = villages().case
    pelln("plan", case)
    for name in ("demand.ods", "stock (1).csv", "notes.pdf", "old.xlsx", "Thumbs.db"):
        (case / name).write_text("unread")
    notices = " ".join(json.loads(pelln("plan", case, "--json").stdout)["notices"])
    assert all(f'"{name}"' in notices for name in ("demand.ods", "stock (1).csv", "notes.pdf", "old.xlsx"))
    assert "Thumbs" not in notices
    (case / "notes.pdf").unlink()
    assert "notes.pdf" not in pelln("plan", case).stdout


def test_each_outranked_workbook_is_named(villages):
    case = villages(demand="site,item,quantity | Ash,rice,1").case
    for name in ("first", "second"):
        with xlsxwriter.Workbook(case / f"{name}.xlsx") as book:
            book.add_worksheet("demand").write_row(0, 0, ["site", "item", "quantity"])
    assert [one.code for one in load_case(case).messages].count("two_sources") == 2


def test_columns_may_name_a_workbook(villages):
    case = villages(columns="table,sheet | demand,Requests *.xlsx").case
    with_sheet(case, "Requests 3 Jan", [("site", "item", "quantity"), ("Ash", "rice", 7)])
    assert need(case)[0] == [7]


def test_a_format_that_shows_tonnes_is_heeded():
    assert sorted(load_case(FIELD / "unit-in-format").tables["stock"]["initial"]) == [350, 400, 1400, 1600]


@pytest.mark.parametrize(
    ("shown", "units"),
    [
        ('0.000 "MT"', 50),
        ("0.00\\ \\t;[Red]0", 50),
        ('General" kg"', 0.05),
        ('0 "sacks"', 1.25),
        ('0.0,"k"', 1.25),
    ],
)
def test_the_unit_in_a_format_is_that_of_the_figure(villages, shown, units):
    case = villages(items="item,weight_kg,per_person,unit | rice,25,1,sack").case
    with_sheet(case, "stock", [("place", "item", "initial"), ("Depot", "rice", 1.25)], {2: shown})
    assert load_case(case).tables["stock"]["initial"].tolist() == [units]


def test_a_format_converts_a_measure_labels_a_count_and_asks_about_the_rest(villages):
    rows = [("vehicle", "capacity_kg", "count", "cost_per_km"), ("van", 1.5, 2, 3)]
    case = with_sheet(villages().case, "fleet", rows, {1: '0.0 "t"', 2: '0 "vans"', 3: '0 "USD"'})
    assert load_case(case).tables["fleet"].loc[0, list(rows[0])].tolist() == ["van", 1500, 2, 3]
    with_sheet(case, "stock", [("place", "item", "initial"), ("Depot", "rice", 2)], {2: '0 "pallets"'})
    with pytest.raises(CaseError, match='how much rice the unit "pallets" holds'):
        load_case(case)


@pytest.mark.parametrize(
    ("table", "text", "figures"),
    [
        ("stock", "place,item,Quantity (MT) | Depot,rice,2", {"initial": 80}),
        ("stock", "place,item,initial | Depot,rice,2.5 t", {"initial": 100}),
        ("stock", "place,rice (kg),salt | Depot,50,0", {"initial": 2}),
        ("counts", "period,day,place,item,counted,unit | 1,1,Depot,rice,1,MT", {"counted": 40}),
        ("supply", "supplier,item,capacity,price,unit | Mill,rice,2,400,MT", {"capacity": 80, "price": 10}),
    ],
)
def test_a_weight_of_goods_is_turned_into_units_wherever_it_stands(villages, table, text, figures):
    others = {"items": "item,weight_kg,per_person | rice,25,1 | salt,1,0", "progress": "period,day | 1,1"}
    case = villages(**others, warehouses="warehouse | Port", **{table: text}).case
    assert load_case(case).tables[table].loc[0, list(figures)].to_dict() == figures


@pytest.mark.parametrize(
    ("headings", "cells", "units"),
    [
        ("per_person", "1/5", 20),
        ("Ration", "1 per 5 people", 20),
        ("kg per person", "5", 20),
        ("kg/person/day,days", "0.5,30", 60),
        ("Daily ration (g),ration_days", "400,10", 16),
        ("per_person_day,ration_days", "500 g,10", 20),
    ],
)
def test_rations_are_read_as_planners_write_them(villages, headings, cells, units):
    assert need(villages(items=f"item,weight_kg,{headings} | rice,25,{cells}").case)[0] == pytest.approx(
        [units]
    )


def test_a_daily_ration_without_its_days_is_a_warning(villages):
    case = load_case(villages(items="item,weight_kg,kg_per_person_per_day | rice,1,0.5").case)
    assert nominal_demand(case)[0, 0, 0] == 50 * case.days
    assert f"is sent for {case.days} days in each period" in prepare(case).notices[0]


def test_stock_that_nobody_needs_is_a_warning(villages):
    items, stock = "item,weight_kg,per_person | rice,1,1 | tent,9,0", "place,item,initial | Depot,tent,5"
    assert (
        prepare(load_case(villages(items=items, stock=stock).case))
        .notices[0]
        .startswith("No site needs tent")
    )


@pytest.mark.parametrize(
    ("table", "text", "kept"),
    [
        ("fleet", "vehicle,capacity_kg,count | van,100,1 | lorry,300,2 | TOTAL,700,3", ("lorry", "van")),
        ("warehouses", "warehouse,capacity | Port,5 | Grand total,5", ("Port",)),
        ("scenarios", "scenario,budget | Total loss,5 | Total,5", ("Total loss",)),
    ],
)
def test_a_row_that_is_only_called_total_is_left_out(villages, table, text, kept):
    assert load_case(villages(**{table: text}).case).names(table) == kept


def test_a_formula_that_a_program_saved_as_zero_is_a_fault(villages):
    case = with_sheet(villages().case, "stock", [("place", "item", "initial"), ("Depot", "rice", "=40*5")])
    with pytest.raises(CaseError, match=r"stock, row 2, column initial.*no saved result"):
        load_case(case)


def test_colour_codes_are_no_part_of_a_name(villages):
    assert need(villages(demand="site,item,quantity | \x1b[1;31mAsh\x1b[0m,rice,\x1b[32m7\x1b[m").case)[
        0
    ] == [7]


@pytest.mark.parametrize("heading", ["Travel time", "minutes", "Time (hours)"])
@pytest.mark.parametrize("shown", ["[h]:mm", "h:mm"])
def test_a_time_cell_may_hold_more_than_a_day(villages, heading, shown):
    hours = {"Ash": 1.5, "Birch": 24, "Cedar": 50.25}
    rows = [("Depot", site, datetime.timedelta(hours=own)) for site, own in hours.items()]
    case = with_sheet(villages().case, "roads", [("origin", "destination", heading), *rows], {2: shown})
    assert load_case(case).tables["roads"]["minutes"].tolist() == [90, 1440, 3015]


def test_requests_add_up_once_that_is_asked_for(villages):
    case = villages(demand="site,item,quantity,unit | Ash,rice,3, | Birch,rice,1, | ash,rice,0.1,MT").case
    with pytest.raises(CaseError, match="set sum_demand_rows to true"):
        load_case(case)
    assert nominal_demand(load_case(case, {"sum_demand_rows": True}))[:2, 0, 0].tolist() == [103, 1]
