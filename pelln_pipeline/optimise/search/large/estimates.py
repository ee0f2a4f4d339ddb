"""What serving each site from each centre takes at least, and about."""

from functools import cached_property

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.model.assignment import servable
from pelln_pipeline.optimise.routing.loads import usable_capacity
from pelln_pipeline.optimise.routing.radial import round_trips
from pelln_pipeline.problem.problem import Problem

_TYPICAL_FILL = 0.93


class Estimates:
    """Arrays are [site, centre, period], and 0 where the centre cannot serve the site."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.truckloads = problem.required_kg / usable_capacity(problem)
        stocked = (problem.required[:, None] <= problem.centres.initial[None, :, :, None]) | np.asarray(
            problem.transfer_lanes.carries.any(axis=0)
        )[None, :, :, None]
        self.possible = servable(problem) & stocked.all(axis=2)
        roads = problem.roads
        self.minutes, self.km = (
            self._by_load(problem.there_and_back(legs)) / _TYPICAL_FILL for legs in (roads.minutes, roads.km)
        )

    @cached_property
    def least_minutes(self) -> Floats:
        return self._by_load(round_trips(self._problem, self._problem.roads.minutes))

    @cached_property
    def least_km(self) -> Floats:
        problem = self._problem
        if problem.fleet.cost_per_km == 0 or np.isinf(problem.budget):
            return np.zeros(self.possible.shape)
        return self._by_load(
            round_trips(problem, np.where(np.isinf(problem.roads.minutes), np.inf, problem.roads.km))
        )

    def _by_load(self, round_trip: Floats) -> Floats:
        return np.asarray(np.where(self.possible, round_trip[..., None], 0) * self.truckloads[:, None])
