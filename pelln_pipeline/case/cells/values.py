"""From a column of text to typed values. A cell that cannot be read comes out missing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.dates import read_dates
from pelln_pipeline.case.cells.numbers import read_numbers
from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.text import ascii_digits, names
from pelln_pipeline.case.cells.times import minutes_after_midnight
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.schema.description import NOT_NEGATIVE, Column, Kind

_FLAGS = {
    **dict.fromkeys(
        ("true", "yes", "y", "1", "vrai", "oui", "verdadero", "sí", "wahr", "ja", "истина"), True
    ),
    **dict.fromkeys(("false", "no", "n", "0", "faux", "non", "falso", "falsch", "nein", "ложь"), False),
}

DTYPES: dict[Kind, str] = {
    "text": "str",
    "choice": "str",
    "number": "float64",
    "ratio": "float64",
    "whole": "Int64",
    "date": "datetime64[s]",
    "time": "float64",
    "flag": "boolean",
}


def read_column(cells: pd.Series, column: Column, habits: Habits) -> Reading:
    """Blank text stays ""; any other blank is missing."""
    dtype = DTYPES[column.kind]
    if not (cells != "").any():
        return Reading(pd.Series("" if dtype == "str" else None, index=cells.index, dtype=dtype))
    found = _read(cells, column, habits)
    return replace(found, values=found.values.astype(dtype))


def _read(cells: pd.Series, column: Column, habits: Habits) -> Reading:
    match column.kind:
        case "text":
            return Reading(names(cells))
        case "choice":
            return Reading(cells.map({text: match(text, column.choices) or text for text in cells.unique()}))
        case "flag":
            return Reading(ascii_digits(cells).str.lower().map(_FLAGS))
        case "date":
            return read_dates(cells, habits)
        case "time":
            times = ascii_digits(cells).map(minutes_after_midnight).astype("float64")
            return Reading(times.where(column.range.holds(times)))
        case "ratio":
            return _ratios(cells, column, habits)
    found = read_numbers(cells, column, habits)
    if column.kind == "number":
        return found
    return replace(found, values=found.values.where((found.values % 1 == 0) & (found.values.abs() < 2**53)))


def _ratios(cells: pd.Series, column: Column, habits: Habits) -> Reading:
    spelt = ascii_digits(cells).str.replace(
        r" (?:per|for|pour|par|por|cada) ([\d.,]+)\D*$", r"/\1", regex=True
    )
    parts = spelt.str.replace(r"^(?:=|0 +)", "", regex=True).str.partition("/").astype("str")
    found = read_numbers(parts[0].str.strip(), column, habits)
    below = read_numbers(parts[2].str.strip(), replace(column, range=NOT_NEGATIVE), habits).values
    ratios = found.values / below.where(parts[1] == "/", 1.0)
    return replace(found, values=ratios.where(np.isfinite(ratios)))
