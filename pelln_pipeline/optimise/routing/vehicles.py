"""Each kind of vehicle: what it carries, and what each leg takes and costs it.

A *measure* is a way in which a load fills a vehicle, its weight or its volume.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.routing.calendar import Calendar
from pelln_pipeline.optimise.routing.legs import LegTable, legs_of
from pelln_pipeline.optimise.routing.working_time import SHIFT_TOLERANCE
from pelln_pipeline.problem.problem import Problem

# Far below any real unit's size, and below what the verifier lets pass.
SIZE_TOLERANCE = 1e-7
# How full whole units can be relied on to make a vehicle: a unit is seldom more than 0.2% of a load.
RELIABLE_FILL = 0.998


@dataclass(frozen=True, eq=False)
class Vehicle:
    """One kind of vehicle. What it does not limit is inf."""

    size: Floats  # [item, measure], of one unit
    capacity: Floats  # [measure]
    usable: Floats  # [measure]: the most that whole units can add up to
    legs: LegTable
    cost_per_km: float
    cost_per_shift: float
    count: float
    shifts: int  # of a period, less those after every deadline
    first_days: tuple[int, ...]  # [period], from 0
    max_trips: float  # that start in a shift

    @property
    def working_days(self) -> Ints:
        """[period]"""
        return np.asarray(np.maximum(self.shifts - np.array(self.first_days), 0))

    @property
    def calendar(self) -> Calendar:
        return self.legs.calendar

    @property
    def shift_minutes(self) -> float:
        """Of work, without the break."""
        return self.calendar.shift_minutes

    @property
    def nights(self) -> int:
        return self.calendar.nights

    @property
    def centres(self) -> int:
        """How many stops come before the first site."""
        return self.legs.centres

    @property
    def minutes(self) -> Floats:
        """[stop, stop]"""
        return self.legs.minutes

    @property
    def km(self) -> Floats:
        """[stop, stop]"""
        return self.legs.km

    def has_time(self, minutes: float) -> bool:
        """Whether a trip of these minutes can be driven, in the shifts that one may take."""
        return minutes < math.inf and minutes <= self.calendar.trip_minutes + SHIFT_TOLERANCE

    def fits(self, loads: Ints) -> Bools:
        """For loads [..., item]."""
        return np.asarray((loads @ self.size <= self.capacity + SIZE_TOLERANCE).all(axis=-1))

    def truckloads(self, loads: Ints | Floats) -> Floats:
        """For loads [..., item]: how many of these vehicles each fills, by the measure that runs out first."""
        return np.asarray((loads @ self.size / self.usable).max(axis=-1))

    def room(self, load: Ints) -> Floats:
        """[measure]"""
        return np.asarray(self.capacity - load @ self.size)

    @cached_property
    def carries(self) -> Bools:
        """[item]: whether one unit fits."""
        return self.fits(np.eye(len(self.size), dtype=np.int64))

    @cached_property
    def cost(self) -> Floats:
        """[stop, stop]"""
        return self.km * self.cost_per_km

    @property
    def round_trip(self) -> Floats:
        """[site, centre]: the minutes of a trip to the site alone; inf where none may be made."""
        return self.legs.round_trip

    @property
    def round_trip_cost(self) -> Floats:
        """[site, centre]"""
        return self.legs.there_and_back(self.cost)

    @property
    def least_moving(self) -> Floats:
        """[site, centre]: what any trip that calls at the site takes, apart from its stops."""
        return np.where(np.isfinite(self.round_trip), self.legs.least_moving, np.inf)

    @property
    def least_cost(self) -> Floats:
        """[site, centre]: what any trip that calls at the site costs, apart from its shift."""
        reached = np.isfinite(self.round_trip)
        km = np.where(reached, self.legs.least_km, 0) if self.cost_per_km else 0
        return np.where(reached, km * self.cost_per_km, np.inf)

    def length(self, centre: int, sites: Sequence[int]) -> tuple[float, float]:
        """The minutes of a trip, and its cost apart from its shift."""
        stops = [centre, *(self.centres + site for site in sites), centre]
        legs = stops[:-1], stops[1:]
        return float(self.minutes[legs].sum()), float(self.km[legs].sum()) * self.cost_per_km


_known: WeakKeyDictionary[Problem, tuple[Vehicle, ...]] = WeakKeyDictionary()


def vehicles(problem: Problem) -> tuple[Vehicle, ...]:
    """By kind."""
    if (found := _known.get(problem)) is None:
        found = _known[problem] = _build(problem)
    return found


def sizes(problem: Problem, quantities: Ints | Floats) -> Floats:
    """[site, period, measure], of quantities [site, item, period]."""
    return np.asarray(np.einsum("nit,im->ntm", quantities, vehicles(problem)[0].size))


def largest_load(problem: Problem) -> Floats:
    """[measure]: no trip carries more."""
    return np.asarray(np.max([vehicle.usable for vehicle in vehicles(problem)], axis=0))


def by_kind(problem: Problem, figure: str) -> Floats:
    """One of the vehicles' figures, as an array."""
    return np.array([getattr(vehicle, figure) for vehicle in vehicles(problem)], dtype=float)


def main_measure(problem: Problem) -> int:
    """The one by which the whole need fills the most vehicles."""
    return int(
        (problem.required.sum(axis=(0, 2)) @ vehicles(problem)[0].size / largest_load(problem)).argmax()
    )


def least_trips(problem: Problem) -> Floats:
    """[site, period]: the need, in loads of the largest vehicle, by the main measure."""
    return np.asarray((sizes(problem, problem.required) / largest_load(problem))[..., main_measure(problem)])


def is_plain(problem: Problem) -> bool:
    """Whether all trips are alike, and only their weight and their number are limited."""
    vehicle, *others = vehicles(problem)
    unlimited = vehicle.count == vehicle.shift_minutes == math.inf and not vehicle.cost_per_shift
    has_rules = problem.pins or problem.own_trips or needs_baskets(problem) or is_timed(problem)
    return unlimited and not (others or has_rules) and len(vehicle.capacity) == 1


def is_timed(problem: Problem) -> bool:
    """Whether it matters on which day and in which order trips are made, and not just how long they take."""
    return (
        problem.hours is not None
        or bool(problem.fleet.kinds and (problem.own_trips or problem.late_arrivals))
        or any(vehicle.nights or any(vehicle.first_days) for vehicle in vehicles(problem))
    )


def needs_baskets(problem: Problem) -> bool:
    """Whether the setting baskets rules out any load."""
    return problem.baskets and problem.fleet.split_deliveries and len(problem.items) > 1


def quickest_round_trip(problem: Problem) -> Floats:
    """[site, centre]: the minutes of the direct trip, by any vehicle."""
    return np.asarray(np.min([vehicle.round_trip for vehicle in vehicles(problem)], axis=0))


def joined(problem: Problem) -> Bools:
    """[site, centre]: some vehicle can drive there and back."""
    return np.isfinite(quickest_round_trip(problem))


def driving_costs_money(problem: Problem) -> bool:
    return any(vehicle.cost_per_km + vehicle.cost_per_shift > 0 for vehicle in vehicles(problem))


def distance_is_limited(problem: Problem) -> bool:
    """Whether a longer trip takes something that others compete for, or money that the plan must save."""
    has_few_hours = any(
        vehicle.count * vehicle.shift_minutes < math.inf for vehicle in vehicles(problem) if vehicle.count
    )
    minds_cost = problem.budget < math.inf or problem.objective == "cost"
    return has_few_hours or (driving_costs_money(problem) and minds_cost)


def fleet_is_limited(problem: Problem) -> bool:
    return problem.fleet.vehicles is not None or any(
        0 < vehicle.count < math.inf for vehicle in vehicles(problem)
    )


def driving_is_limited(problem: Problem) -> bool:
    """Whether the trips compete for anything."""
    return fleet_is_limited(problem) or distance_is_limited(problem)


def _build(problem: Problem) -> tuple[Vehicle, ...]:
    size = np.column_stack(np.broadcast_arrays(problem.weight_kg, problem.volume_m3))
    capacity = np.array([(kind.capacity_kg, kind.capacity_m3) for kind in problem.kinds])
    # Volume is left out unless some item fills some kind by it first.
    measures = 1 + bool((size[:, 1] / capacity[:, [1]] > size[:, 0] / capacity[:, [0]]).any())
    size, capacity = size[:, :measures], capacity[:, :measures]
    # Room beyond twice a period's whole need changes nothing, and would only spoil the solvers' scaling.
    ample = 2 * np.maximum((problem.required.sum(axis=0).T @ size).max(axis=0), size.max(axis=0)) + 1
    needed = size[problem.required.any(axis=(0, 2))]
    needy = problem.required.any(axis=(1, 2))
    last_day = math.inf if problem.hours is None else problem.hours.last_day[needy].max(initial=1)
    return tuple(
        Vehicle(
            size,
            own,
            np.array([_usable(most, units[units > 0]) for most, units in zip(own, needed.T, strict=True)]),
            legs_of(problem, kind),
            cost_per_km=kind.cost_per_km,
            cost_per_shift=kind.cost_per_shift,
            count=math.inf if kind.count is None else kind.count,
            shifts=int(min(kind.last_shift, last_day + kind.nights)),
            first_days=tuple(first_days),
            max_trips=math.inf if kind.max_trips is None else kind.max_trips,
        )
        for kind, own, first_days in zip(
            problem.kinds, np.minimum(capacity, ample), (problem.first_days - 1).tolist(), strict=True
        )
    )


def _usable(capacity: float, unit_sizes: Floats) -> float:
    """The capacity, rounded down to a multiple of the sizes' common divisor if they have one."""
    millionths = np.rint(unit_sizes * 1e6)
    if not len(unit_sizes) or not np.allclose(millionths, unit_sizes * 1e6, rtol=1e-13, atol=0):
        return capacity
    step = math.gcd(*(int(size) for size in millionths)) / 1e6
    return math.floor(capacity / step + 1e-9) * step or capacity
