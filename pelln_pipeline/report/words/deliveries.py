"""Which centre sends what where, with the trips between the two added up."""

from collections.abc import Mapping

import pandas as pd

_LINK = ["period", "centre", "site"]


def deliveries(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each period, centre, site and item."""
    return tables["loads"].groupby([*_LINK, "item"], as_index=False)["quantity"].sum()


def deliveries_in_words(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each period, centre and site, with its trips, weight and goods."""
    links = (
        tables["stops"].groupby(_LINK, as_index=False).agg(trips=("trip", "nunique"), kg=("load_kg", "sum"))
    )
    return links.round({"kg": 1}).merge(goods_in_words(deliveries(tables)), on=_LINK)


def goods_in_words(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that differ only in `item` and `quantity` become one, with a column `goods`."""
    goods = [f"{round(row.quantity, 1):,.10g} {row.item}" for row in table.itertuples()]
    keys = [column for column in table.columns if column not in ("item", "quantity")]
    return table.assign(goods=goods).groupby(keys, as_index=False)["goods"].agg(", ".join)
