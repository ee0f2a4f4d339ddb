"""The case with what has been recorded: observations join the histories, and closed roads the changes."""

from dataclasses import replace

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.errors import PellnError
from pelln_pipeline.messages.message import message
from pelln_pipeline.problem.past import Past

_NO_DATE = pd.Timestamp("2000-01-01")


def as_recorded(case: Case, past: Past) -> Case:
    if not 0 <= past.periods < case.settings.periods:
        raise PellnError(
            f"The plan follows period {past.periods}, but the case ends with period {case.settings.periods}."
        )
    completed = case.tables["progress"].sort_values("day").drop_duplicates("period", keep="last")
    completed = completed[completed["period"] <= past.periods].sort_values("period")
    tables, dates = dict(case.tables), _dates(case, completed)
    seen = tables["actual_demand"][tables["actual_demand"]["period"] <= past.periods]
    cells = [pd.Index(case.names(f"{axis}s")).get_indexer(seen[axis]) for axis in ("site", "item")]
    expected = nominal_demand(case)[(*cells, seen["period"].to_numpy(int) - 1)]
    new = {"demand_history": seen.assign(expected=expected, date=seen["period"].map(dates))}

    paid = completed[completed["day"].fillna(case.days) == case.days].dropna(subset="transport_cost")
    planned = paid["period"].map(dict(enumerate(past.planned_transport, start=1))).astype(float)
    notices = case.table_notices
    if set(tables["factors"]["target"]) <= {"demand", "transport"}:
        rows = paid.assign(
            expected=planned, actual=paid["transport_cost"], factor="", date=paid["period"].map(dates)
        )
        new["cost_history"] = rows[planned > 0]
    elif len(paid):
        notices += (message("transport_cost_unused"),)

    closed = tables["closed_roads"].rename(columns={"origin": "place", "destination": "to"})
    new["changes"] = closed.assign(scenario="", change="close road", item="", vehicle="")
    for name, rows in new.items():
        if len(rows):
            own = tables[name]
            tables[name] = pd.concat(
                [own, rows.reindex(columns=own.columns).astype(own.dtypes)], ignore_index=True
            )
    return replace(case, tables=tables, table_notices=notices)


def _dates(case: Case, completed: pd.DataFrame) -> dict[int, pd.Timestamp]:
    """Periods without a date follow the history, a day apart."""
    last = max(
        case.tables[name]["date"].max() if len(case.tables[name]) else _NO_DATE
        for name in ("demand_history", "cost_history")
    )
    return {
        period: last + pd.Timedelta(days=period) if pd.isna(date) else date
        for period, date in zip(completed["period"], completed["date"], strict=True)
    }
