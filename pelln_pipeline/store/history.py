"""Reducing the histories, however long, to a few statistics."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.problem.size import check_size
from pelln_pipeline.store.duck import connect, query
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

_MOST_POINTS = 20_000


def history_statistics(case: Case) -> HistoryStatistics:
    """Of the settings only `periods` matters, and only where a row of demand history has no `expected`."""
    with _deviations(case) as connection:
        rows = connection.execute(query("history_statistics")).df()
    rows = rows.astype(dict.fromkeys(("level", "site", "item", "factor"), "str"))

    def level(name: str, *key: str) -> pd.DataFrame:
        return rows.loc[rows["level"] == name, [*key, *HistoryStatistics.COLUMNS]].reset_index(drop=True)

    return HistoryStatistics(level("site", "site", "item"), level("item", "item"), level("factor", "factor"))


def backtest_samples(case: Case) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each demand observation with the statistics of the other dates, and the spread of each history."""
    with _deviations(case) as connection:
        held_out = connection.execute(query("backtest_held_out")).df()
        return held_out, connection.execute(
            query("history_spread"), {"promise": 1 - case.settings.epsilon}
        ).df()


def history_series(case: Case) -> pd.DataFrame:
    """Fewer points each where there are many series, so that a report stays small."""
    series = len(case.tables["demand_history"][["site", "item"]].drop_duplicates()) + 1
    with _deviations(case) as connection:
        return connection.execute(
            query("history_series"), {"points": min(max(_MOST_POINTS // series, 2), 120)}
        ).df()


@contextmanager
def _deviations(case: Case) -> Iterator[duckdb.DuckDBPyConnection]:
    check_size(case)
    pairs = pd.MultiIndex.from_product([case.names("sites"), case.names("items")], names=["site", "item"])
    nominal = pairs.to_frame(index=False).assign(nominal=nominal_demand(case).mean(axis=2).ravel())
    with connect() as connection:
        connection.register("mean_nominal", nominal)
        for table in ("demand_history", "cost_history", "factors"):
            connection.register(table, case.tables[table])
        for view in ("demand_history_deviations", "cost_history_deviations"):
            connection.execute(f"CREATE TEMP VIEW {view} AS {query(view)}")
        yield connection
