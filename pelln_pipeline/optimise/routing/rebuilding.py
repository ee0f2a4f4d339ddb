"""Improve some trips by ruin and recreate, which divides loads anew at every step."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.kernels.ruin_recreate import Rules, Trips, ruin_and_recreate
from pelln_pipeline.optimise.routing.berths import Berth
from pelln_pipeline.optimise.routing.legs import SHIFT_TOLERANCE
from pelln_pipeline.optimise.routing.tour import Tour, dispatched, length
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.problem.problem import Problem

# The first temperature in typical legs, by whether loads may be divided, and the last over the first. Whole loads
# change trips only through worse steps. Tuned on the public benchmarks.
_HEAT, _COOLING = {False: 0.9, True: 0.35}, 0.03
# A typical leg is the median of those to each site's nearest few, which are the legs that good trips drive.
_NEAREST = 5
# Steps between two looks at the clock, a few milliseconds; and under a work limit, about the seconds of one step.
_STEPS, _STEP_WORK = 300, 1.5e-5
# The share of steps in which the centres should keep their limits, and the penalty's factors toward that.
_WITHIN_LIMITS, _PENALTY_RISE, _PENALTY_FALL = 0.4, 1.15, 0.9
# How many times the penalty may fall below its first guess, or rise above it.
_PENALTY_RANGE = 100
# A barred leg counts as this many times all the present trips, so that it is never part of better ones.
_BARRED = 10


def rebuild(
    problem: Problem,
    loose: Sequence[Tour],
    frozen: Sequence[Tour],
    berths: Sequence[Berth],
    *,
    cost_weight: float,
    spare: Floats,
    heat: float,
    progress: Callable[[float], float],
    random: np.random.Generator,
) -> list[Tour] | None:
    """Better trips than the `loose`, each in a berth of single trips, with the `frozen` as they are."""
    kinds, period = vehicles(problem), loose[0].period
    sites, centres = (
        np.unique([site for tour in loose for site in tour.sites]),
        sorted({b.centre for b in berths}),
    )
    stops = np.ix_(*[np.append(len(problem.centres.names) + sites, centres)] * 2)
    minutes, cost = length(problem, loose)
    barred = _BARRED * (minutes + cost_weight * cost + 1)
    legs = np.minimum([kind.minutes[stops] + cost_weight * kind.cost[stops] for kind in kinds], barred)
    between = legs[:, : len(sites), : len(sites)].min(axis=0)
    np.fill_diagonal(between, -1)
    neighbours = between.argsort(axis=1, kind="stable")
    nearest = np.take_along_axis(between, neighbours[:, 1 : _NEAREST + 1], axis=1)
    typical_leg = (
        float(np.median(nearest[nearest < barred].tolist() or [0.0])) or minutes / len(sites) / _NEAREST
    )

    places = [
        (berth, berth.routes[at][0] if at < len(berth.routes) else None)
        for berth in berths
        for at in range(berth.count)
    ]
    held, staying = (dispatched(problem, tours)[centres, :, period] for tours in (loose, frozen))
    room = problem.centres.capacity[centres, period] - staying.sum(axis=1)
    pinned = np.full(len(sites), -1)
    for tour in frozen if problem.one_centre else ():
        pinned[np.searchsorted(sites, tour.sites[0])] = centres.index(tour.centre)
    fees = [kind.cost_per_shift * cost_weight * (kind.max_trips == 1) for kind in kinds]
    back = legs.swapaxes(1, 2)
    rules = Rules(
        legs=legs,
        legs_back=legs if np.array_equal(legs, back) else np.ascontiguousarray(back),
        minutes=np.minimum([kind.minutes[stops] for kind in kinds], barred),
        neighbours=neighbours,
        size=np.ascontiguousarray(kinds[0].size, dtype=float),
        capacity=np.array([kinds[berth.kind].capacity for berth, _ in places], dtype=float),
        longest=np.array([berth.minutes + SHIFT_TOLERANCE / 2 for berth, _ in places]),
        fixed=np.array([fees[berth.kind] for berth, _ in places], dtype=float),
        centre=np.array([centres.index(berth.centre) for berth, _ in places], dtype=np.int64),
        kind=np.array([berth.kind for berth, _ in places], dtype=np.int64),
        limits=np.column_stack([held + np.maximum(spare[centres], 0), room]),
        pinned=pinned,
        splits=bool(problem.fleet.split_deliveries),
        one_centre=bool(problem.one_centre),
    )
    shape = len(places), len(sites)
    current = Trips(*(np.zeros(own, np.int64) for own in (shape[0], shape, (*shape, len(problem.items)))))
    for trip, (_, driven) in enumerate(places):
        if driven is not None:
            count = current.length[trip] = len(driven.sites)
            current.sites[trip, :count], current.loads[trip, :count] = (
                np.searchsorted(sites, driven.sites),
                driven.loads,
            )
    trial, best = (Trips(*(part.copy() for part in current)) for _ in range(2))

    least = math.inf
    penalty = first_penalty = typical_leg / max(held.sum() / len(sites), 1)
    while (done := progress(_STEPS * _STEP_WORK)) < 1:
        temperature = _HEAT[rules.splits] * heat * typical_leg * _COOLING**done
        least, within = ruin_and_recreate(
            rules, current, trial, best, least, _STEPS, temperature, penalty, int(random.integers(2**31))
        )
        penalty *= _PENALTY_RISE if within < _WITHIN_LIMITS * _STEPS else _PENALTY_FALL
        penalty = min(max(penalty, first_penalty / _PENALTY_RANGE), first_penalty * _PENALTY_RANGE)
    return [
        Tour(
            period,
            berth.centre,
            tuple(sites[own[:count]].tolist()),
            loads[:count].copy(),
            berth.kind,
            berth.shift,
        )
        for (berth, _), count, own, loads in zip(places, *best, strict=True)
        if count
    ] + list(frozen)
