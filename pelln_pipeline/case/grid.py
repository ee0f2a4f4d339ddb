"""From rows to arrays. A blank item or period stands for every one, and the more specific row wins."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats, Ints

Axes = Mapping[str, Sequence[str] | range]


def winning_rows(rows: pd.DataFrame, axes: Axes) -> Ints:
    """For each cell of the grid, the position of the row that governs it, or -1.

    Rows that name something off the grid are left out. Naming an earlier axis beats naming any later ones.
    """
    winners = np.full([len(labels) for labels in axes.values()], -1, np.int64)
    if rows.empty or not winners.size:
        return winners
    places = np.array([pd.Index(labels).get_indexer(rows[name]) for name, labels in axes.items()])
    blank = np.array([(rows[name].isna() | rows[name].isin([""])).to_numpy(bool) for name in axes])
    on_grid = ((places >= 0) | blank).all(axis=0)
    vagueness = 2 ** np.arange(len(axes))[::-1] @ blank
    for level in np.unique(vagueness[on_grid])[::-1]:
        chosen = np.flatnonzero(on_grid & (vagueness == level))
        named = np.flatnonzero(~blank[:, chosen[0]])
        view = np.moveaxis(winners, list(named), range(len(named)))
        view[tuple(places[named][:, chosen])] = chosen.reshape(-1, *[1] * (len(axes) - len(named)))
    return winners


def spread(column: pd.Series, winners: Ints, blank: float, unlisted: float | Floats) -> Floats:
    """The column's value in each cell: `blank` for a blank in its row, `unlisted` where it has no row."""
    values = np.append(column.fillna(blank).to_numpy(float), np.nan)
    return np.where(winners >= 0, values[winners], unlisted)


def offers_by_item(supply: pd.DataFrame, items: Sequence[str]) -> pd.DataFrame:
    """The rows of supply that govern some period, once for each item that they govern. Indices are kept."""
    # Period 0 stands for the periods that no row names.
    periods = [0, *sorted(supply["period"].dropna().unique())]
    axes: Axes = {"supplier": sorted(supply["supplier"].unique()), "item": items, "period": periods}
    winners = winning_rows(supply, axes)
    governed = np.nonzero(winners >= 0)
    rows, item = np.unique(np.array([winners[governed], governed[1]]), axis=1)
    return supply.iloc[rows].assign(item=[items[place] for place in item])
