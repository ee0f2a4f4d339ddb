"""The whole model: network, follower and cost, around one of several forms of routing."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder, Program
from pelln_pipeline.optimise.model.cost import Cost
from pelln_pipeline.optimise.model.follower import add_follower, add_paper_follower
from pelln_pipeline.optimise.model.network import Network, add_network
from pelln_pipeline.optimise.model.strengthening import strengthen
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.problem.problem import Problem


class Routing(Protocol):
    """Sets the network's deliveries, at some minutes and km."""

    minutes: Expression
    km: Expression
    most_km: float

    def tours(self, solution: Floats) -> list[Tour] | None:
        """Trips that can really be driven for this solution, if any can be made of it."""


RoutingForm = Callable[[Builder, Problem, Network], Routing]


class Model:
    def __init__(self, problem: Problem, routing: RoutingForm, *, paper: bool = False, tight: bool = True):
        """`paper` takes the paper's follower. `tight` adds the inequalities that speed up the choice of lanes."""
        self.problem = problem
        self.builder = builder = Builder()
        self.network = network = add_network(builder, problem)
        (add_paper_follower if paper else add_follower)(builder, problem, network)
        self._supply_size = builder.size
        self.routing = routing(builder, problem, network)
        self.minutes = network.minutes + self.routing.minutes
        self.cost = Cost(builder, problem, network, self.routing.km, self.routing.most_km)
        builder.require("budget", "", True, self.cost.guaranteed, at_most=problem.budget / self.cost.unit)
        if tight and not paper:
            strengthen(builder, problem, network)

    def program(self, objective: Expression, *, whole_units: bool = True) -> Program:
        """Without `whole_units` transfers are continuous: a relaxation that rounding nearly always mends."""
        program = self.builder.program(objective)
        return program if whole_units else program.relaxing(self.network.transfers.columns)

    def supply_choices(self, program: Program) -> Ints:
        """The columns of the binaries for centres, lanes and the follower."""
        return np.setdiff1d(
            np.flatnonzero(program.integer[: self._supply_size]), self.network.transfers.columns
        )
