"""The sizes of a problem's legs, money and waiting, which set the router's weights, temperatures and penalties."""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.router.arrays import BARRED, Instance, State
from pelln_pipeline.optimise.routing.vehicles import Vehicle, least_trips, vehicles
from pelln_pipeline.problem.problem import Problem

# A typical leg is the median of those to each site's nearest few, which are the legs that good trips drive.
_NEAREST = 5
# A shift without limits is taken to hold so many trips, to spread its cost over them.
_TRIPS_A_SHIFT = 10


@dataclass(frozen=True, eq=False)
class Scales:
    """All are in minutes of driving."""

    ways: Floats  # [client]: its quickest round trip
    trip: float  # the mean of those
    leg: float  # a typical one, in all like periods
    money: float  # what a unit of it is worth
    waiting: float  # likewise a minute of the mean waiting
    has_later_trips: bool  # whether a vehicle's next trip may have to wait for its last


def measure_scales(problem: Problem, instance: Instance, state: State) -> Scales:
    kinds, near = vehicles(problem), instance.near_sites[:, 1 : _NEAREST + 1]
    places = len(state.centres) + np.arange(len(near))
    legs = instance.minutes[:, places[:, None], places[near]].min(axis=0) - kinds[0].legs.stop_minutes[near]
    ways = np.where(state.allowed, instance.round_trip[state.clients["site"]], np.inf).min(axis=1)
    trip = float(ways[np.isfinite(ways)].sum() / max(np.isfinite(ways).sum(), 1)) or 1.0
    leg = float(np.median(legs[legs < BARRED / 2].tolist() or [0])) or trip / _NEAREST
    rate = float(np.mean([_cost_a_minute(vehicle, trip) for vehicle in kinds]))
    return Scales(
        ways=np.nan_to_num(ways, posinf=0),
        trip=trip,
        leg=leg * state.periods["repeats"].mean(),
        money=1 / (rate or float(problem.opening_cost.mean()) / trip or 1.0),
        waiting=_waiting_scale(problem, trip),
        has_later_trips=any(v.count < np.inf and v.shifts * v.max_trips > 1 for v in kinds),
    )


def _cost_a_minute(vehicle: Vehicle, trip: float) -> float:
    shift = min(vehicle.shift_minutes, trip * min(vehicle.max_trips, _TRIPS_A_SHIFT))
    return vehicle.cost_per_km * vehicle.legs.km_a_minute + vehicle.cost_per_shift / shift


def _waiting_scale(problem: Problem, trip: float) -> float:
    """A minute of driving delays half of what its vehicle delivers, and by a part of a night too if that takes days."""
    kinds, loads = vehicles(problem), float(least_trips(problem).sum()) / problem.periods
    at_work = max(min(sum(vehicle.count for vehicle in kinds), max(len(problem.sites), loads)), 1)
    worked = min(
        float(np.mean([vehicle.shift_minutes / vehicle.calendar.day_length for vehicle in kinds])), 1.0
    )
    takes_days = loads * trip > at_work * np.mean([vehicle.shift_minutes for vehicle in kinds])
    return float(2 * at_work * problem.periods * (worked if takes_days else 1))
