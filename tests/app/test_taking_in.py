"""Nothing that a planner drops in goes missing."""

import json

import openpyxl
import pytest

from pelln_pipeline.app.operations import Operation
from pelln_pipeline.app.tables.editing import editing, reading, undo
from pelln_pipeline.app.tables.taking_in import take_in, unsorted_files, use_as
from pelln_pipeline.case.files.attachments import named_files


@pytest.fixture
def dropped(tmp_path):
    (folder := tmp_path / "dropped").mkdir()
    return folder


@pytest.fixture
def operation(tmp_path):
    return Operation(tmp_path / "out", "Flood")


def save_book(file, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows.split(" | "):
            sheet.append(row.split(","))
    book.save(file)


def to_sort(operation):
    return {name: file.read_text().split() for name, file in unsorted_files(operation).items()}


@pytest.mark.parametrize("order", [("March", "April"), ("April", "stock")])
def test_the_other_sheets_of_a_workbook_that_is_named_for_a_table_wait_to_be_sorted(
    dropped, operation, order
):
    (dropped / "sites.csv").write_text("site\nAsh\n")
    rows = {name: f"item,quantity | rice,{2 if name == 'April' else 1}" for name in order}
    save_book(dropped / "stock.xlsx", **rows)
    take_in(operation, dropped, is_upload=True)
    assert (operation.case / "stock.csv").read_text().split() == ["item,quantity", "rice,1"]
    assert to_sort(operation) == {"April.csv": ["item,quantity", "rice,2"]}


def test_sheets_of_one_name_from_two_workbooks_are_both_kept(dropped, operation):
    for name in ("north", "south"):
        save_book(dropped / f"{name}.xlsx", Sheet1=f"{name}1", Sheet2=f"{name}2")
    take_in(operation, dropped, is_upload=True)
    assert sorted(to_sort(operation).values()) == [["north1"], ["north2"], ["south1"], ["south2"]]


def test_a_row_of_columns_that_only_named_a_sheet_is_dropped(dropped, operation):
    (dropped / "survey.csv").write_text("site,Souls\nAsh,10\n")
    (dropped / "columns.csv").write_text(
        "table,column,heading,sheet\nsites,,,survey\nsites,population,Souls,survey\n"
    )
    take_in(operation, dropped, is_upload=True)
    with reading(operation) as tables:
        assert tables["columns"].rows[1:] == [["sites", "population", "Souls"]]
        assert tables["sites"].records() == {2: {"site": "Ash", "population": "10"}}


def test_undo_brings_back_each_earlier_flood_of_the_same_name(dropped, operation):
    for day in range(3):
        (file := dropped / "flood extent.geojson").write_text(json.dumps({"day": day}))
        with editing(operation, "the flood") as tables:
            use_as(tables, file, "closed_areas")
    for day in (2, 1, 0):
        (kept,) = named_files(operation.case, {}).values()
        assert json.loads(kept.read_text()) == {"day": day}
        undo(operation)
