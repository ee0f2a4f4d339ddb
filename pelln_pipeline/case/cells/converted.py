"""Reading a column whose heading or cells name another unit than the column's own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.cell_units import split_units
from pelln_pipeline.case.cells.conversions import own_unit, unit_factor
from pelln_pipeline.case.cells.numbers import read_numbers
from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.times import duration_minutes
from pelln_pipeline.case.schema.description import NOT_NEGATIVE, Column
from pelln_pipeline.messages.message import message

_CLOCK = r"^([0-9]+) ?[:h] ?([0-5][0-9])(?::00)?$"
_HOUR = 60
_DIGITS = 12  # so that 1.1 thousand is 1100, not a hair more


def read_converted(cells: pd.Series, column: Column, habits: Habits, unit: str) -> Reading:
    """`unit` is the heading's, or "". A cell may name one of its own, and under a heading's it must be the same."""
    of_heading = unit_factor(unit, column.name) if unit else None
    figures, units = split_units(cells)
    factors = units.map({own: unit_factor(own, column.name) for own in units.unique() if own}).astype(
        "float64"
    )
    has_own = factors == of_heading if of_heading else factors.notna()
    factors = factors.where(has_own, of_heading or 1)

    minutes = pd.Series(np.nan, cells.index)
    if own_unit(column.name) == "minutes":
        clock = cells.str.extract(_CLOCK).astype("float64")
        times = cells[cells.str.contains("[:-]")].map(duration_minutes).astype("float64")
        minutes = (clock[0] * _HOUR + clock[1]).where(factors == _HOUR).fillna(times)
    # Under another name, a cell in the column's own unit is refused, and 1.250 tonnes is not taken for a count.
    written = replace(column, name="", kind="number", range=NOT_NEGATIVE) if (factors != 1).any() else column
    found = read_numbers(figures.where(has_own, cells).mask(minutes.notna(), ""), written, habits)
    values = (found.values * factors).map(lambda value: float(f"{value:.{_DIGITS}g}")).astype("float64")
    # A row of nines means unlimited or closed in any unit.
    values = values.mask(cells.str.fullmatch("9{6,}"), found.values)
    notice = found.notice
    if of_heading != _HOUR and minutes.notna().any():  # Typed as 45:00, 45 minutes become 45 hours.
        notice = message("time_as_minutes", written=cells[minutes.idxmax()], minutes=minutes.max())
    return replace(found, values=values.fillna(minutes), notice=notice)
