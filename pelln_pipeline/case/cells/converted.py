"""Reading a column whose heading names another unit than the column's own."""

import re
from dataclasses import replace

import pandas as pd

from pelln_pipeline.case.cells.conversions import unit_factor
from pelln_pipeline.case.cells.numbers import read_numbers
from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.text import by_value
from pelln_pipeline.case.schema.description import NOT_NEGATIVE, Column

_CLOCK = r"^([0-9]+) ?[:h] ?([0-5][0-9])(?::00)?$"
_HOUR = 60
_DIGITS = 12  # so that 1.1 thousand is 1100, not a hair more


def read_converted(cells: pd.Series, column: Column, habits: Habits, unit: str) -> Reading:
    factor = unit_factor(unit, column.name) or 1

    def bare(text: str) -> str:
        parts = re.fullmatch(r"(.*\d) ?(\D+)", text)
        return parts[1] if parts and unit_factor(parts[2], column.name) == factor else text

    clock = cells.str.extract(_CLOCK).astype("float64")
    minutes = (clock[0] * _HOUR + clock[1]).where(pd.Series(factor == _HOUR, cells.index))
    # Under another name, a cell in the column's own unit is refused, and 1.250 tonnes is not taken for a count.
    written = replace(column, name="", kind="number", range=NOT_NEGATIVE)
    found = read_numbers(by_value(cells.mask(minutes.notna(), ""), bare, "[A-Za-z]$"), written, habits)
    values = (found.values * factor).map(lambda value: float(f"{value:.{_DIGITS}g}")).astype("float64")
    # A row of nines means unlimited or closed in any unit.
    values = values.mask(cells.str.fullmatch("9{6,}"), found.values)
    return replace(found, values=values.fillna(minutes))
