"""Adjust: pin, keep, move, close and hire, each as an edit to a table, and see what it does to the plan."""

import re
from typing import Any, Literal

import pandas as pd
from pydantic import NonNegativeInt

from pelln_pipeline.app.opened import Opened, Shown
from pelln_pipeline.app.operations import free_name
from pelln_pipeline.app.pages import link
from pelln_pipeline.app.screens.plan import with_plan
from pelln_pipeline.app.screens.reply import Query, Reply, known, whole
from pelln_pipeline.app.tables.editing import Tables, editing
from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.moves import insertions, with_stop
from pelln_pipeline.operation.preview import Preview
from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.report.words.side_by_side import Measured
from pelln_pipeline.wording import days_and_hours, money, number

_TRIPS_OFFERED = 40  # the nearest: more than anyone reads in a list
_OWN_LABEL = re.compile(r"Trip \d+")


def page(opened: Opened, query: Query) -> dict[str, Any]:
    shown, case = opened.shown(), opened.checked.case
    if shown is None or not shown.plan.has_decisions or case is None:
        return {"preview": None, "obstacle": ""}
    try:
        preview = opened.preview(shown)
    except PellnError as error:
        return {"preview": None, "obstacle": str(error)}
    site, trips, done = query.get("site", ""), preview.measured.plan.trips, case.done
    visits = [
        {
            "at": at,
            "trip": trip,
            "load": stop.load,
            "label": preview.labels[at],
            "is_over": done.covers(trip.period, trip.shift or 1),
        }
        for at, trip in enumerate(trips)
        for stop in trip.stops
        if stop.site == site
    ]
    moving = next((visit["at"] for visit in visits if visit["at"] == whole(query, "move", -1)), None)
    return {
        "preview": preview,
        "map": link("map", show="preview", version=opened.version()),
        "figures": _figures(shown.measured, preview.measured),
        "is_stale": opened.is_stale(shown.record, shown if shown.revision else None),
        "has_begun": opened.has_begun,
        "case": case,
        "site": site if site in case.names("sites") else "",
        "visits": sorted(visits, key=lambda visit: (visit["trip"].period, visit["trip"].shift or 0)),
        "moving": moving,
        "targets": _targets(case, preview, moving, site) if moving is not None else {},
        "kinds": _kinds(case, shown),
        "adjustments": _adjustments(case),
    }


def _figures(before: Measured, after: Measured) -> list[tuple[str, str, str]]:
    """A label, the figure now, and its change."""
    currency = after.problem.currency
    words = {
        "minutes": ("Minutes", lambda value: number(round(value, 1))),
        "cost": ("Cost", lambda value: money(value, currency)),
        "waiting": ("Mean wait", days_and_hours),
        "share_met": ("Need met", "{:.1%}".format),
    }
    was, now = before.headline, after.headline
    changes = {name: say(abs(now[name] - was[name])) for name, (_, say) in words.items()}
    return [
        (
            label,
            say(now[name]),
            "" if changes[name] == say(0) else "+−"[now[name] < was[name]] + changes[name],
        )
        for name, (label, say) in words.items()
        if name != "cost" or was[name] or now[name]
    ]


def _targets(case: Case, preview: Preview, at: int, site: str) -> dict[str, Any]:
    trips, problem = preview.measured.plan.trips, preview.measured.problem
    period = trips[at].period
    days = range(1, case.days + 1) if problem.fleet.kinds else ()
    others = (
        one
        for one in insertions(preview.measured, at, site)
        if not case.done.covers(period, trips[one.trip].shift or 1)
    )
    return {
        "days": [day for day in days if not case.done.covers(period, day)],
        "trips": [(one, trips[one.trip]) for one in list(others)[:_TRIPS_OFFERED]],
    }


def _kinds(case: Case, shown: Shown) -> dict[str, tuple[int, bool]]:
    """How many there are of each, and whether the table says so. If not, how many the plan uses."""
    at_work = shown.plan.most_at_work()
    return {
        kind: (at_work[kind], False) if pd.isna(count) else (int(count), True)
        for kind, count in case.tables["fleet"][["vehicle", "count"]].to_numpy().tolist()
    }


def _adjustments(case: Case) -> list[tuple[str, str, list[int]]]:
    """Each in words, with its table and rows."""
    tables, found = case.tables, []
    for pin in tables["pins"].itertuples():
        by = " ".join(
            filter(None, (pin.centre and f"from {pin.centre}", pin.vehicle and f"by {pin.vehicle}"))
        )
        found.append((f"{pin.site} is {pin.rule or 'only'} served {by}", "pins", [pin.row]))
    closures = case.changes("close road").rename(columns={"place": "origin", "to": "destination"})
    for table, rows in (("changes", closures), ("closed_roads", tables["closed_roads"])):
        for road in rows.itertuples():
            found.append(
                (f"Road closed: {road.origin} to {road.destination or 'anywhere'}", table, [road.row])
            )
    kept: dict[str, tuple[dict[str, None], list[int]]] = {}
    for label, site, row in tables["own_trips"][["trip", "site", "row"]].to_numpy().tolist():
        sites, rows = kept.setdefault(label, ({}, []))
        sites[site] = None
        rows.append(row)
    return found + [(f"Kept trip to {' → '.join(sites)}", "own_trips", rows) for sites, rows in kept.values()]


def pin_site(
    opened: Opened, site: str, rule: Literal["only", "never"], centre: str = "", vehicle: str = ""
) -> None:
    case = opened.checked.sound()
    if not (centre or vehicle):
        raise PellnError("Choose a centre or a kind of vehicle for the pin.")
    pin = {
        "site": known(site, case.names("sites"), "site"),
        "centre": centre and known(centre, case.names("centres"), "centre"),
        "vehicle": vehicle and known(vehicle, case.names("fleet"), "vehicle"),
    }
    pins = case.tables["pins"]
    with editing(opened.operation, f"pinning {site}") as tables:
        tables["pins"].remove(pins.loc[(pins[list(pin)] == list(pin.values())).all(axis=1), "row"].tolist())
        tables["pins"].append([pin | {"rule": rule}])


def keep_trip(opened: Opened, at: NonNegativeInt, version: str) -> None:
    preview = _previewed(opened, at)
    with editing(opened.operation, f"keeping trip {at + 1}") as tables:
        opened.require(version)
        _hold(tables, opened, preview, [(at, preview.measured.plan.trips[at], [at])])


def move_stop(opened: Opened, at: NonNegativeInt, site: str, to: str, version: str) -> Reply:
    """`to` is `trip` and a position, or `day` and a day on which the stop gets a trip of its own."""
    preview = _previewed(opened, at)
    trips, problem = preview.measured.plan.trips, preview.measured.problem
    stop = next((stop for stop in trips[at].stops if stop.site == site), None)
    if stop is None or not (target := re.fullmatch(r"(trip|day) (\d+)", to)):
        raise PellnError("Choose the trip or the day to move the stop to.")
    changed: list[tuple[int | None, Trip, list[int]]] = []
    if target[1] == "day":
        alone = {"stops": (stop,), "number": None, "shift": int(target[2]) if trips[at].vehicle else None}
        changed.append((None, trips[at].model_copy(update=alone), [at]))
    else:
        other = int(target[2])
        if other == at or other >= len(trips) or trips[other].period != trips[at].period:
            raise PellnError("Choose another trip of the same period.")
        changed.append((other, with_stop(problem, trips[other], stop), [other, at]))
    if preview.labels[at]:  # Any other trip stays Pelln's to change.
        rest = tuple(one for one in trips[at].stops if one is not stop)
        changed.append((at, trips[at].model_copy(update={"stops": rest}), [at]))
    with editing(opened.operation, f"moving a stop at {site}") as tables:
        opened.require(version)
        _hold(tables, opened, preview, changed)
    return {"go": link("adjust", site=site)}


def _previewed(opened: Opened, at: int) -> Preview:
    preview = opened.preview(with_plan(opened))
    if at >= len(preview.labels):
        raise PellnError("That trip is no longer in the plan. Choose the site again.")
    return preview


def _hold(
    tables: Tables, opened: Opened, preview: Preview, trips: list[tuple[int | None, Trip, list[int]]]
) -> None:
    """Write trips to own_trips. Each comes with the position of the one that it replaces, and those it is made from."""
    case, held = opened.checked.sound(), with_plan(opened).case.tables["own_trips"]["trip"]
    rows, sheet = case.tables["own_trips"], tables["own_trips"]
    replaced = [preview.labels[at] for at, _, _ in trips if at is not None]
    sheet.remove(set(rows.loc[rows["trip"].isin(replaced), "row"].tolist()))
    taken = {*rows["trip"], *held}
    for at, trip, sources in trips:
        label = preview.labels[at] if at is not None else ""
        if not label or _OWN_LABEL.match(label):
            numbers = dict.fromkeys(origin + 1 for source in sources for origin in preview.origins[source])
            taken.add(label := free_name(f"Trip {' + '.join(map(str, numbers)) or 0}", taken))
        head = {"trip": label, "period": trip.period, "centre": trip.centre, "vehicle": trip.vehicle}
        head |= {"number": trip.number, "day": trip.shift}
        sheet.append(
            head | {"site": stop.site, "item": item, "quantity": units}
            for stop in trip.stops
            for item, units in stop.load.items() or [(case.names("items")[0], 0)]
        )


def close_road(opened: Opened, origin: str, destination: str) -> None:
    """Only a re-plan reads closed_roads, so until then it is a change to every scenario."""
    case, has_begun = opened.checked.sound(), opened.has_begun
    places = case.names("centres") + case.names("sites") + case.names("warehouses")
    ends = known(origin, places, "place"), known(destination, places, "place")
    if ends[0] == ends[1]:
        raise PellnError("Choose two different places.")
    with editing(opened.operation, f"closing the road from {ends[0]} to {ends[1]}") as tables:
        if not has_begun:
            tables["changes"].append([{"change": "close road", "place": ends[0], "to": ends[1]}])
        elif list(ends) not in case.tables["closed_roads"][["origin", "destination"]].to_numpy().tolist():
            tables["closed_roads"].append([{"origin": ends[0], "destination": ends[1]}])


def count_vehicles(opened: Opened, vehicle: str, count: NonNegativeInt) -> None:
    fleet = opened.checked.sound().tables["fleet"].set_index("vehicle")
    with editing(opened.operation, f"changing the number of {vehicle}") as tables:
        tables["fleet"].update(
            {int(fleet.at[known(vehicle, fleet.index, "vehicle"), "row"]): {"count": count}}
        )


ACTIONS = (pin_site, keep_trip, move_stop, close_road, count_vehicles)
