"""Loads in whole units."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp import highs
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.problem.problem import Problem

KG_TOLERANCE = 1e-7


def usable_capacity(problem: Problem) -> float:
    """The most kg that whole units can put on a truck, as far as the weights' common divisor tells."""
    capacity = problem.fleet.capacity_kg
    weights = problem.weight_kg[(problem.weight_kg > 0) & problem.required.any(axis=(0, 2))]
    milligrams = np.rint(weights * 1e6)
    if not len(weights) or not np.allclose(milligrams, weights * 1e6, rtol=1e-13, atol=0):
        return capacity
    step = math.gcd(*(int(weight) for weight in milligrams)) / 1e6
    return math.floor(capacity / step + 1e-9) * step or capacity


def fill(units: Ints, weights: Floats, room: float) -> Ints:
    """As much of `units` as fits in `room` kg, heaviest item first."""
    taken = np.zeros(len(units), dtype=np.int64)
    for item in np.argsort(-weights, kind="stable"):
        fits = max(math.floor((room + KG_TOLERANCE) / weights[item]), 0) if weights[item] else units[item]
        taken[item] = min(units[item], fits)
        room -= taken[item] * weights[item]
    return taken


def share_of(units: Ints, weights: Floats, room: float) -> Ints:
    """As much of `units` as fits in `room` kg, in about the same mix of items where that wastes no room."""
    mixed = (units * min(room / max(float(units @ weights), 1e-12), 1) * 0.9).astype(np.int64)
    mixed += fill(units - mixed, weights, room - float(mixed @ weights))
    plain = fill(units, weights, room)
    return mixed if mixed @ weights > plain @ weights - 0.001 * room else plain


def pack(problem: Problem, period: int, routes: Sequence[Sequence[int]]) -> list[Ints] | None:
    """Each route's loads [stop, item], such that its sites get all they require. None if none is found."""
    return _pack_leaves_first(problem, period, routes) or _pack_exactly(problem, period, routes)


def _pack_leaves_first(problem: Problem, period: int, routes: Sequence[Sequence[int]]) -> list[Ints] | None:
    """A route takes all that is left for the sites that only it still visits, then fills up for the others."""
    left = problem.required[:, :, period].copy()
    visits = Counter(site for route in routes for site in route)
    loads = [np.zeros((len(route), len(problem.items)), dtype=np.int64) for route in routes]
    waiting = list(range(len(routes)))
    while waiting:
        number = min(waiting, key=lambda r: (sum(visits[site] > 1 for site in routes[r]), len(routes[r])))
        waiting.remove(number)
        room = problem.fleet.capacity_kg
        for stop, site in sorted(enumerate(routes[number]), key=lambda call: visits[call[1]]):
            loads[number][stop] = fill(left[site], problem.weight_kg, room)
            left[site] -= loads[number][stop]
            room -= float(loads[number][stop] @ problem.weight_kg)
        visits.subtract(routes[number])
    return None if left[list(visits)].any() else loads


def _pack_exactly(problem: Problem, period: int, routes: Sequence[Sequence[int]]) -> list[Ints] | None:
    calls = np.zeros((len(routes), len(problem.sites)), dtype=bool)
    for number, route in enumerate(routes):
        calls[number, list(route)] = True
    required = problem.required[:, :, period] * np.asarray(calls.any(axis=0))[:, None]
    if not required.any():
        return None
    builder = Builder()
    loads = builder.add("loads", "vni", calls[..., None] * required, integer=True)
    builder.require("required", "ni", required > 0, loads, equal=required)
    kg = loads.times(problem.weight_kg, "i")
    builder.require("truck_capacity", "v", np.ones(len(routes)), kg, at_most=problem.fleet.capacity_kg)
    answer = highs.solve(builder.program(loads * 0), Request(nodes=200, strict=True))
    if answer.solution is None:
        return None
    packed = np.rint(loads.value(answer.solution)).astype(np.int64)
    return [packed[number, list(route)] for number, route in enumerate(routes)]
