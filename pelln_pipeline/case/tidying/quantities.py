"""Quantities that are not given in an item's own units, turned into them."""

import pandas as pd

from pelln_pipeline.case.cells.conversions import unit_factor
from pelln_pipeline.case.checks.names import folded
from pelln_pipeline.case.review import Review
from pelln_pipeline.messages.message import message

_FIGURES = {"stock": "initial", "arrivals": "quantity", "demand": "quantity"}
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


def convert_units(review: Review) -> None:
    items = review.sound("items", "item", "weight_kg").drop_duplicates("item").set_index("item")
    for table, figure in _FIGURES.items():
        rows = review.tables[table]
        # An item that is not known is a fault of its own.
        given = rows[(rows["unit"] != "") & rows["item"].isin([*items.index, ""])]
        converted = []
        for (item, unit), own in given.groupby(["item", "unit"]):
            if _singular(str(unit)) in {
                *_ANY_UNIT,
                _singular(items["unit"].get(item, "")),
                _singular(str(item)),
            }:
                continue
            if item and (kg := unit_factor(str(unit), "weight_kg")):
                rows.loc[own.index, figure] = (own[figure] * kg / items.at[item, "weight_kg"]).round(6)
                converted += own["row"].tolist()
            else:
                _ask(review, table, own.index, str(item) or "each item")
        if converted:
            review.notices.append(message("weights_converted", table=table, rows=sorted(converted)))


def _ask(review: Review, table: str, rows: pd.Index, item: str) -> None:
    remedy = (
        f"If it is one unit of {item}, write the same under unit in items. "
        "If not, give the figure in the item's own units, or as a weight."
    )
    review.flag(table, rows, "unit", f"It is not known how much {item} this unit holds.", remedy)


def _singular(name: str) -> str:
    return folded(name).removesuffix("s")
