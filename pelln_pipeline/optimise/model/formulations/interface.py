"""What the model asks of any form of routing."""

from collections.abc import Callable

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.problem.problem import Problem


class Routing:
    """Sets the network's deliveries, at some minutes and cost. These defaults drive for nothing."""

    minutes = Expression(())
    cost = Expression(())
    waiting = Expression(())
    most_cost = 0.0

    def routes(self, problem: Problem, solution: Floats) -> list[Route] | None:
        """Trips that can really be driven for this solution, if any can be made of it."""
        return None


RoutingForm = Callable[[Builder, Problem, SupplyNetwork], Routing]
