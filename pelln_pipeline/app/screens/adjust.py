"""Adjust: pin, keep, move, close and hire, each as an edit to a table, and see what it does to the plan."""

from typing import Any, Literal

import pandas as pd
from pydantic import NonNegativeInt

from pelln_pipeline.app.opened import Opened, Shown
from pelln_pipeline.app.pages import link
from pelln_pipeline.app.screens.keeping import Kept, as_edit, kept_as_it_is, moved
from pelln_pipeline.app.screens.plan import with_plan
from pelln_pipeline.app.screens.reply import Query, Reply, whole
from pelln_pipeline.app.tables.editing import editing
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.wording import known
from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.moves import insertions
from pelln_pipeline.operation.preview import Preview
from pelln_pipeline.report.words.side_by_side import Measured
from pelln_pipeline.wording import days_and_hours, money, number

_TRIPS_OFFERED = 40  # the nearest: more than anyone reads in a list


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
    effect, to = preview, query.get("to", "") if moving is not None else ""
    if moving is not None and to:
        effect = opened.preview_of(
            as_edit(case, preview, moved(preview, moving, site, to)).tried_on(case), shown
        )
    return {
        "preview": preview,
        "effect": effect,
        "to": to,
        "map": link("map", show="preview", version=opened.version()),
        "figures": _figures(shown.measured, effect.measured),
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
    preview = opened.preview(with_plan(opened))
    _save(opened, preview, kept_as_it_is(preview, at), f"keeping trip {at + 1}", version)


def move_stop(opened: Opened, move: NonNegativeInt, site: str, to: str, version: str) -> Reply:
    preview = opened.preview(with_plan(opened))
    _save(opened, preview, moved(preview, move, site, to), f"moving a stop at {site}", version)
    return {"go": link("adjust", site=site)}


def _save(opened: Opened, preview: Preview, trips: list[Kept], label: str, version: str) -> None:
    edit = as_edit(opened.checked.sound(), preview, trips)
    with editing(opened.operation, label) as tables:
        opened.require(version)
        edit.save_in(tables["own_trips"])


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
