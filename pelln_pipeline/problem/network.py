"""Warehouses, centres and the lanes between places."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import spread, winning_rows
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.problem.changes import changed_lanes, changed_places
from pelln_pipeline.problem.given import LateArrival
from pelln_pipeline.problem.problem import Lanes, Places
from pelln_pipeline.problem.travel.roads import direct_minutes

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import Matrix


def build_places(case: Case, table: str) -> Places:
    names = case.names(table)
    stock, capacities = case.tables["stock"], case.tables["capacities"]
    stocked = winning_rows(stock, {"place": names, "item": case.names("items")})
    overridden = winning_rows(capacities, {"place": names, "period": case.periods})
    usual = case.column(table, "capacity", np.inf)[:, None]
    places = Places(
        names,
        capacity=spread(capacities["capacity"], overridden, np.inf, usual),
        initial=spread(stock["initial"], stocked, 0, 0),
        holding_cost=spread(stock["holding_cost"], stocked, 0, 0),
        arrivals=(arrivals := np.zeros((*stocked.shape, case.settings.periods))),
    )
    for place, period, _, item, quantity in _arrivals(case, table):
        arrivals[place, item, period] += quantity
    return changed_places(case, places)


def build_late_arrivals(case: Case, centres: Places) -> tuple[LateArrival, ...]:
    """What was to reach a centre that the scenario closes is lost with it."""
    arrivals, added = (LateArrival(*row) for row in _arrivals(case, "centres")), centres.added
    return tuple(sorted(one for one in arrivals if one.day > 1 and added[one.centre, one.item, one.period]))


def _arrivals(case: Case, table: str) -> Iterator[tuple[int, int, int, int, float]]:
    """Place, period, day, item and quantity."""
    places, items, rows = case.names(table), case.names("items"), case.tables["arrivals"]
    for row in rows.fillna({"period": 1, "day": 1}).itertuples() if len(rows) else ():
        if row.place in places and row.period <= case.settings.periods:
            yield places.index(row.place), row.period - 1, row.day, items.index(row.item), row.quantity


def build_lanes(case: Case, origins: str, destinations: str, mapped: "Matrix | None" = None) -> Lanes:
    rows = case.tables["lanes"] if mapped is None else _timed_lanes(case, mapped)
    axes = {
        "origin": case.names(origins),
        "destination": case.names(destinations),
        "item": case.names("items"),
    }
    listed = winning_rows(rows, axes)
    listed[spread(rows["minutes"], listed, 0, 0) >= HUGE] = -1
    lanes = Lanes(
        minutes=spread(rows["minutes"], listed, np.inf, np.inf).min(axis=2),
        carries=listed >= 0,
        unit_cost=spread(rows["unit_cost"], listed, 0, 0),
    )
    return changed_lanes(case, lanes, axes["origin"], axes["destination"])


def _timed_lanes(case: Case, mapped: "Matrix") -> pd.DataFrame:
    """Blank minutes come from another row of the lane, else from the map. With no road, the lane is closed."""
    rows = case.tables["lanes"]
    blank = rows[rows["minutes"].isna()]
    if blank.empty:
        return rows
    open_minutes = rows["minutes"].where(rows["minutes"] < HUGE)
    given = open_minutes.groupby([rows["origin"], rows["destination"]]).transform("first")
    direct = direct_minutes(case, mapped)
    found = [min(direct.at[row.origin, row.destination], HUGE) for row in blank.itertuples()]
    return rows.assign(minutes=rows["minutes"].fillna(given).fillna(pd.Series(found, index=blank.index)))
