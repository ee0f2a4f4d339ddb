"""The model in which deliveries may fall short, with one variable for each set of shares that must be equal.

A *cell* is a site, item and period. Cells of one zone, item, period and priority compete for the same things, so
their fair shares are equal: they form a *class*, the axis `g`. That keeps the model small at any size. A cell that
has received something, or that an own trip serves, is a class by itself.
"""

import math
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression, Terms
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.formulations.route_choice import RouteChoice
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.state.objective import priorities
from pelln_pipeline.problem.problem import Problem


class Shares:
    """`zone_of` is [site, period], as the `form` numbers its sites."""

    def __init__(self, problem: Problem, form: RoutingForm, zone_of: Ints) -> None:
        # The follower has an answer to any inflow, so it matters only through what that answer costs.
        self.problem = problem = replace(
            problem, leader_buys=problem.leader_buys or math.isinf(problem.budget)
        )
        self.model = model = Model(problem, form, tight=False)
        assert isinstance(model.routing, Allocation | RouteChoice)
        self.routing: Allocation | RouteChoice = model.routing
        self.cells = site, item, period = np.nonzero(problem.required)
        values, rank = np.unique(priorities(problem)[self.cells], return_inverse=True)
        received, own = problem.received[self.cells], problem.own_loads[self.cells]
        apart = (received + own > 0) * (1 + site)
        keys, class_of = np.unique(
            [zone_of[site, period], item, period, rank, apart], axis=1, return_inverse=True
        )
        self.class_of: Ints = class_of.ravel()  # [cell]
        self.priority: Floats = values[keys[3]]
        self.need: Floats = self.by_class(problem.required[self.cells])
        self.received, self.least = self.by_class(received), self.by_class(own)
        self.whole_need: Floats = self.need + self.received

        builder, assignment = model.builder, self.routing.assignment
        self.units = builder.add("units", "g", self.need, self.least, integer=True)
        placed = Expression(
            (Terms(np.ones(len(self.need)), self.units.columns, dict(zip("nit", keys, strict=False))),)
        )
        builder.require("units_arrive", "nit", assignment.need > 0, placed - assignment.amounts, equal=0)
        # A class that is not excused gets at least `level` times its priority, as a share of its need.
        self.level = builder.add("level", "", 1.0)
        self.excused = builder.add("excused", "g", 0.0, where=self.need > 0)
        reached = self.units + self.excused - self.level.times(self.whole_need * self.priority, "g")
        builder.require("level", "g", self.need > 0, reached, at_least=-self.received)

    def at_level(self, level: float) -> Floats:
        """[class]: the units that bring it there."""
        return np.maximum(self.whole_need * self.priority * level - self.received, self.least)

    def by_class(self, values: Floats | Ints) -> Floats:
        """The sums of values [cell]."""
        return np.bincount(self.class_of, values).astype(float)

    def quantities(self, units: Floats) -> Floats:
        """[site, item, period]: each class's `units`, divided in proportion to need."""
        found = np.zeros(self.problem.required.shape)
        found[self.cells] = (
            self.problem.required[self.cells] * np.clip(units / self.need, 0, 1)[self.class_of]
        )
        return found

    @property
    def goods(self) -> Ints:
        """The columns of quantities that are whole in a plan."""
        variables = self.model.builder.variables
        names = ("units", "amounts", "loads", "transfers")
        return np.concatenate([variables[name].columns for name in names if name in variables])

    def program(self, objective: Expression) -> Program:
        """With whole goods. Minutes do not count, so every lane is open, and every centre that is free to be."""
        problem, model = self.problem, self.model
        free = (problem.max_centres is None) & ((problem.opening_cost == 0) | math.isinf(problem.budget))
        program = model.open_lanes(model.program(objective, whole_units=True))
        # Estimates are too rough for a trip, shift or vehicle more or less to tell. The router makes them whole.
        for name in ("trips", "shifts", "vehicles_based") if isinstance(self.routing, Allocation) else ():
            if name in model.builder.variables:
                program = program.relaxing(model.builder.variables[name].columns)
        return program.fixing(model.network.opened.columns[free], 1)
