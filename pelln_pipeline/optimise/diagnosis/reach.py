"""Sites that no vehicle can serve at all. Each reason is found without a solver, and is a proof."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.messages.message import message
from pelln_pipeline.optimise.diagnosis.changes import Obstacle, change_kind, with_kind
from pelln_pipeline.optimise.diagnosis.clock import closed_sites
from pelln_pipeline.optimise.routing.reach import reached_in_time
from pelln_pipeline.optimise.routing.vehicles import by_kind, is_timed, joined, vehicles
from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.problem.problem import Problem, Roads
from pelln_pipeline.wording import DAY_MINUTES, chosen


def unreachable(problem: Problem) -> Bools:
    """[site]"""
    return np.asarray(problem.required.any(axis=(1, 2)) & ~joined(problem).any(axis=1))


def with_roads(problem: Problem, ways: Bools) -> Problem:
    """With roads on these ways [site, centre]. They have no length, so that no later figure rests on a guess."""
    centres, new = len(problem.centres.names), np.zeros(problem.roads.minutes.shape, dtype=bool)
    new[centres:, :centres], new[:centres, centres:] = ways, ways.T

    def added(roads: Roads) -> Roads:
        return Roads(np.where(new, 0, roads.minutes), roads.km)

    kinds = tuple(replace(kind, roads=added(kind.roads)) for kind in problem.fleet.kinds)
    return replace(problem, roads=added(problem.roads), fleet=replace(problem.fleet, kinds=kinds))


def out_of_reach(problem: Problem) -> Iterator[Obstacle]:
    """For want of time, of any vehicle, of a light one or of a road, or because of their hours or pins."""
    cut_off = unreachable(problem)
    if not cut_off.any():
        return
    kinds = problem.fleet.kinds
    if (pinned := cut_off & ~problem.linked.any(axis=1) & replace(problem, pins=()).linked.any(axis=1)).any():
        yield _pinned(problem, pinned)
    closed, obstacles = closed_sites(problem, cut_off)
    yield from obstacles
    if (far := cut_off & ~closed & problem.linked.any(axis=1)).any():
        yield _too_far(problem, far)
    cut_off = cut_off & ~(pinned | closed | far)
    for at in (at for at, kind in enumerate(kinds) if kind.count == 0):
        if (served := cut_off & ~unreachable(with_kind(problem, at, count=1))).any():
            reason = message("no_vehicle", vehicle=kinds[at].name, sites=chosen(problem.sites, served))
            yield change_kind(problem, at, "fleet", reason, count=1)
            cut_off = cut_off & ~served
    free = replace(
        problem,
        fleet=replace(problem.fleet, kinds=tuple(replace(k, stops_at=k.stops_at | cut_off) for k in kinds)),
    )
    if (barred := cut_off & ~unreachable(free)).any():
        yield Obstacle(
            message("vehicles_too_heavy", sites=chosen(problem.sites, barred)),
            (message("check_weight_limits"),),
            _cells(problem, barred, "weight_limit", "sites", "site", "weight_limit_kg"),
            free,
        )
    if (cut_off := cut_off & ~barred).any():
        yield Obstacle(
            message("no_road", sites=chosen(problem.sites, cut_off), has_fleet=bool(kinds)),
            (message("add_any_road"),),
            _cells(problem, cut_off, "road", "roads", "destination", "minutes"),
            with_roads(free, cut_off[:, None].repeat(len(problem.centres.names), axis=1)),
        )


def too_late(problem: Problem) -> Bools:
    """[site]: a vehicle could reach it, but none has a day left for that in the period under way."""
    if not problem.begun:
        return np.zeros(len(problem.sites), dtype=bool)
    in_time = np.any([reached_in_time(vehicle)[..., 0].any(axis=1) for vehicle in vehicles(problem)], axis=0)
    return np.asarray(problem.required[..., 0].any(axis=1) & joined(problem).any(axis=1) & ~in_time)


def past_deadlines(problem: Problem) -> Iterator[Obstacle]:
    late, hours, today = too_late(problem), problem.hours, int(problem.first_days[:, 0].min())
    if hours is not None and (passed := late & (hours.last_day < today)).any():
        cells = _cells(problem, passed, "last_day", "sites", "site", "last_day")
        yield Obstacle(
            message("deadline_over", sites=chosen(problem.sites, passed)),
            (message("raise_last_day", day=today),),
            tuple(cell.model_copy(update={"value": today}) for cell in cells),
            replace(problem, hours=replace(hours, last_day=np.where(passed, today, hours.last_day))),
        )
        late = late & ~passed
    if late.any():
        yield Obstacle(
            message("no_day_left", sites=chosen(problem.sites, late)), (message("check_working_days"),)
        )


def _pinned(problem: Problem, sites: Bools) -> Obstacle:
    pins = [pin for pin in problem.pins if sites[problem.sites.index(pin.site)]]
    rows = ({"site": pin.site, "centre": pin.centre, "vehicle": pin.vehicle} for pin in pins)
    return Obstacle(
        message("pinned", sites=chosen(problem.sites, sites), pins=map(str, pins)),
        (message("change_pins"),),
        tuple(Remedy(cause="pins", table="pins", row={**row}, column="rule", value=None) for row in rows),
        replace(problem, pins=tuple(pin for pin in problem.pins if pin not in pins)),
    )


def _too_far(problem: Problem, far: Bools) -> Obstacle:
    """Where a shift is a day the remedy is nights away, and otherwise a longer shift."""
    kinds = vehicles(problem)
    served = [problem.served_by(kind) & (kind.count != 0) for kind in problem.kinds]
    minutes = np.array(
        [
            np.where(own, vehicle.legs.direct, np.inf).min(axis=1)
            for own, vehicle in zip(served, kinds, strict=True)
        ]
    )
    longest = np.array([vehicle.calendar.trip_minutes for vehicle in kinds]).clip(max=1e18)
    at = int((minutes[:, far] - longest[:, None]).argmin(axis=0)[0])
    kind, needed = problem.kinds[at], minutes[at, far & np.isfinite(minutes[at])].max()
    ways = (
        {"site": problem.sites[site], "minutes": round(minutes[:, site].min(), 2)}
        for site in np.flatnonzero(far)
    )
    reason = message("too_far", sites=ways, has_nights=by_kind(problem, "nights").any())
    if not problem.fleet.kinds:
        return Obstacle(reason, (message("add_fleet_with_days"),))
    days = math.ceil(needed / kinds[at].shift_minutes - 1e-9)
    cells = {
        column: value
        for column, value in (("nights", days - 1), ("shifts", days))
        if value > getattr(kind, column)
    }
    overnight = change_kind(problem, at, "nights", reason, **cells)
    if is_timed(problem) or kind.break_minutes:
        return overnight
    longer = change_kind(problem, at, "shift", reason, shift_minutes=math.ceil(needed - 1e-6))
    has_days = kind.shifts >= days and kind.shift_minutes <= DAY_MINUTES
    return replace(longer, advice=longer.advice + (message("or_more_nights", nights=days - 1),) * has_days)


def _cells(
    problem: Problem, sites: Bools, cause: str, table: str, key: str, column: str
) -> tuple[Remedy, ...]:
    """One for each of the sites, whose value only the planner can know."""
    names = np.array(problem.sites)[sites].tolist()
    return tuple(
        Remedy(cause=cause, table=table, row={key: name}, column=column, value=None) for name in names
    )
