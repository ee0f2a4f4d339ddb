"""A bound that knows which centre holds which item: a trip is at least as long as the way to its farthest stop.

Take a centre's sites in order of distance. The trips that reach a site or one beyond it are a whole number, and
carry all that goes to those sites.
"""

import numpy as np

from pelln_pipeline.optimise.milp.expression import Expression, Terms, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_assignment, supply_from
from pelln_pipeline.optimise.model.fleet import limit_trips
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import largest_load, vehicles
from pelln_pipeline.problem.problem import Problem


class FarthestStop(Routing):
    """A relaxation, in which sites may always be divided."""

    def __init__(self, builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
        possible, kinds = servable(problem), vehicles(problem)
        self.assignment = add_assignment(builder, problem, problem.required, possible, whole_sites=False)
        supply_from(builder, problem, network, self.assignment)
        amounts = self.assignment.amounts
        way = np.min([vehicle.least_moving + vehicle.legs.stop_minutes[:, None] for vehicle in kinds], axis=0)
        way = np.where(possible, way[..., None], np.inf)
        order = way.argsort(axis=0, kind="stable")
        with np.errstate(invalid="ignore"):
            steps = np.diff(np.take_along_axis(way, order, axis=0), axis=0, prepend=0)
        rank = order.argsort(axis=0)
        before = np.take_along_axis(order, np.maximum(rank - 1, 0), axis=0)

        def next_one(variables: Variables) -> Expression:
            """Each variable, placed at the site before its own."""
            part = variables.parts[0]
            at = tuple(part.positions[axis] for axis in "nct")
            moved = Terms(part.coefficients, part.columns, {**part.positions, "n": before[at]})
            return Expression((moved.take(np.flatnonzero(rank[at] > 0)),))

        reach = builder.add("trips_reaching", "nct", np.inf, where=possible, integer=True)
        builder.require("reach_in_order", "nct", possible, reach - next_one(reach), at_least=0)
        # No trip carries more units than its centre holds, which makes one more measure.
        of_vehicles = (kinds[0].size / largest_load(problem))[None, :, None]
        of_centres = 1 / np.maximum(problem.centres.capacity, 1)[:, None, :, None]
        shape = stock_limits(problem).of_centres.shape
        fills = np.concatenate(
            [np.broadcast_to(one, (*shape, one.shape[3])) for one in (of_vehicles, of_centres)], axis=3
        )
        outdone = (fills[..., -1:] <= fills[..., :1]).all(axis=1) & (
            np.arange(fills.shape[3]) == fills.shape[3] - 1
        )
        outdone[..., :-1] = (fills[..., :-1] < fills[..., -1:]).all(axis=1)
        measures = possible[..., None] & ~outdone
        beyond = builder.add("loads_beyond", "nctm", np.inf, where=measures)
        loads = amounts.times(fills, "citm")
        builder.require("loads_add_up", "nctm", measures, beyond - next_one(beyond) - loads, equal=0)
        builder.require("loads_are_carried", "nctm", measures, reach - beyond, at_least=0)
        most = possible[:, :, None] * np.minimum(problem.required[:, None], stock_limits(problem).of_centres)
        builder.require(
            "carried_if_reached", "ncit", most > 0, amounts - reach.times(most, "ncit"), at_most=0
        )
        limit_trips(builder, problem, reach.times(rank == 0, "nct"))
        self.minutes = reach.times(np.where(possible, np.take_along_axis(steps, rank, axis=0), 0), "nct").sum(
            "nct"
        )
