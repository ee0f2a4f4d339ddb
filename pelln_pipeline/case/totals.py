"""A row of totals is not a place. It is left out if its figures are the sums, and is otherwise a fault."""

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.reading import Habits
from pelln_pipeline.case.cells.values import read_column
from pelln_pipeline.case.description import Column, Table
from pelln_pipeline.case.review import Review

_WORDS = (
    "totals?|totale|totaux|sub-?totals?|sum|gesamt|summe|итого|всего|разом|jumlah|toplam|kabuuan|"
    "جمع|مجموع|المجموع|الإجمالي|合计|总计|合計|합계"
)
_LABEL = rf"(?i)(?:^| )(?:{_WORDS})(?:$|[ :])"


def without_totals(review: Review, table: Table, cells: pd.DataFrame, habits: Habits) -> pd.DataFrame:
    """`cells` has the column `row` too."""
    figures = [column for column in table.columns if column.kind == "number"]
    labelled = np.zeros(len(cells), dtype=bool)
    for column in table.columns if figures and len(cells) else ():
        if column.kind in ("text", "date"):
            labelled |= cells[column.name].str.contains(_LABEL).to_numpy()
    if not labelled.any():
        return cells
    numbers = np.array([_numbers(cells[column.name], column, habits) for column in figures]).T
    running = np.nan_to_num(numbers * ~labelled[:, None]).cumsum(axis=0)
    totals, last = [], np.zeros(len(figures))
    for place in np.flatnonzero(labelled):
        sums = np.array([running[-1], running[place] - last])
        if (np.isclose(numbers[place], sums, rtol=1e-4) & (sums > 0)).any():
            totals.append(cells.index[place])
        last = running[place]
    for row in cells.loc[totals[:5], "row"]:
        review.notices.append(f"{table.name}: ignored row {row}, which totals the others.")
    return cells.drop(totals).reset_index(drop=True)


def _numbers(cells: pd.Series, column: Column, habits: Habits) -> pd.Series:
    return read_column(cells, column, habits).values


def check_total_rows(review: Review) -> None:
    """What is left: a place that no road or lane names, and that is called a total or equals one."""
    linked = {
        name
        for table in ("roads", "lanes")
        for end in ("origin", "destination")
        for name in review.tables[table][end].unique()
    }
    for table, name, size in (("sites", "site", "population"), ("centres", "centre", "capacity")):
        rows = review.sound(table, name, size)
        is_sum = np.isclose(rows[size] * 2, rows[size].sum()) & ((rows[size] > 0).sum() > 3)
        suspect = rows[name].str.contains(_LABEL) | is_sum
        alone = ~rows[name].isin(linked) & rows["latitude"].isna()
        cause = f"This looks like a row of totals, not a {name}."
        remedy = "Remove the row. If it is a real place, give it coordinates or a road."
        review.flag(table, rows.index[suspect & alone], name, cause, remedy)
