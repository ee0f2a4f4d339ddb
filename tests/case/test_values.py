import pandas as pd
import pytest

from pelln_pipeline.case.cells.reading import Habits
from pelln_pipeline.case.cells.values import read_column
from pelln_pipeline.case.schema.tables import TABLES

COLUMNS = {column.name: column for table in list(TABLES.values())[:-2] for column in table.columns}


def read(name, cells, **habits):
    return read_column(pd.Series(cells, dtype="str"), COLUMNS[name], Habits(**habits))


@pytest.mark.parametrize(
    ("name", "readable", "unreadable"),
    [
        ("minutes", {"1.5": 1.5, "-2e3": -2000, ".5": 0.5, "9 min": 9}, ["inf", "nan", "1e999", "5%", "2 h"]),
        ("price", {"$1,234.5": 1234.5, "80 418": 80418, "12,34,567": 1234567}, ["€5", "1,2,3", "5k", "10³"]),
        ("population", {"۵۷۶": 576, "١٢٬٣٤٥": 12345, "433,412": 433412, "1'200": 1200}, ["5 76", "many"]),
        ("share", {"5%": 0.05, "12,5 %": 0.125, "٪۳۵": 0.35, "۰٫۱۲۵": 0.125}, ["%"]),
        ("period", {"2": 2, "2.0": 2}, ["1.7", "1e30", "two"]),
        ("ratio", {"1/4": 0.25, "3": 3, "3 / 2": 1.5, "=1/5": 0.2, "۱/۲": 0.5}, ["1/0", "1/", "1/2/3"]),
    ],
)
def test_a_number_is_read_exactly_or_not_at_all(name, readable, unreadable):
    values = read(name, [*readable, *unreadable, ""]).values
    assert values[: len(readable)].tolist() == list(readable.values())
    assert values[len(readable) :].isna().all()


@pytest.mark.parametrize(
    ("name", "cells", "delimiter", "value"),
    [
        ("weight_kg", ["1,250", "0,5"], ",", 1.25),
        ("weight_kg", ["1,250", "12.5"], ",", 1250),
        ("weight_kg", ["1,250", "3"], ";", 1.25),
        ("weight_kg", ["1.250", "3"], ",", 1.25),
        ("weight_kg", ["1,250", "3"], ",", None),
        ("weight_kg", ["1,250", "0,5", "0.5"], ";", None),
        ("latitude", ["13,125"], ",", 13.125),
        ("population", ["57.897", "377.952"], ",", 57897),
        ("capacity", ["30,000", "50,000"], ",", 30000),
        ("capacity", ["30.000", "50.000"], ";", 30000),
        ("capacity", ["30.000", "50.000"], ",", None),
        ("quantity", ["12.340", "7.125"], ",", 12.34),
        ("price", ["1.200", "550"], ",", 1200),
        ("price", ["1.125", "550"], ",", 1.125),
        ("price", ["1,250", "2", "3"], ",", None),
    ],
)
def test_a_lone_mark_is_settled_from_its_column_or_refused(name, cells, delimiter, value):
    reading = read(name, cells, delimiter=delimiter)
    if value is None:
        assert 0 in reading.unclear and "ambiguous" in reading.cause
        assert read(name, cells, decimal_mark="point").values[0] == float(cells[0].replace(",", ""))
    else:
        assert reading.values[0] == value


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2019-02-20",
            "2019/2/20",
            "20/02/2019",
            "2/20/19",
            "20.02.2019",
            "20190220",
            "43516",
            "۲۰۱۹-۰۲-۲۰",
        ),
        *(
            "20 Feb 2019",
            "February 20, 2019",
            "20-Feb-19",
            "20 février 2019",
            "2019-02-20T10:00:00Z",
            "2/20/2019 3:05 PM",
        ),
    ],
)
def test_dates_are_read_in_their_usual_spellings(text):
    assert read("date", [text]).values[0] == pd.Timestamp("2019-02-20")


def test_the_order_of_day_and_month_comes_from_the_column_or_the_setting():
    assert read("date", ["03/04/2019", "13/04/2019"]).values[0].month == 4
    assert read("date", ["03/04/2019", "04/13/2019"]).values[0].month == 3
    assert read("date", ["03/04/2019"], date_order="day-first").values[0].month == 4
    assert list(read("date", ["03/04/2019", "2019"]).unclear) == [0]
    assert read("date", ["2019-02-30", "today", "03/04", "7"]).values.isna().all()


def test_what_cannot_be_seen_makes_no_other_name():
    spellings = ["Be\u0301char Sud", "B\u00e9char\u00a0Sud", "\u200fB\u00e9char  Sud"]
    assert read("site", spellings).values.nunique() == 1
