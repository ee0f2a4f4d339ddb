"""What the report's charts draw for one plan, as JSON takes it."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.clock import date_of
from pelln_pipeline.report.page.map_frame import Frame
from pelln_pipeline.report.page.map_ground import ground_data
from pelln_pipeline.report.places import layout
from pelln_pipeline.report.words.fleet import fleet_table
from pelln_pipeline.report.words.served import served_data

_SITES_IN_FLOWS = 15
_MOST_SERIES = 4000


def plan_data(
    case: Case, prepared: Prepared, plan: Plan, tables: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    problem = prepared.problem
    kind, points = layout(case, problem, plan)
    kinds = {
        "supplier": problem.offers.suppliers,
        "warehouse": problem.warehouses.names,
        "centre": problem.centres.names,
        "site": problem.sites,
    }
    named = [(name, own) for own, names in kinds.items() for name in names if name in points]
    spots = np.array([points[name] for name, _ in named], dtype=float)
    ground = None
    if kind == "map":
        frame = Frame.around(spots)
        spots = frame.project(spots).round()
        ground = ground_data(frame, [name for name, _ in named], spots, plan.trips, prepared.geography)
    else:
        spots *= (1, -1)  # On the page y runs down.
    places = [[*own, *spot] for own, spot in zip(named, spots.tolist(), strict=True)]
    site_number = {name: number for number, name in enumerate(problem.sites)}
    place = {row[0]: number for number, row in enumerate(places)}
    # Times are not rounded here, so that the page rounds them once, as the trip sheets do.
    arrivals = iter(tables["stops"]["arrival_minute"].tolist())
    return {
        "layout": kind,
        "places": places,
        "ground": ground,
        "open": plan.centres,
        "items": problem.items,
        "weights": problem.weight_kg.tolist(),
        "sites": problem.sites,
        "periods": list(problem.period_numbers),
        "trips": [
            [
                trip.period,
                place[trip.centre],
                round(minutes, 6),
                [
                    [place[stop.site], next(arrivals), *(stop.load.get(item, 0) for item in problem.items)]
                    for stop in trip.stops
                ],
            ]
            for trip, minutes in zip(plan.trips, tables["trips"]["minutes"].tolist(), strict=True)
        ],
        "fleet": _fleet(problem, plan, tables) if problem.fleet.kinds else None,
        "times": tables["trips"][["start", "end_shift", "end"]].fillna(0).to_numpy().tolist(),
        "pauses": tables["pauses"][["trip", "reason", "shift", "begins", "ends", "place"]]
        .to_numpy()
        .tolist(),
        "shift_start": case.settings.shift_start,
        "has_starts": any(trip.start is not None for trip in plan.trips),
        # [period][day]
        "dates": [
            [date_of(case, period, day + 1) for day in range(problem.days)]
            for period in problem.period_numbers
        ]
        if case.settings.start_date
        else None,
        "served": served_data(case, problem, tables) if problem.fleet.kinds and plan.trips else None,
        "lanes": [
            row for name in ("purchases", "transfers") for row in tables[name].round(1).to_numpy().tolist()
        ],
        "flows": list(_flows(problem, plan, tables)),
        # [period][item][site]
        "nominal": problem.nominal.T.round(1).tolist(),
        "delivered": (problem.received + tally_plan(problem, plan).delivered).T.astype(np.int64).tolist(),
        "short": [
            [row.period, site_number[row.site], problem.items.index(row.item), row.quantity]
            for row in plan.shortfalls
        ],
        "stock": _stock(problem, tables["stock"]),
        "costs": [[part, round(cost, 2)] for part, cost in _costs(tables) if cost > 0],
    }


def history_data(prepared: Prepared, series: pd.DataFrame) -> list[dict[str, Any]]:
    """Each history with the interval that the plan takes from it, both as shares of the expected."""
    intervals = prepared.intervals
    of_demand = intervals["target"] == "demand"
    used: dict[tuple[str, str, str], Any] = {}
    for row, is_demand in zip(intervals.itertuples(), of_demand, strict=True):
        own = row.source in ("site history", "factor history")
        key = (
            ("demand", row.site * own, row.item)
            if is_demand
            else ("cost", "", row.factor.split(" part ")[0] * own)
        )
        if row.observations:
            used.setdefault(key, row)
    found: dict[tuple[str, str, str], dict[str, Any]] = {}
    for kind, site, name, date, mean, least, most, _, reach in series.to_numpy().tolist():
        key = (kind, site, name)
        if key not in found and (key in used or not site) and len(found) < _MOST_SERIES:
            row = used.get(key)
            found[key] = {
                "name": f"{name} at {site or 'all sites'}"
                if kind == "demand"
                else f"transport cost {name}".strip(),
                "reach": reach,
                "interval": row and [round(row.mean_low * reach, 5), round(row.mean_high * reach, 5)],
                "sigma": row and round(row.sigma, 4),
                "points": [],
            }
        if key in found:
            found[key]["points"].append([date, mean] if least == most else [date, mean, least, most])
    return sorted(found.values(), key=lambda one: one["interval"] is None)


def _costs(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, float]]:
    """The cost of the trips is shown as its two parts."""
    for part, cost in tables["costs"].itertuples(index=False):
        yield from tables["trips"][["fuel", "hire"]].sum().items() if part == "roads" else [(part, cost)]


def _fleet(problem: Problem, plan: Plan, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    vehicles = tables["vehicles"].sort_values("centre", kind="stable").round(3)
    kinds = fleet_table(problem).assign(break_start=[kind.break_start for kind in problem.kinds])
    return {
        "kinds": json.loads(kinds.set_index("vehicle").to_json(orient="index")),
        "vehicles": json.loads(vehicles.to_json(orient="records")),
        "trips": [
            [trip.vehicle, trip.number, trip.shift, round(m3, 2)]
            for trip, m3 in zip(plan.trips, tables["trips"]["load_m3"].tolist(), strict=True)
        ],
    }


def _flows(problem: Problem, plan: Plan, tables: Mapping[str, pd.DataFrame]) -> Iterator[list[Any]]:
    """Origin, destination and kg over all periods. A place is its stage and its name."""
    kg = dict(zip(problem.items, problem.weight_kg.tolist(), strict=True))
    totals: dict[tuple[tuple[int, str], tuple[int, str]], float] = defaultdict(float)
    for buy in plan.purchases:
        totals[(0, buy.supplier), (1, buy.warehouse)] += buy.quantity * kg[buy.item]
    for gift in plan.donations:
        totals[(0, "Donations"), (1, gift.warehouse)] += gift.quantity * kg[gift.item]
    for stage, places in enumerate((problem.warehouses, problem.centres), start=1):
        for source, units in (
            ("Initial stock", places.initial),
            ("Arrivals", places.goods[..., -1] - places.initial),
        ):
            for name, weight in zip(places.names, (units @ problem.weight_kg).tolist(), strict=True):
                totals[(0, source), (stage, name)] += weight
    for move in plan.transfers:
        totals[(1, move.warehouse), (2, move.centre)] += move.quantity * kg[move.item]
    for stop in tables["stops"].itertuples():
        site = stop.site if len(problem.sites) <= _SITES_IN_FLOWS else "Sites"
        totals[(2, stop.centre), (3, site)] += stop.load_kg
    stock = tables["stock"]
    for row in stock[stock["period"] == problem.period_numbers[-1]].itertuples():
        totals[(1 if row.kind == "warehouse" else 2, row.place), (3, "Left in store")] += (
            row.quantity * kg[row.item]
        )
    return ([*ends, round(total, 1)] for ends, total in totals.items() if total > 0.05)


def _stock(problem: Problem, stock: pd.DataFrame) -> list[list[Any]]:
    """Item, place, and the quantity at the start and after each period."""
    initial = {
        (item, name): float(places.initial[row, column])
        for places in (problem.warehouses, problem.centres)
        for row, name in enumerate(places.names)
        for column, item in enumerate(problem.items)
    }
    lines = stock.round(1).groupby(["item", "place"])["quantity"].agg(list)
    return [[*key, [initial[key], *levels]] for key, levels in lines.items() if initial[key] or any(levels)]
