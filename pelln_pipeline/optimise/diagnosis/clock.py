"""Which sites' hours or days are in the way, and the least change to them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.optimise.diagnosis.changes import Obstacle
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router
from pelln_pipeline.optimise.routing.calendar import Calendar
from pelln_pipeline.optimise.routing.duties import duties_by_base, timetable
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.route import Route, delivered
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.plan.wording import opening_days, opening_hours, site_time
from pelln_pipeline.problem.problem import Hours, Kind, Problem
from pelln_pipeline.wording import DAY_MINUTES

# Each column, in the order in which a change is tried, with the direction in which it eases.
_EASING = {"last_day": 1, "closes": 1, "opens": -1, "first_day": -1}
# The minutes by which opening hours are eased in turn, where sites are only in each other's way.
_LONGER = (15, 30, 60, 120, 240, DAY_MINUTES)
# For one try of the router: a share of the time that is left, and the seconds for a site that it never needs more than.
_TRY, _TRY_S_A_SITE = 0.12, 0.02

Cells = Mapping[tuple[int, str], float]  # new values by site and column, as `Hours` holds them


def site_limits(problem: Problem, site: int) -> Message:
    assert problem.hours is not None
    hours, days = opening_hours(problem.hours, site), opening_days(problem.hours, site)
    return message("site_limits", site=problem.sites[site], hours=hours, days=days)


def closed_sites(problem: Problem, among: Bools) -> tuple[Bools, list[Obstacle]]:
    """Those of the sites that a trip could reach but for their own limits, and the least change to each."""
    hours, cells = problem.hours, dict[tuple[int, str], float]()
    for site in np.flatnonzero(among & hours.limited).tolist() if hours else ():
        cells |= _least_change(problem, site)
    closed = np.isin(np.arange(len(among)), [site for site, _ in cells])
    if not cells:
        return closed, []
    limits = (site_limits(problem, site) for site in np.flatnonzero(closed).tolist())
    obstacle = _changed(problem, cells, message("site_closed", sites=limits))
    for at, kind in enumerate(problem.fleet.kinds):
        longer = {at: replace(kind, nights=kind.nights + 1)}
        if all(_is_served(problem, site, {}, longer) for site, _ in cells):
            night = message("or_one_more_night", vehicle=kind.name, nights=kind.nights + 1)
            return closed, [replace(obstacle, advice=(*obstacle.advice, night))]
    return closed, [obstacle]


def eased_limits(problem: Problem, time_budget: TimeBudget) -> tuple[Obstacle, list[Route]] | None:
    """A change with which the router delivers everything, and its trips. It is the least of those that are tried.

    First only the sites that the router has to leave out get later deadlines, then longer hours, and then any others.
    """
    hours = problem.hours
    if hours is None or time_budget.is_spent:
        return None
    left_out = (delivered(problem, _routed(problem, time_budget)) < problem.required).any(axis=(1, 2))
    ladders: list[list[dict[str, float]]] = [
        [{"last_day": days} for days in range(1, problem.days)],
        [{"closes": minutes} for minutes in _LONGER],
        [
            *(dict[str, float](last_day=problem.days, closes=by, opens=by) for by in (0, *_LONGER)),
            dict.fromkeys(_EASING, math.inf),
        ],
    ]
    for sites in (left_out & hours.limited, hours.limited) if left_out.any() else ():
        for ladder in ladders if sites.any() else ():
            if (found := _lowest_step(problem, sites, ladder, time_budget)) and (
                cells := dict(_exceeded(hours, *found))
            ):
                limits = (site_limits(problem, site) for site in dict.fromkeys(site for site, _ in cells))
                return _changed(problem, cells, message("sites_clash", sites=limits)), found[1]
    return None


def _least_change(problem: Problem, site: int) -> Cells:
    """Of one cell if that is enough, and otherwise of all. Empty if the site is out of reach even then."""
    assert problem.hours is not None
    present = {column: float(getattr(problem.hours, column)[site]) for column in _EASING}
    steps = {column: range(1, (problem.days if "day" in column else DAY_MINUTES) + 1) for column in _EASING}
    steps["first_day"] = range(1, int(present["first_day"]))

    def eased(column: str, step: float) -> Cells:
        return {(site, column): math.floor(present[column] + _EASING[column] * step)}

    def suffices(column: str, step: float) -> bool:
        return _is_served(problem, site, eased(column, step), {})

    limited = [column for column in _EASING if math.isfinite(present[column]) and steps[column]]
    for column in limited:
        at = bisect_left(
            steps[column],
            True,
            key=partial(suffices, column),
        )
        if at < len(steps[column]):
            return eased(column, steps[column][at])
    free = {(site, column): 1 if column == "first_day" else _EASING[column] * math.inf for column in limited}
    return free if _is_served(problem, site, free, {}) else {}


def _is_served(problem: Problem, site: int, cells: Cells, other_kinds: Mapping[int, Kind]) -> bool:
    """Whether a direct trip is in time, with these changes."""
    assert problem.hours is not None
    own: dict[str, Any] = {
        column: np.array([cells.get((site, column), getattr(problem.hours, column)[site])])
        for column in _EASING
    }
    for at, (kind, vehicle) in enumerate(zip(problem.kinds, vehicles(problem), strict=True)):
        calendar, place = (
            Calendar(other_kinds.get(at, kind), replace(problem.hours, **own), 1),
            vehicle.centres + site,
        )
        stay = vehicle.legs.stop_minutes[site]
        for centre in np.flatnonzero(vehicle.legs.permitted[site] & calendar.is_ever_open).tolist():
            if calendar.serves_in_time(
                0, vehicle.minutes[centre, place] - stay, stay + vehicle.minutes[place, centre]
            ):
                return True
    return False


def _routed(problem: Problem, time_budget: TimeBudget) -> list[Route]:
    search = time_budget.helper(problem, _TRY)
    router = Router(search, RouterLimits(servable(problem)), np.random.default_rng(search.options.seed))
    router.complete(_TRY_S_A_SITE * router.clients)
    return router.best().routes()


def _lowest_step(
    problem: Problem, sites: Bools, ladder: Sequence[Mapping[str, float]], time_budget: TimeBudget
) -> tuple[Problem, list[Route]] | None:
    """By bisection, from the highest. Each step says by how much columns are eased at these sites."""
    hours, found, low, high = problem.hours, None, 0, len(ladder)
    assert hours is not None
    while low < high and not time_budget.is_spent:
        step = (low + high) // 2 if found else high - 1
        columns = {
            column: np.where(sites, getattr(hours, column) + _EASING[column] * by, getattr(hours, column))
            for column, by in ladder[step].items()
        }
        eased = replace(hours, **columns)
        own = replace(problem, hours=replace(eased, first_day=np.maximum(eased.first_day, 1)))
        if np.array_equal(delivered(own, routes := _routed(own, time_budget)), problem.required):
            found, high = (own, routes), step
        else:
            low = step + 1
    return found


def _exceeded(
    hours: Hours, eased: Problem, routes: Sequence[Route]
) -> Iterator[tuple[tuple[int, str], float]]:
    """The cells that these trips pass, each with the value that lets them through."""
    visits: dict[int, list[tuple[float, float]]] = {}
    for (*_, kind), duties in duties_by_base(routes).items():
        vehicle = vehicles(eased)[kind]
        for duty in duties:
            for route, times in zip(duty, timetable(vehicle, duty, duty[0].day) or (), strict=True):
                for site, begins in zip(route.sites, times.unloading, strict=True):
                    day = route.day + vehicle.calendar.whole_days(begins)
                    minute = vehicle.calendar.elapsed(site, route.day, begins) - day * DAY_MINUTES
                    visits.setdefault(site, []).append((day + 1, minute))
    for site, own in sorted(visits.items()):
        days, minutes = zip(*own, strict=True)
        needed = (max(days), math.ceil(max(minutes) - 1e-6), math.floor(min(minutes) + 1e-6), min(days))
        for (column, sign), value in zip(_EASING.items(), needed, strict=True):
            if sign * (value - getattr(hours, column)[site]) > 0:
                yield (site, column), value


def _changed(problem: Problem, cells: Cells, reason: Message) -> Obstacle:
    hours = problem.hours
    assert hours is not None
    columns, remedies = {column: getattr(hours, column).copy() for column in _EASING}, []
    for (site, column), value in cells.items():
        columns[column][site] = value
        written = (
            ""
            if math.isinf(value) or ("day" not in column and hours.shift_start + value > DAY_MINUTES)
            else int(value)
            if "day" in column
            else site_time(hours, value)
        )
        remedies.append(
            Remedy(
                cause="clock", table="sites", row={"site": problem.sites[site]}, column=column, value=written
            )
        )
    edits = ({**one.row, "column": one.column, "value": one.value or "blank"} for one in remedies)
    return Obstacle(
        reason,
        (message("set_in_sites", cells=edits),),
        tuple(remedies),
        replace(problem, hours=replace(hours, **columns)),
    )
