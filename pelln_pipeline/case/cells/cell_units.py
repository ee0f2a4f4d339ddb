"""Units that stand in a cell after its figure, as typed or as the cell's format shows them."""

import pandas as pd

from pelln_pipeline.case.cells.conversions import measure
from pelln_pipeline.case.cells.text import EXACT, SHOWN_UNIT, by_value
from pelln_pipeline.case.schema.description import Column

_FIGURE_AND_UNIT = rf"^([\d.,/ {EXACT}]*[\d{EXACT}])[ {SHOWN_UNIT}]?([A-Za-zÀ-ÿ][^\d]*3?)$"


def with_shown_units(cells: pd.Series, column: Column, counts_goods: bool) -> pd.Series:
    """A format's words count as if typed where they bear on the figure. Others, as in `0 "people"`, are a label."""

    def shown(text: str) -> str:
        figure, _, unit = text.partition(SHOWN_UNIT)
        bears = (
            measure(unit) if column.is_numeric else column.name == "value" and measure(unit) not in (None, 1)
        )
        return f"{figure} {unit}" if bears or counts_goods else figure

    return by_value(cells, shown, SHOWN_UNIT)


def split_units(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The figures, and the words after each."""
    if not cells.str.contains("[A-Za-z]").any():
        return cells, pd.Series("", cells.index, dtype="str")
    parts = cells.str.extract(_FIGURE_AND_UNIT).astype("str")
    return parts[0].fillna(cells), parts[1].fillna("")
