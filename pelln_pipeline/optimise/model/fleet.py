"""What the fleet allows, for any form of routing that can count its trips. The axis `k` is the kind of vehicle."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.routing.enumeration.routes import trips_needed
from pelln_pipeline.optimise.routing.fixed import named_vehicles
from pelln_pipeline.optimise.routing.vehicles import by_kind, main_measure, vehicles
from pelln_pipeline.problem.problem import Problem


def limit_trips(builder: Builder, problem: Problem, trips: Expression) -> None:
    """(14): each centre makes a whole number of `trips` [c, t], and `vehicles` caps their sum."""
    if problem.fleet.vehicles is not None:
        shape, most = problem.centres.capacity.shape, problem.most_trips
        made = builder.add("trips", "ct", np.broadcast_to(most, shape), integer=True)
        builder.require("trips_made", "ct", np.ones(shape), trips - made, at_most=0)
        builder.require("fleet", "t", np.ones(problem.periods), made, at_most=most)


def limit_fleet(
    builder: Builder, problem: Problem, trips: Expression, minutes: Expression
) -> tuple[Expression, float]:
    """The `trips` and their `minutes`, both [c, k, t], fit whole shifts of whole vehicles.

    A shift's minutes are pooled with the rest, and no opening hours count, so this is a relaxation.
    Returns the shifts' cost, and its most.
    """
    kinds, shape = vehicles(problem), (len(problem.centres.names), len(vehicles(problem)), problem.periods)
    limit_trips(builder, problem, trips)
    count, price = by_kind(problem, "count"), by_kind(problem, "cost_per_shift")
    reaches = np.stack([np.isfinite(vehicle.round_trip).any(axis=0) for vehicle in kinds], axis=1)
    counted = np.broadcast_to((reaches & (np.isfinite(count) | (price > 0)))[..., None], shape)
    if not counted.any():
        return Expression(()), 0.0
    needs = np.moveaxis(problem.required, 2, 0)
    enough = np.array([[trips_needed(problem, vehicle, need) for need in needs] for vehicle in kinds])
    for trip in problem.own_trips:
        enough[trip.kind, trip.period] += 1
    each, length = by_kind(problem, "working_days"), by_kind(problem, "shift_minutes")
    most_shifts = np.minimum(
        enough * (1 + by_kind(problem, "nights"))[:, None], np.where(each, count[:, None], 0) * each
    )
    shifts = builder.add("shifts", "ckt", most_shifts * counted, integer=True)
    in_a_shift = np.minimum(by_kind(problem, "max_trips")[:, None], enough)
    builder.require("shift_trips", "ckt", counted, trips - shifts.times(in_a_shift, "kt"), at_most=0)
    timed = np.isfinite(length)
    hours = minutes - shifts.times(np.where(timed, length, 0), "k")
    builder.require("shift_minutes", "ckt", counted & timed[:, None], hours, at_most=1e-6)
    few = counted & np.isfinite(count)[:, None]
    named = np.zeros(shape)
    for (period, centre, kind), numbers in named_vehicles(problem).items():
        named[centre, kind, period] = len(numbers)
    based = builder.add("vehicles_based", "ckt", count[:, None], named, where=few, integer=True)
    builder.require("vehicle_shifts", "ckt", few, shifts - based.times(each, "kt"), at_most=0)
    builder.require("vehicle_count", "kt", few.any(axis=0), based, at_most=count[:, None])
    return shifts.times(price, "k").sum("ckt"), float(price @ (most_shifts * counted).sum(axis=(0, 2)))


def vehicle_loads(
    builder: Builder,
    problem: Problem,
    amounts: Expression,
    minutes: Floats,
    fill: float,
    *,
    least: bool = False,
) -> Expression:
    """[n, c, k, t]: fractions of trips that carry the `amounts` [n, c, i, t], on the ways that have `minutes`.

    A trip may take one site's heavy goods and another's bulky ones, so the `least` heeds one measure alone.
    """
    kinds = vehicles(problem)
    measures = [main_measure(problem)] if least else slice(None)
    size, usable = kinds[0].size[:, measures], by_kind(problem, "usable")[:, measures] * fill
    if usable.size == 1:
        return amounts.times(size / usable, "ik").sum("i")
    loads = builder.add("vehicle_loads", "nckt", np.inf, where=np.isfinite(minutes))
    ways = np.asarray(np.isfinite(minutes).any(axis=2))[..., None].repeat(size.shape[1], axis=3)
    carried = loads.times(usable / usable.max(axis=0), "km") - amounts.times(size / usable.max(axis=0), "im")
    builder.require("loads_carried", "nctm", ways, carried, at_least=0)
    return loads
