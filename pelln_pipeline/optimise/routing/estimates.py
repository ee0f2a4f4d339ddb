"""What serving each site from each centre takes at least, and about."""

from functools import cached_property

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.routing.money import least_rates
from pelln_pipeline.optimise.routing.reach import servable, single_source
from pelln_pipeline.optimise.routing.vehicles import by_kind, least_trips, main_measure, vehicles
from pelln_pipeline.problem.problem import Problem

# How full the trips of good plans are, on the made-up cases and the public benchmarks.
TYPICAL_FILL = 0.93


def lane_minutes(problem: Problem) -> Floats:
    """[centre]: the quickest lane into a centre that starts empty, which opening it adds at least."""
    quickest = np.nan_to_num(problem.transfer_lanes.minutes.min(axis=0, initial=np.inf), posinf=0)
    return np.asarray(quickest * ~problem.centres.added.any(axis=(1, 2)))


def lane_costs(problem: Problem) -> Floats:
    """[centre, item]: the cheapest lanes that bring a unit from a supplier. 0 where there are none."""
    supply, transfer, rates = problem.supply_lanes, problem.transfer_lanes, least_rates(problem)
    into_warehouse = rates[0] * np.nan_to_num(
        supply.unit_cost.min(axis=0, initial=np.inf, where=supply.carries), posinf=0
    )
    onward = rates[1] * transfer.unit_cost + into_warehouse[:, None]
    return np.asarray(np.nan_to_num(onward.min(axis=0, initial=np.inf, where=transfer.carries), posinf=0))


class Estimates:
    """Arrays are [site, centre, period], and 0 where the centre cannot serve the site."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.truckloads = least_trips(problem)  # [site, period]
        self.needy = np.asarray(problem.required.any(axis=1))  # [site, period]
        self.possible = servable(problem)
        kinds, need = vehicles(problem), problem.required.swapaxes(1, 2)
        loads = [vehicle.truckloads(need) / TYPICAL_FILL for vehicle in kinds]
        self.minutes = self._by_load([vehicle.round_trip for vehicle in kinds], loads)
        with np.errstate(invalid="ignore"):
            costs = [
                v.round_trip_cost
                + v.cost_per_shift * np.fmax(v.round_trip / v.shift_minutes, 1 / v.max_trips)
                for v in kinds
            ]
        self.cost = self._by_load(
            [np.where(np.isinf(v.round_trip), np.inf, c) for v, c in zip(kinds, costs, strict=True)], loads
        )

    @cached_property
    def least_minutes(self) -> Floats:
        """The radial bound: at best, every load goes out and back in a full truck, by the shortest way."""
        kinds = vehicles(self._problem)
        calls = np.maximum(np.ceil(self.truckloads - 1e-9), self.needy) * kinds[0].legs.stop_minutes[:, None]
        return (
            self._by_load([vehicle.least_moving for vehicle in kinds], self._least_loads)
            + calls[:, None] * self.possible
        )

    @cached_property
    def least_cost(self) -> Floats:
        if np.isinf(self._problem.budget):
            return np.zeros(self.possible.shape)
        return self._by_load([vehicle.least_cost for vehicle in vehicles(self._problem)], self._least_loads)

    @property
    def _least_loads(self) -> list[Floats]:
        usable = by_kind(self._problem, "usable")[:, main_measure(self._problem)]
        return [self.truckloads * usable.max() / own for own in usable]

    def _by_load(self, round_trips: list[Floats], loads: list[Floats]) -> Floats:
        """By the best kind, given each one's round trips [site, centre] and loads [site, period]."""
        best = np.full(self.possible.shape, np.inf)
        for way, own in zip(round_trips, loads, strict=True):
            reached = np.isfinite(way)[..., None]
            trips = self._trips(own)
            best = np.minimum(best, np.where(reached, np.where(reached, way[..., None], 0) * trips, np.inf))
        return np.where(self.possible, best, 0)

    def _trips(self, loads: Floats) -> Floats:
        """A centre that holds less than a truckload sends each trip out that much emptier."""
        problem = self._problem
        if not single_source(problem):
            return loads[:, None]
        units, room = problem.required.sum(axis=1), np.maximum(problem.centres.capacity, 1)
        lightest = np.divide(loads, units, out=np.full(units.shape, np.inf), where=units > 0).min(axis=0)
        return np.where(room * np.nan_to_num(lightest, posinf=1) < 1, units[:, None] / room, loads[:, None])
