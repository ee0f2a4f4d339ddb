"""Tables laid out as people lay them out, and workbooks with what only workbooks hold."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pelln_pipeline.case.files import limits
from pelln_pipeline.cli.templates import write_sari
from pelln_pipeline.errors import CaseError
from pelln_pipeline.prepare import load_case, prepare


def test_roads_may_be_a_matrix(sari):
    listed = prepare(sari.load()).problem
    stops = [*listed.centres.names, *listed.sites]
    rows = [
        [name, *(f"{value:g}" for value in row)]
        for name, row in zip(stops, listed.roads.minutes, strict=True)
    ]
    sari.write("roads", "Driving times", ";".join(["from / to", *stops]), *map(";".join, rows))
    assert np.array_equal(prepare(sari.load()).problem.roads.minutes, listed.roads.minutes)
    sari.replace("roads", "Driving times", "Distances in km")
    assert "another unit" in sari.only_fault().cause


def test_a_total_is_left_out_if_it_adds_up_and_is_a_fault_otherwise(sari):
    total = int(sari.load().tables["sites"]["population"].sum())
    sari.append("sites", f'TOTAL,"{total:,}"')
    case = sari.load()
    assert len(case.names("sites")) == 4 and "totals the others" in " ".join(case.notices)
    for old, new in (("TOTAL", "Kiasar"), (f'Kiasar,"{total:,}"', "Total,9999")):
        sari.replace("sites", old, new)
        fault = sari.only_fault()
        assert (fault.row, "row of totals" in fault.cause) == (6, True)


def test_a_supplier_called_total_keeps_its_rows(sari):
    before = sari.load()
    for file in sari.path.iterdir():
        file.write_text(file.read_text().replace("ES2", "Total"))
    after = sari.load()
    assert [len(rows) for rows in after.tables.values()] == [len(rows) for rows in before.tables.values()]


@pytest.mark.parametrize("text", ["04-Jan", "1/4/2026", "2026-01-04", "46026"])
def test_a_ratio_that_became_a_date_is_named(sari, text):
    sari.replace("judgements", "delivery time,3", f"delivery time,{text}")
    assert "turned this ratio into a date" in sari.only_fault().cause


def test_swapped_coordinates_get_a_notice(sari):
    places = [
        "Abmal,576,36.6,53.1",
        "Marzrud,712,53.0,36.7",
        "Panbeh Chooleh,796,36.7,53.1",
        "Esfandan,1,36.6,53",
    ]
    sari.write("sites", "Site,Population,Lat,Lon", *places)
    assert "look swapped for Marzrud:" in " ".join(sari.load().notices)


def test_an_unreadable_file_does_not_hide_the_faults_of_others(sari):
    sari.append("roads", '"DC1,Abmal')
    sari.replace("items", "water,3", "water,-3")
    assert [fault.table for fault in sari.faults()] == ["items", "roads"]


@pytest.fixture
def book(tmp_path):
    """Edit the workbook of `pelln init --xlsx`, then load it."""
    path = write_sari(tmp_path / "book", xlsx=True)

    def edited(change):
        opened = openpyxl.load_workbook(path)
        change(opened)
        opened.save(path)
        return load_case(path)

    edited.path = path
    return edited


def test_the_template_is_sari_with_notes_and_drop_downs(book, sari):
    case, folder = load_case(book.path.parent), sari.load()
    assert (case.settings, case.notices) == (folder.settings, ())
    for name in folder.tables.keys() - {"settings"}:
        pd.testing.assert_frame_equal(case.tables[name], folder.tables[name])
    opened = openpyxl.load_workbook(book.path)
    assert "weight of one unit" in opened["items"]["B1"].comment.text
    assert "transport" in opened["factors"].data_validations.dataValidation[0].formula1


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "says"),
    [
        ("centres", "C2", "#REF!", "has an error"),
        ("centres", "C2", "=2*29000", "no saved result"),
        ("judgements", "D2", datetime.date(2026, 1, 4), "into a date"),
        ("sites", "XFD1000000", "stray", "stray cell"),
    ],
)
def test_a_cell_without_a_usable_value_is_never_taken_for_blank(book, sheet, cell, value, says):
    def change(opened):
        opened[sheet][cell].number_format = "General"
        opened[sheet][cell] = value

    with pytest.raises(CaseError, match=says) as caught:
        book(change)
    assert [fault.table for fault in caught.value.faults] == [sheet]


def test_a_workbook_s_own_numbers_and_merged_names_are_read_as_shown(book):
    def change(opened):
        opened["sites"]["B2"], opened["sites"]["B3"] = 576.125, "712,5"
        opened["supply"].merge_cells("A2:A3")

    case = book(change)
    assert case.tables["sites"]["population"][:2].tolist() == [576.125, 712.5]
    assert case.tables["supply"]["supplier"][1] == "ES1"


def test_what_is_too_large_is_refused_unread(book, sari, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_MB", 1)
    with zipfile.ZipFile(book.path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture.bmp", bytes(2_000_000))
    with pytest.raises(CaseError, match="unpacks to 2 MB"):
        load_case(book.path)
    with (sari.path / "demand_history.csv").open("ab") as file:
        file.truncate(300_000_000)
    assert "at most 250 MB" in sari.only_fault().cause


@pytest.mark.parametrize("end", ["", "\n"])
def test_a_file_just_past_the_limit_on_cells_is_refused_for_that(sari, monkeypatch, end):
    monkeypatch.setattr(limits, "MOST_CELLS", 3999)
    (sari.path / "demand_history.csv").write_text(
        "\n".join(["date,site,item,actual", *["1,2,3,4"] * 999]) + end
    )
    assert "1,000 rows and 4 columns" in sari.only_fault().cause
