"""A plan as the tables of a case, for a planner to correct and hand back."""

import math

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.days import corrections
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.wording import DAY_MINUTES

_OWN_TRIPS = ["trip", "period", "centre", "vehicle", "number", "day", "start", "site", "item", "quantity"]
_VISIT = ["period", "day", "centre", "site", "item"]


def hand_back_tables(case: Case, plan: Plan) -> dict[str, pd.DataFrame]:
    return {
        "deliveries": with_areas(case, _deliveries(case, plan)),
        "own_trips": with_areas(case, _own_trips(case, plan)),
    }


def visits_to_come(plan: Plan) -> pd.DataFrame:
    """The units `planned` by period, day, centre, site and item. Those of trips that are away count too."""
    loads: list[tuple[object, ...]] = [
        (trip.period, stop.shift or 1, trip.centre, stop.site, item, units)
        for trip in plan.trips
        for stop in trip.stops
        for item, units in stop.load.items()
    ]
    if past := plan.past:
        away = (row for row in past.delivered if row.day)
        loads += [(past.periods + 1, row.day, row.centre, row.site, row.item, row.quantity) for row in away]
    return pd.DataFrame(loads, columns=[*_VISIT, "planned"]).groupby(_VISIT, as_index=False).sum()


def _deliveries(case: Case, plan: Plan) -> pd.DataFrame:
    """The corrections that have been recorded come first, so that the table can replace the case's own."""
    recorded = corrections(case.tables["deliveries"]).fillna({"period": 1, "day": 1})
    names = [*_VISIT, "planned", "delivered"]
    rows = recorded[names].to_numpy().tolist() if plan.past else []
    rows += [[*row, row[-1]] for row in visits_to_come(plan).to_numpy().tolist()]
    return _typed(pd.DataFrame(rows, columns=names), "deliveries")


def _own_trips(case: Case, plan: Plan) -> pd.DataFrame:
    """A stop that leaves nothing has a row with the quantity 0."""
    rows = [
        (
            label,
            trip.period,
            trip.centre,
            trip.vehicle,
            trip.number,
            trip.shift,
            _start(case, trip),
            stop.site,
            *load,
        )
        for label, trip in enumerate(plan.trips, start=1)
        for stop in trip.stops
        for load in stop.load.items() or [(case.names("items")[0], 0)]
    ]
    return _typed(pd.DataFrame(rows, columns=_OWN_TRIPS), "own_trips")


def _start(case: Case, trip: Trip) -> str:
    """Rounded down to a second. Blank where a time of day cannot say it."""
    if trip.start is None or case.settings.shift_start is None or trip.start >= DAY_MINUTES:
        return ""
    minutes, second = divmod(
        math.floor((case.settings.shift_start + trip.start) % DAY_MINUTES * 60 + 1e-3), 60
    )
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{second:02}" * bool(second)


def _typed(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    whole = [column.name for column in TABLES[table].columns if column.is_numeric]
    text = rows.columns.difference(whole)
    return rows.astype(dict.fromkeys(whole, "Int64")).assign(
        **{name: rows[name].fillna("").astype("str") for name in text}
    )
