"""Whole sites as groups to pack into centres: as a program, and for local search."""

from collections.abc import Callable

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.first_plan.packing import repack
from pelln_pipeline.optimise.milp.expression import Variables
from pelln_pipeline.optimise.milp.program import Builder, Program
from pelln_pipeline.optimise.model.centre_limits import limit_centres
from pelln_pipeline.optimise.model.fleet import limit_trips
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.problem.problem import Problem


class SitePacking:
    """A cell is a `site` in a `period`. The cells of one `group`, the axis `n`, go to one centre."""

    def __init__(self, problem: Problem, truckloads: Floats, site: Ints, period: Ints, group: Ints) -> None:
        self._problem, self._group = problem, group
        self._site = np.zeros(group.max() + 1, dtype=np.int64)
        self._site[group] = site
        self._need = np.zeros((group.max() + 1, len(problem.items), problem.periods))
        self._need[group, :, period] = problem.required[site, :, period]
        self._loads = np.zeros((len(self._need), problem.periods))
        self._loads[group, period] = truckloads[site, period]
        self.units: Floats = self._need.sum(axis=(1, 2))

    def prices(self, of_cells: Floats) -> Floats:
        """[group, centre], with inf where the centre lacks the stock for the group alone."""
        price = np.zeros((len(self._need), of_cells.shape[1]))
        np.add.at(price, self._group, of_cells)
        if (limits := stock_limits(self._problem)).can_bind:
            price[(self._need.cumsum(axis=2)[:, None] > limits.of_centres + 1e-6).any(axis=(2, 3))] = np.inf
        return price

    def program(self, price: Floats) -> tuple[Variables, Program]:
        builder = Builder()
        serves = builder.binaries("serves", "nc", np.isfinite(price))
        builder.require("one_centre", "n", self.units > 0, serves, equal=1)
        problem, amounts = self._problem, serves.times(self._need, "nit")
        limit_centres(builder, problem, amounts)
        limit_trips(builder, problem, serves.times(self._loads, "nt"))
        return serves, builder.program(serves.times(price, "nc"))

    def search(
        self, start: Ints, price: Floats, go_on: Callable[[], bool], random: np.random.Generator
    ) -> Ints | None:
        """[group]. The trips that each centre may make are settled after the rest, and only if they must be."""
        problem, limits = self._problem, stock_limits(self._problem)
        size = np.hstack(
            [self._loads, self._need.sum(axis=1), self._need.cumsum(axis=2).reshape(len(start), -1)]
        )
        room = np.full((len(limits.most), size.shape[1]), np.inf)
        centres, periods = problem.centres.capacity.shape
        room[:centres, periods : 2 * periods] = problem.centres.capacity
        room[:, 2 * periods :] = limits.most.reshape(len(room), -1)
        found = repack(start, size, limits.members, room, price, go_on, random)
        if found is None or (most := problem.fleet.vehicles) is None:
            return found
        loads = np.eye(centres)[found].T @ self._loads
        if (np.ceil(loads - 1e-9).sum(axis=0) <= most).all():
            return found
        room[:centres, :periods] = _trips(loads, most)
        return repack(found, size, limits.members, room, price, go_on, random)


def _trips(loads: Floats, most: int) -> Floats:
    """[centre, period]: `most` trips a period, with the part loads rounded up in order of size."""
    whole = np.floor(loads + 1e-9)
    rank = (whole - loads).argsort(axis=0, kind="stable").argsort(axis=0)
    return np.asarray(whole + (rank < most - whole.sum(axis=0)))
