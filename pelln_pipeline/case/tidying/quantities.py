"""Quantities that are not given in an item's own units, turned into them."""

import re
from collections.abc import Iterator

import pandas as pd

from pelln_pipeline.case.cells.conversions import unit_factor
from pelln_pipeline.case.checks.names import folded
from pelln_pipeline.case.days import days_of_a_period
from pelln_pipeline.case.review import Review, unit_of
from pelln_pipeline.case.schema.description import GOODS
from pelln_pipeline.messages.message import message

# Figures that are for one of the row's units, as its column `unit` names them.
_PER_UNIT = {"supply": "price", "stock": "holding_cost"}
_DECIMALS = 9  # so that 1.1 MT is 1,100 kg, not a hair more
_ANY_UNIT = {"unit", "piece", "pc", "pce", "each", "ea", "unite", "unidad", "unidade", "pieza"}


def convert_rations(review: Review) -> None:
    items = review.tables["items"]
    shared = 1 / items["persons_per_unit"].where(items["persons_per_unit"] > 0)
    review.flag(
        "items",
        items.index[((shared - items["per_person"]).abs() > 0.01 * shared) & (items["per_person"] > 0)],
        "persons_per_unit",
        "The row gives another ration in per_person.",
        "Clear one of the two cells.",
    )
    items["per_person"] = items["per_person"].where(shared.isna() | (items["per_person"] > 0), shared)

    daily = items["per_person_day"].where(~(items["per_person"] > 0))
    days = days_of_a_period(review.tables)
    items["per_person"] = (
        (daily * items["ration_days"].fillna(days)).round(_DECIMALS).fillna(items["per_person"])
    )
    if len(unsaid := items.loc[(daily > 0) & items["ration_days"].isna(), "item"]):
        review.notices.append(message("ration_days_assumed", items=unsaid, days=days))


def convert_units(review: Review) -> None:
    items = review.sound("items", "item", "weight_kg").drop_duplicates("item").set_index("item")
    items = items[(items["weight_kg"] > 0) & (items.index != "")]  # Any other is a fault of its own.
    for table, figures in GOODS.items():
        if len(review.tables[table]):
            converted = {row for figure in figures for row in _convert(review, table, figure, items)}
            if converted:
                review.notices.append(message("weights_converted", table=table, rows=sorted(converted)))


def _convert(review: Review, table: str, figure: str, items: pd.DataFrame) -> Iterator[int]:
    """Gives the numbers of the rows that held weights."""
    rows = review.tables[table]
    stated = rows["unit"] if table != "items" else pd.Series("", rows.index)
    given = rows.assign(unit=stated, beside=review.cells[table][unit_of(figure)])
    known = [*items.index, *[""] * (table != "items")]  # A blank stands for every item.
    given = given[(given[["unit", "beside"]] != "").any(axis=1) & given["item"].isin(known)]
    priced = _PER_UNIT.get(table, figure)
    for (item, unit, beside), own in given.dropna(how="all", subset=[figure, priced]).groupby(
        ["item", "unit", "beside"]
    ):
        of_row, of_figure = (_units_in(str(words), str(item), items) for words in (unit, beside or unit))
        if of_row is None or of_figure is None:
            column = "unit" if of_row is None else figure
            _ask(review, table, own.index, column, str(item), str(unit if of_row is None else beside))
        elif unit and of_row != of_figure:
            cause = f'The figure is in "{beside}", but the row\'s unit is "{unit}".'
            review.flag(table, own.index, figure, cause, "Keep one of the two.")
        elif of_figure != 1:
            rows.loc[own.index, figure] = (own[figure] * of_figure).round(_DECIMALS)
            if priced != figure:
                rows.loc[own.index, priced] = own[priced] / of_row
            yield from own["row"].tolist()


def _units_in(words: str, item: str, items: pd.DataFrame) -> float | None:
    """How many of the item's units one such unit holds, if that is known."""
    if _singular(words) in {"", *_ANY_UNIT, _singular(items["unit"].get(item, "")), _singular(item)}:
        return 1
    kg = unit_factor(words, "weight_kg")
    return float(kg / items.at[item, "weight_kg"]) if kg and item else None


def _ask(review: Review, table: str, rows: pd.Index, column: str, item: str, unit: str) -> None:
    item = item or "each item"
    remedy = (
        f"If it is one unit of {item}, write the same under unit in items. "
        "If not, give the figure in the item's own units, or as a weight."
    )
    review.flag(table, rows, column, f'It is not known how much {item} the unit "{unit}" holds.', remedy)


def _singular(name: str) -> str:
    return re.sub(r"(?:(?<=x)|(?<=[sc]h))es$|s$", "", folded(name))
