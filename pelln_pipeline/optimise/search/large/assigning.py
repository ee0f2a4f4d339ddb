"""Which open centre serves each site."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.allocation import Allocation, limit_fleet
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.tour import like_periods
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.state import Search

_MOST_CHOICES = 12_000
_PACKED = 0.998  # how full whole units can be relied on to make a truck


def assign(search: Search, estimates: Estimates, opened: Bools, km_weight: float) -> Ints | None:
    """[site, period]: the centre, or -1. It heeds capacities and the fleet, and leaves the supply aside."""
    centre_of = np.full(estimates.truckloads.shape, -1)
    for periods in like_periods(search.problem):
        period = periods[0]
        sites = np.flatnonzero(estimates.truckloads[:, period] > 0)
        allowed = estimates.possible[sites, :, period] & opened
        cost = (estimates.minutes + km_weight * estimates.km)[sites, :, period]
        own = _assign(
            search, period, sites, np.where(allowed, cost, np.inf), estimates.truckloads[sites, period]
        )
        if own is None:
            return None
        centre_of[np.ix_(sites, np.array(periods))] = own[:, None]
    return centre_of


def _assign(search: Search, period: int, sites: Ints, cost: Floats, truckloads: Floats) -> Ints | None:
    problem = search.problem
    if np.isinf(cost).all(axis=1).any():
        return None
    units, room, fleet = (
        problem.required[sites, :, period].sum(axis=1),
        problem.centres.capacity[:, period],
        problem.fleet.vehicles,
    )
    own = cost.argmin(axis=1)
    trucks = np.ceil(np.bincount(own, truckloads) - 1e-9).sum()
    if (np.bincount(own, units, len(room)) <= room).all() and (fleet is None or trucks <= fleet):
        return np.asarray(own)
    builder = Builder()
    serves = builder.binaries("serves", "nc", np.isfinite(cost))
    builder.require("one_centre", "n", np.ones(len(sites)), serves, equal=1)
    builder.require("centre_capacity", "c", np.ones(len(room)), serves.times(units, "n"), at_most=room)
    if fleet is not None:
        trips = builder.add("trips", "c", np.full(len(room), fleet), integer=True)
        builder.require(
            "carried", "c", np.ones(len(room)), serves.times(truckloads, "n") - trips * _PACKED, at_most=0
        )
        builder.require("fleet", "", True, trips, at_most=fleet)
    program = builder.program(serves.times(cost, "nc"))
    relaxed = search.run(program.relaxing(), Request()).solution
    if relaxed is None:
        return None
    # Most sites are whole in the relaxation. Free the others, and then more of those nearest to changing centre.
    share = serves.value(relaxed)
    ordered = np.sort(cost, axis=1)
    doubt = np.where(
        share.max(axis=1) < 1 - 1e-6, -1, (ordered[:, min(1, len(room) - 1)] - ordered[:, 0]) / units
    )
    for freed in (25, 100, len(sites)):
        kept = np.argsort(doubt, kind="stable")[freed + int((doubt < 0).sum()) :]
        restricted = program.fixing(serves.index[kept, share[kept].argmax(axis=1)], 1)
        solution = search.run(
            restricted, Request(seconds=0.05 * search.clock.limit, relative_gap=0.05)
        ).solution
        if solution is not None:
            return np.asarray(serves.value(solution).argmax(axis=1))
    return None


def solve_allocation(
    search: Search,
    estimates: Estimates,
    goal: Callable[[Model], Expression],
    km_factor: float,
    seconds: float,
) -> tuple[Ints, dict[str, Floats]] | None:
    """An assignment under the whole model, with km estimated, and the model's values for it."""
    problem = search.problem
    nearest = max(_MOST_CHOICES // estimates.truckloads.size, 3)
    rank = (
        np.where(estimates.possible, estimates.minutes, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
    )
    among = estimates.possible & (rank < nearest)
    model = Model(
        problem, partial(Allocation, estimates.minutes, estimates.km * km_factor, among), tight=False
    )
    serves = model.builder.variables["serves"]
    limit_fleet(model.builder, problem, estimates.truckloads / _PACKED)
    for periods in like_periods(problem):
        later = np.isin(np.arange(problem.periods), periods[1:])
        first = serves.times(np.eye(problem.periods)[periods[0]], "t").sum("t")
        model.builder.require("like_periods", "nct", among & later, serves - first, equal=0)
    # Of equally good assignments, take one that is short to drive.
    nearness = model.routing.minutes * (0.01 / max(estimates.minutes.sum(), 1))
    program = model.open_lanes(model.program(goal(model) + nearness))
    solution = search.run(program, Request(seconds=seconds, relative_gap=0.002)).solution
    if solution is None:
        return None
    chosen = serves.value(solution)
    return np.where(chosen.max(axis=1) > 0.5, chosen.argmax(axis=1), -1), model.builder.values(solution)
