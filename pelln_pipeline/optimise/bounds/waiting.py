"""A lower bound on the waiting: no load comes sooner than by its direct trip, and each day has only so many minutes.

It is a linear program over the share of each load that each kind delivers in each slot of days. Axes: `n` is the site,
`i` the item, `k` the kind and `x` the slot.
"""

import math

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.milp.program import Builder, Program
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.vehicles import by_kind, main_measure, vehicles
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# With more columns in one period's program, days are merged into slots. It then takes a few seconds.
_MOST_COLUMNS = 60_000
# What the weights add up to in the program, so that the solver's tolerances are harmless to the smallest.
_SCALE = 1e4


def bound_waiting(search: Search, seconds: float) -> None:
    problem, until, possible = search.problem, search.clock.now + seconds, servable(search.problem)
    weights = problem.unit_weights * problem.required
    direct = [_earliest(problem, period, possible[..., period]) for period in range(problem.periods)]
    least = [
        float(np.nan_to_num(own.min(axis=(1, 2)), posinf=0) @ weights[..., period].sum(axis=1))
        for period, own in enumerate(direct)
    ]
    search.raise_bound(sum(least), "waiting")
    for period, earliest in enumerate(direct):
        if not search.over and search.clock.now < until:
            program = _program(problem, period, possible[..., period], earliest, weights[..., period])
            request = Request(seconds=until - search.clock.now, interior=True)
            least[period] = max(least[period], search.run(program, request).bound / _SCALE)
            search.raise_bound(sum(least), "waiting")


def _slots(problem: Problem) -> Ints:
    """The first day of each, and then the end. Early days matter most, so later slots are longer."""
    most = max(_MOST_COLUMNS // (problem.required[..., 0].size * len(problem.kinds)), 1)
    days = (
        np.arange(problem.days + 1)
        if problem.days <= most
        else np.geomspace(1, problem.days + 1, most + 1) - 1
    )
    return np.unique(np.rint(days).astype(np.int64))


def _earliest(problem: Problem, period: int, possible: Bools) -> Floats:
    """[site, kind, slot]: the least waiting for what is unloaded in that slot, or inf if nothing can be."""
    slots = _slots(problem)
    earliest = np.full((len(problem.sites), len(problem.kinds), len(slots) - 1), np.inf)
    for kind, vehicle in enumerate(vehicles(problem)):
        calendar = vehicle.calendar
        out = np.where(possible & np.isfinite(vehicle.round_trip), vehicle.legs.least_ways[0], np.inf).min(
            axis=1
        )
        for site in np.flatnonzero(np.isfinite(out)).tolist():
            for slot, (first, end) in enumerate(zip(slots[:-1].tolist(), slots[1:].tolist(), strict=True)):
                # A trip that arrives on a day has started at most its nights before.
                day = max(first, int(calendar.first_day[site]), vehicle.first_days[period])
                start = max(day - calendar.nights, vehicle.first_days[period])
                begins = calendar.unloading(site, start, max(out[site], (day - start) * calendar.day_minutes))
                if begins < math.inf and start + calendar.whole_days(begins) < min(end, vehicle.shifts):
                    earliest[site, kind, slot] = calendar.elapsed(site, start, begins)
    return earliest


def _program(problem: Problem, period: int, possible: Bools, earliest: Floats, weights: Floats) -> Program:
    """Every load goes in a full truck. Its trip lies within the days up to its slot's end and the nights after that."""
    kinds, builder, ends = vehicles(problem), Builder(), _slots(problem)[1:]
    measure = main_measure(problem)
    size = problem.required[..., period] * kinds[0].size[:, measure]
    if not problem.fleet.split_deliveries:
        size, weights = size.sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True)
    shares = builder.add(
        "shares", "nikx", 1.0, where=(weights > 0)[..., None, None] & np.isfinite(earliest)[:, None]
    )
    builder.require("delivered", "ni", weights > 0, shares, equal=1)
    trips = shares.times(size[..., None] / by_kind(problem, "usable")[:, measure], "nik")
    ways = np.stack(
        [np.where(possible, v.least_moving, np.inf).min(axis=1) + v.legs.stop_minutes for v in kinds], axis=1
    )
    shifts = np.minimum(ends + by_kind(problem, "nights")[:, None], by_kind(problem, "shifts")[:, None])
    shifts = np.maximum(shifts - by_kind(problem, "first_days")[:, [period]], 0)
    for name, used in (
        ("shift_minutes", trips.times(np.nan_to_num(ways, posinf=0), "nk")),
        ("max_trips", trips),
    ):
        with np.errstate(invalid="ignore"):
            most = (
                np.nan_to_num(by_kind(problem, "count") * by_kind(problem, name), posinf=np.inf)[:, None]
                * shifts
            )
        in_slot = builder.add(name, "kx", np.inf, where=np.isfinite(most))
        builder.require(name, "kx", np.isfinite(most), used - in_slot, equal=0)
        so_far = in_slot.mix("x", np.triu(np.ones((len(ends), len(ends)))))
        builder.require(name, "kx", np.isfinite(most), so_far, at_most=most + 1e-6)
    return builder.program(
        shares.times(weights * _SCALE, "ni").times(np.nan_to_num(earliest, posinf=0), "nkx")
    )
