import pandas as pd
import pytest

from pelln_pipeline.case.values import parse


@pytest.mark.parametrize(
    ("kind", "readable", "unreadable"),
    [
        ("number", {"1.5": 1.5, "-2e3": -2000, ".5": 0.5, "+3.": 3}, ["inf", "nan", "1e999", "1,5", "5%"]),
        ("whole", {"2": 2, "2.0": 2}, ["1.7", "1e30", "two"]),
        ("ratio", {"1/4": 0.25, "3": 3, "3 / 2": 1.5}, ["1/0", "1/", "1/2/3"]),
        ("flag", {"TRUE": True, "no": False, "0": False}, ["maybe"]),
        (
            "date",
            {"2019": pd.Timestamp("2019-01-01"), "2019-02-03 10:00": pd.Timestamp("2019-02-03")},
            ["2019-02-30", "3/2/2019", "today"],
        ),
    ],
)
def test_a_cell_is_read_exactly_or_not_at_all(kind, readable, unreadable):
    values = parse(pd.Series([*readable, *unreadable, ""], dtype="str"), kind)
    assert values[: len(readable)].tolist() == list(readable.values())
    assert values[len(readable) :].isna().all()
    assert parse(pd.Series(unreadable, dtype="str"), kind).isna().all()


def test_both_spellings_of_an_accent_are_one_name():
    assert parse(pd.Series(["Be\u0301char", "B\u00e9char"], dtype="str"), "text").nunique() == 1
