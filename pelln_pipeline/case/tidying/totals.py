"""A row of totals is not a place. It is left out if its figures are the sums, and is otherwise a fault."""

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.reading import Habits
from pelln_pipeline.case.cells.values import read_column
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.description import Column, Table
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.messages.message import message

_WORDS = (
    "totals?|totale|totaux|sub-?totals?|sous-total|sum|gesamt|summe|итого|всего|разом|jumlah|toplam|kabuuan|"
    "جمع|مجموع|المجموع|الإجمالي|合计|总计|合計|합계"
)
LABEL = rf"(?i)(?:^| )(?:{_WORDS})(?:$|[ :])"
_BARE_LABEL = (
    rf"(?i)(?:grand |gran |fleet )?(?:{_WORDS})"
    r"(?: (?:general|général|fleet|flotte|flota|vehicles|trucks|warehouses|capacity|scenarios))? ?:?"
)
TOLERANCE = 1e-4  # relative: the parts of a sum may have been rounded


def without_totals(review: Review, table: Table, cells: pd.DataFrame, habits: Habits) -> pd.DataFrame:
    """`cells` has the column `row` too."""
    figures = [column for column in table.columns if column.kind == "number"]
    labelled = np.zeros(len(cells), dtype=bool)
    for column in table.columns if figures and len(cells) else ():
        if column.kind in ("text", "date"):
            labelled |= cells[column.name].str.contains(LABEL).to_numpy()
    if not labelled.any():
        return cells
    numbers = np.array([_numbers(cells[column.name], column, habits) for column in figures]).T
    running = np.nan_to_num(numbers * ~labelled[:, None]).cumsum(axis=0)
    # A supplier may well be called Total. Its rows name an item or a warehouse too, which a total does not.
    names = [column.name for column in table.columns if column.kind == "text" and column.required]
    bare = ((cells[names] != "").sum(axis=1) <= 1).to_numpy()
    totals, start = [], 0
    for place in np.flatnonzero(labelled).tolist():
        filled = ~np.isnan(numbers[place])
        sums = [running[-1]] if (~labelled).sum() > 1 else []
        if place - start > 1:  # a subtotal
            sums.append(running[place] - (running[start - 1] if start else 0))
        if (
            bare[place]
            and filled.any()
            and any(np.allclose(numbers[place][filled], own[filled], rtol=TOLERANCE) for own in sums)
        ):
            totals.append(cells.index[place])
        start = place + 1
    if totals:
        review.notices.append(message("rows_of_totals", table=table.name, rows=cells.loc[totals, "row"]))
    return cells.drop(totals).reset_index(drop=True)


def _numbers(cells: pd.Series, column: Column, habits: Habits) -> pd.Series:
    return read_column(cells, column, habits).values


def linked_places(review: Review) -> set[str]:
    """The places that a road or lane names, which are therefore real."""
    return {
        name
        for table in ("roads", "lanes")
        for end in ("origin", "destination")
        for name in review.tables[table][end].unique()
    }


def drop_bare_totals(review: Review) -> None:
    """Where figures need not add up, a row that is called just "Total", and that no other table names."""
    for table in ("fleet", "warehouses", "scenarios"):
        rows, column = review.tables[table], TABLES[table].columns[0].name
        if (is_total := rows[column].str.fullmatch(_BARE_LABEL)).any():
            named = [
                name
                for other in TABLES.values()
                for own in other.columns
                if table in own.references or (other.name, own.name) == ("changes", column)
                for name in review.tables[other.name][own.name].unique()
            ]
            is_total &= ~rows[column].isin(named) & (rows["latitude"].isna() if "latitude" in rows else True)
            if is_total.any():
                review.notices.append(
                    message("rows_called_total", table=table, rows=rows.loc[is_total, "row"])
                )
                review.drop(table, rows.index[is_total])


def check_total_rows(review: Review) -> None:
    """What is left: a place that no road or lane names, and that is called a total or equals one."""
    linked = linked_places(review)
    for table, name, size in (("sites", "site", "population"), ("centres", "centre", "capacity")):
        rows = review.sound(table, name, size)
        is_sum = np.isclose(rows[size] * 2, rows[size].sum()) & ((rows[size] > 0).sum() > 3)
        suspect = rows[name].str.contains(LABEL) | is_sum
        alone = ~rows[name].isin(linked) & rows["latitude"].isna()
        cause = f"This looks like a row of totals, not a {name}."
        remedy = "Remove the row. If it is a real place, give it coordinates or a road."
        review.flag(table, rows.index[suspect & alone], name, cause, remedy)


def check_history_totals(review: Review) -> None:
    """The history may name any place, so a row of totals would otherwise count its need twice."""
    places = review.sound("demand_history", "site")["site"].drop_duplicates()
    suspect = places.str.contains(LABEL) & ~places.isin(review.names("sites") or ())
    remedy = "Remove the rows with this name. If it is a real place, rename it."
    review.flag("demand_history", places.index[suspect], "site", "This looks like a row of totals.", remedy)
