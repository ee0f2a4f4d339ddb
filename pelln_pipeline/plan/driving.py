"""What each trip takes, carries and costs, in the vehicle that makes it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.plan.tally import Tally, Trips
from pelln_pipeline.plan.timing import Timing, time_trips
from pelln_pipeline.problem.problem import Kind, Problem


@dataclass(frozen=True, eq=False)
class Driving:
    """Always finite: a leg with no road takes no time."""

    has_road: Bools  # [leg]
    timing: Timing
    arrival: Floats  # [stop]: minutes by the clock from its trip's start until unloading begins
    minutes: Floats  # [trip]: loading, travel and stops
    km: Floats  # [trip]
    kg: Floats  # [trip]
    m3: Floats  # [trip]
    total_minutes: float
    total_km: float
    shifts: Ints  # [trip]: those that it lies in, less one that the vehicle's trip before it has begun
    fuel: Floats  # [trip]: the cost of its km
    hire: Floats  # [trip]: the cost of those shifts

    @property
    def cost(self) -> Floats:
        """[trip]"""
        return self.fuel + self.hire

    @property
    def total_cost(self) -> float:
        return float(self.cost.sum())


def drive(problem: Problem, tally: Tally) -> Driving:
    trips, stops, legs = tally.trips, tally.stops, tally.legs
    travel, km = np.zeros(len(legs.trip)), np.zeros(len(legs.trip))
    for position, kind in enumerate(problem.kinds):
        own = trips.kind[legs.trip] == position
        travel[own] = kind.pace * kind.roads.minutes[legs.origin[own], legs.destination[own]]
        km[own] = kind.roads.km[legs.origin[own], legs.destination[own]]
    has_road = np.isfinite(travel)
    travel[~has_road] = 0.0

    loading = of_kind(problem, trips, lambda kind: kind.loading_minutes)
    stay = np.broadcast_to(problem.stop_minutes, len(problem.sites))[stops.site]
    trip_km, timing = tally.per_trip(legs.trip, km), time_trips(problem, tally, travel)
    paid_until = np.where(trips.previous >= 0, timing.end_shift[trips.previous], 0)
    shifts = np.maximum(timing.end_shift - np.maximum(trips.shift - 1, paid_until), 0)
    start = (trips.shift - 1) * of_kind(problem, trips, lambda kind: kind.day_length) + trips.start
    return Driving(
        has_road=has_road,
        timing=timing,
        arrival=np.round(timing.elapsed - start[stops.trip], 6),
        minutes=loading + tally.per_trip(legs.trip, travel) + tally.per_trip(stops.trip, stay),
        km=trip_km,
        kg=tally.per_trip(stops.trip, stops.load @ problem.weight_kg),
        m3=tally.per_trip(stops.trip, stops.load @ np.broadcast_to(problem.volume_m3, len(problem.items))),
        total_minutes=float(travel.sum() + loading.sum() + stay.sum()),
        total_km=float(km.sum()),
        shifts=shifts,
        fuel=trip_km * of_kind(problem, trips, lambda kind: kind.cost_per_km),
        hire=shifts * of_kind(problem, trips, lambda kind: kind.cost_per_shift),
    )


def of_kind(problem: Problem, trips: Trips, figure: Callable[[Kind], float | None]) -> Floats:
    """[trip]: a figure of the kind that makes it. A limit of None is `inf`."""
    figures = [np.inf if (value := figure(kind)) is None else value for kind in problem.kinds]
    return np.array(figures, dtype=np.float64)[trips.kind]


def first_of_each(*keys: Ints) -> tuple[Ints, Ints, Ints]:
    """Group trips by these keys: each group's first trip, each trip's group, and each group's size."""
    _, first, group, size = np.unique(
        np.column_stack(keys), axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    return first, group.ravel(), size
