"""Reducing the histories, however long, to statistics and scores."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.problem.size import check_size
from pelln_pipeline.schemas.columns import conformed
from pelln_pipeline.schemas.preparation import HISTORY
from pelln_pipeline.store.duck import connect, query
from pelln_pipeline.uncertainty.calibration import BANDS, Calibration
from pelln_pipeline.uncertainty.conformal import Scores
from pelln_pipeline.uncertainty.intervals import HistoryStatistics
from pelln_pipeline.uncertainty.item_history import ItemHistory

_MOST_POINTS = 20_000


def history_statistics(case: Case) -> HistoryStatistics:
    """Of the settings only `periods` matters, and only where a row of demand history has no `expected`."""
    with _deviations(case) as connection:
        rows = connection.execute(query("history_statistics")).df()
        series = connection.execute(query("history_series"), {"points": _points_a_series(case)}).df()
        histories = dict(_item_histories(connection))
    by_site, by_item, by_factor = (
        conformed(HISTORY[f"by_{level}"], rows[rows["level"] == level].reset_index(drop=True))
        for level in ("site", "item", "factor")
    )
    return HistoryStatistics(by_site, by_item, by_factor, conformed(HISTORY["series"], series), histories)


def history_spreads(case: Case) -> pd.DataFrame:
    with _deviations(case) as connection:
        return connection.execute(query("history_spread"), {"promise": 1 - case.settings.epsilon}).df()


def _points_a_series(case: Case) -> int:
    """Fewer points each where there are many series, so that a report stays small."""
    pairs = case.tables["demand_history"][["site", "item"]].drop_duplicates()
    series = int(pairs["site"].isin(case.names("sites")).sum()) + 1
    return min(max(_MOST_POINTS // series, 2), 120)


def _item_histories(connection: duckdb.DuckDBPyConnection) -> Iterator[tuple[str, ItemHistory]]:
    connection.execute(f"CREATE TEMP TABLE history_sizes AS {query('history_sizes')}")
    sizes = connection.execute("FROM history_sizes ORDER BY item").df()
    totals = connection.execute(query("history_totals")).df().groupby("item")
    scores = connection.execute(query("history_scores")).df()
    starts = np.searchsorted(scores["item_number"], np.arange(len(sizes) + 1))
    for size, start, end in zip(sizes.to_dict("records"), starts[:-1], starts[1:], strict=True):
        rows, by_date = scores.iloc[start:end], totals.get_group(size["item"])
        # An item need not have every date, so its own are numbered anew.
        date = (np.bincount(rows["date_number"]) > 0).cumsum()[rows["date_number"]] - 1
        cuts = np.searchsorted(rows["band"], np.arange(1, len(BANDS)))
        bands = zip(np.split(rows["score"].to_numpy(float), cuts), np.split(date, cuts), strict=True)
        dates = len(by_date)
        calibration = Calibration(
            np.array([size["small_up_to"], size["large_above"]]),
            size["site_offset"],
            size["total_offset"],
            tuple(Scores(*band, dates) for band in bands),
            Scores.sorting(by_date["score"].to_numpy(float), np.arange(dates), dates),
        )
        history = ItemHistory(
            calibration,
            tuple(by_date["date"]),
            forecast=by_date["forecast"].to_numpy(float),
            site=pd.factorize(rows["site_key"])[0],
            expected=rows["expected"].to_numpy(float),
            actual=rows["actual"].to_numpy(float),
        )
        yield size["item"], history


@contextmanager
def _deviations(case: Case) -> Iterator[duckdb.DuckDBPyConnection]:
    check_size(case)
    pairs = pd.MultiIndex.from_product([case.names("sites"), case.names("items")], names=["site", "item"])
    nominal = pairs.to_frame(index=False).assign(nominal=nominal_demand(case).mean(axis=2).ravel())
    with connect() as connection:
        connection.register("mean_nominal", nominal)
        for table in ("demand_history", "cost_history", "factors"):
            connection.register(table, case.tables[table])
        # A table, since several queries read it and the join is then done once.
        connection.execute(f"CREATE TEMP TABLE demand_observations AS {query('demand_observations')}")
        for view in ("demand_history_deviations", "cost_history_deviations"):
            connection.execute(f"CREATE TEMP VIEW {view} AS {query(view)}")
        yield connection
