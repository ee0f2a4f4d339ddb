"""The whole model: network, follower and cost, around one of several forms of routing."""

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder, Program
from pelln_pipeline.optimise.model.cost import CostModel
from pelln_pipeline.optimise.model.follower.optimality import add_follower, add_paper_follower, pooled_markets
from pelln_pipeline.optimise.model.formulations.interface import Routing, RoutingForm
from pelln_pipeline.optimise.model.limits import MarketBounds, flow_limits
from pelln_pipeline.optimise.model.network import SupplyNetwork, add_network, keep_reserve
from pelln_pipeline.optimise.model.strengthening import hint_search, strengthen_lanes, strengthen_sources
from pelln_pipeline.problem.problem import Figure, Problem


class NetworkModel:
    """What the model and its coarse relaxation have in common."""

    builder: Builder
    network: SupplyNetwork
    routing: Routing

    @property
    def minutes(self) -> Expression:
        return self.network.minutes + self.routing.minutes

    def program(self, objective: Expression, *, whole_units: bool = False) -> Program:
        """Without `whole_units` transfers are continuous: a relaxation that rounding nearly always mends."""
        program = self.builder.program(objective)
        return program if whole_units else program.relaxing(self.network.transfers.columns)


class Model(NetworkModel):
    def __init__(
        self,
        problem: Problem,
        routing: RoutingForm,
        market: MarketBounds | None = None,
        *,
        paper: bool = False,
        tight: bool = True,
        keeps_reserve: bool = True,
    ) -> None:
        """`paper` takes the paper's follower. `tight` adds the inequalities that speed up the choice of lanes."""
        self.problem = problem
        self.builder = builder = Builder()
        market = market or MarketBounds(pooled=False if paper else pooled_markets(problem))
        self.network = network = add_network(builder, problem, flow_limits(problem, market))
        if keeps_reserve:
            keep_reserve(builder, problem, network)
        if paper:
            add_paper_follower(builder, problem, network)
        else:
            add_follower(builder, problem, network)
        self._supply_size = builder.size
        if tight and not paper:
            strengthen_sources(builder, problem, network, network.supply_used)
        self.routing = routing(builder, problem, network)
        self.cost = CostModel(builder, problem, network, self.routing)
        builder.require("budget", "", True, self.cost.guaranteed, at_most=problem.budget / self.cost.unit)
        if tight and not paper:
            strengthen_lanes(builder, problem, network)
        hint_search(builder, problem)

    def figure(self, name: Figure) -> tuple[Expression, float]:
        """One of a plan's figures, and the unit in which the model counts it."""
        if name == "cost":
            return self.cost.guaranteed, self.cost.unit
        return self.minutes if name == "minutes" else self.routing.waiting, 1.0

    def open_lanes(self, program: Program) -> Program:
        """For a goal that ignores minutes: every lane from a supplier, or to an open centre, is free to use."""
        network = self.network
        return program.fixing(network.supply_used.columns, 1).relaxing(network.transfer_used.columns)

    def supply_choices(self, program: Program) -> Ints:
        """The columns of the binaries for centres, lanes and the follower."""
        return np.setdiff1d(
            np.flatnonzero(program.integer[: self._supply_size]), self.network.transfers.columns
        )
