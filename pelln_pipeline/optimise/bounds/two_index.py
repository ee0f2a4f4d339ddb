"""A bound for few sites that knows which centre holds which item: the two-index formulation of each centre's legs.

The legs into a set of sites are a whole number, and carry all that the centre brings to those sites. Only each site's
sets of nearest sites are required to hold, so it is a relaxation.
"""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_assignment, supply_from
from pelln_pipeline.optimise.model.fleet import limit_trips
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import largest_load, vehicles
from pelln_pipeline.problem.problem import Problem


class TwoIndex(Routing):
    """A leg goes from stop `a` to stop `b`, where the last stop is the centre. The axis `g` is the set of sites."""

    def __init__(self, builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
        possible, sites, need = servable(problem), len(problem.sites), problem.required
        self.assignment = add_assignment(builder, problem, need, possible, whole_sites=False)
        supply_from(builder, problem, network, self.assignment)
        minutes = _leg_minutes(problem)
        drivable = np.isfinite(minutes)[..., None] & np.asarray(possible.any(axis=0))[:, None, None]
        legs = builder.add("legs", "cabt", np.inf, where=drivable, integer=True)
        through = legs.sum("b") - legs.sum("a").rename({"b": "a"})
        builder.require("legs_connect", "cat", drivable.any(axis=2) | drivable.any(axis=1), through, equal=0)
        limit_trips(builder, problem, legs.times(np.arange(sites + 1) == sites, "a").sum("ab"))
        self.minutes = legs.times(np.nan_to_num(minutes, posinf=0), "cab").sum("cabt")

        sets = _nearest_sets(minutes[0, :-1, :-1])
        inside = np.column_stack([sets, np.zeros(len(sets), dtype=bool)])
        reached = np.einsum("gn,nct->gct", sets, possible)
        entering = builder.add("legs_entering", "gct", np.inf, where=reached)
        crossing = legs.times(~inside[:, :, None] & inside[:, None], "gab")
        builder.require("legs_enter", "gct", reached, entering - crossing, equal=0)

        brought, stock = self.assignment.amounts.times(sets, "gn"), stock_limits(problem).of_centres
        wanted = np.einsum("gn,nit->git", sets, need)[:, None]
        most, truckloads = np.minimum(wanted, stock), vehicles(problem)[0].size / largest_load(problem)
        carried = brought - entering.times(most, "gcit")
        builder.require("carried_if_entered", "gcit", reached[:, :, None] & (most > 0), carried, at_most=0)
        overflows = reached[..., None] & (np.einsum("gcit,im->gctm", most, truckloads) > 1)
        builder.require(
            "loads_are_carried", "gctm", overflows, brought.times(truckloads, "im") - entering, at_most=0
        )


def _leg_minutes(problem: Problem) -> Floats:
    """[centre, stop, stop], by the quickest kind; inf from a stop to itself."""
    table, centres = np.min([kind.minutes for kind in vehicles(problem)], axis=0), len(problem.centres.names)
    np.fill_diagonal(table, np.inf)
    stops = [np.append(np.arange(centres, len(table)), centre) for centre in range(centres)]
    return np.array([table[np.ix_(own, own)] for own in stops])


def _nearest_sets(minutes: Floats) -> Bools:
    """[set, site]: each site with its nearest none, one, two and so on."""
    apart = np.where(np.eye(len(minutes), dtype=bool), -1, minutes + minutes.T)
    rank = apart.argsort(axis=1, kind="stable").argsort(axis=1)
    return np.unique((rank[:, None] <= np.arange(len(rank))[:, None]).reshape(-1, len(rank)), axis=0)
