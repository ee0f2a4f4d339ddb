import csv
import datetime

import pandas as pd
import pytest
import xlsxwriter

from pelln_pipeline.case.read import case_files, read_case
from pelln_pipeline.errors import CaseError
from pelln_pipeline.messages.sentences import sentences
from pelln_pipeline.prepare import load_case


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (b"site,population\nNA,007\n\nB,\n", [2, 4]),
        (b"\xef\xbb\xbfsite,population\r\nNA,007\r\n,\r\nB,\r\n", [2, 4]),
        (b"site,population\rNA,007\rB,", [2, 3]),
        (b'Villages\n\n Site , Population\n"NA", 007 \nB\n', [4, 5]),
        (b"\nsite,population,,\nNA,007,,\nB,,,\n", [3, 4]),
    ],
)
def test_cells_stay_text_and_keep_the_row_numbers_of_a_spreadsheet(sari, content, rows):
    (sari.path / "sites.csv").write_bytes(content)
    sites = read_case(sari.path).tables["sites"]
    assert sites.to_dict("list") == {"site": ["NA", "B"], "population": ["007", ""], "row": rows}


@pytest.mark.parametrize(
    ("content", "row", "says"),
    [
        ("site\nآبمال\n".encode() + b"B\xe9char\n", 3, "one encoding"),
        (b"site,population (households)\nA,1\n", 1, "change the unit"),
        (b"site\n" + b"\n" * 5_000_001, None, "at most 5,000,000"),
        (b'site,population\nA,1\n"B,2\nC,3\n', 3, "quotation mark"),
        (b"site,population\nA,1\nB,1,500\n", 3, "more cells"),
        (b"site,population,Population\nA,1,2\n", 1, "Two columns"),
        (b"", None, "no rows"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_file_that_cannot_be_read_is_one_fault(sari, content, row, says):
    (sari.path / "sites.csv").write_bytes(content)
    fault = sari.only_fault()
    assert (fault.table, fault.row) == ("sites", row)
    assert says in fault.cause


def test_other_files_are_neither_read_nor_listed(sari):
    before = case_files(sari.path)
    sari.write("demands", "site", "A")
    raw = read_case(sari.path)
    assert case_files(sari.path) == before
    assert {file.stem for file in before} == set(raw.tables)
    assert sentences(raw.notices) == (
        'Ignored "demands.csv", which is not a table of a case. Did you mean "demand"?',
    )


@pytest.mark.parametrize(
    ("name", "says"),
    [("absent", "nothing at"), ("text.xlsx", "cannot be read"), ("text.txt", "neither"), ("", "no table")],
)
def test_a_path_that_is_no_case_is_one_fault(tmp_path, name, says):
    (tmp_path / "text.xlsx").write_text("text")
    (tmp_path / "other.xlsx").write_text("text")
    (tmp_path / "text.txt").write_text("text")
    with pytest.raises(CaseError, match=says) as caught:
        read_case(tmp_path / name)
    assert len(caught.value.faults) == 1


def test_a_workbook_gives_the_same_case_as_a_folder(sari, tmp_path):
    path = tmp_path / "case.xlsx"
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True, "default_date_format": "d/m/yy"}) as book:
        book.add_worksheet("Demand")
        for file in case_files(sari.path):
            sheet = book.add_worksheet(file.stem.replace("_", " ").title())
            for number, row in enumerate(csv.reader(file.read_text().splitlines())):
                dated = number and "history" in file.stem
                sheet.write_row(number, 1, [datetime.date.fromisoformat(row[0]), *row[1:]] if dated else row)
    from_book, from_folder = load_case(path), sari.load()
    assert case_files(path) == [path]
    assert from_book.settings == from_folder.settings
    for name, table in from_folder.tables.items():
        pd.testing.assert_frame_equal(from_book.tables[name], table)


def test_a_folder_named_sari_wins_over_the_example(sari, monkeypatch):
    sari.replace("settings", "periods,2", "periods,3")
    monkeypatch.chdir(sari.path.parent)
    assert load_case("sari").settings.periods == 2
    sari.path.rename("sari")
    assert load_case("sari").settings.periods == 3


def test_the_encoding_can_be_set_for_one_run(sari_copy):
    for table in ("sites", "roads", "demand_history"):
        file = sari_copy / f"{table}.csv"
        file.write_bytes(file.read_text().replace("Abmal", "Ağbal").encode("cp1254"))
    for encoding, name in (("cp1254", "Ağbal"), ("cp1252", "Aðbal")):
        assert name in load_case(sari_copy, {"encoding": encoding}).names("sites")
