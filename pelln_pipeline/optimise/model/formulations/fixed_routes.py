"""Routing that is already decided, so that only the supply is left to choose."""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.duties import start_day
from pelln_pipeline.optimise.routing.route import Route, dispatched, length
from pelln_pipeline.optimise.routing.stock_limits import early_limits
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.problem.problem import Problem


class FixedRoutes(Routing):
    def __init__(
        self, routes: Sequence[Route], builder: Builder, problem: Problem, network: SupplyNetwork
    ) -> None:
        self._routes = list(routes)
        minutes, self.most_cost = length(problem, routes)
        one = builder.add("routes_driven", "", 1.0, 1.0, integer=True)
        self.minutes, self.cost = one * minutes, one * self.most_cost
        due = dispatched(problem, routes)
        builder.require("deliveries", "cit", np.ones(due.shape), network.deliveries, equal=due)
        builder.require("open_centre", "c", due.any(axis=(1, 2)), network.opened, at_least=1)
        _supply_early_trips(builder, problem, network, routes)

    def routes(self, problem: Problem, solution: Floats) -> list[Route] | None:
        return self._routes


def _supply_early_trips(
    builder: Builder, problem: Problem, network: SupplyNetwork, routes: Sequence[Route]
) -> None:
    """closing stock >= what arrives from any day on - what the trips take from that day on."""
    least = np.zeros(network.centre_stock.index.shape)
    for limit in early_limits(problem, dispatched(problem, routes).cumsum(axis=2)):
        days = ((route, start_day(vehicles(problem)[route.kind], route)) for route in routes)
        early = sum(route.loads.sum(axis=0) for route, day in days if limit.counts(route, day))
        own = least[limit.centre, :, limit.period]
        np.maximum(own, early - limit.most, out=own)
    builder.require("arrivals", "cit", least > 0, network.centre_stock, at_least=least)
