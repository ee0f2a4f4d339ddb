"""Routing without routes: each load pays its share of a round trip from its centre. The axis `n` is the zone."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import SiteAssignment, add_assignment, supply_from
from pelln_pipeline.optimise.model.fleet import limit_fleet, vehicle_loads
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.formulations.zones import Zones
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.vehicles import largest_load, vehicles
from pelln_pipeline.problem.problem import Problem


class Allocation(Routing):
    """Vehicles go `fill` full, and trips cost `detours` times what the zones say.

    With both at 1 and zones of least lengths, it is a relaxation. `whole_sites` needs a zone for each site.
    """

    def __init__(
        self,
        zones: Zones,
        builder: Builder,
        problem: Problem,
        network: SupplyNetwork | None,
        *,
        whole_sites: bool = False,
        fill: float = 1.0,
        detours: float = 1.0,
    ) -> None:
        self.zones = zones
        self.assignment = add_assignment(
            builder, problem, zones.need, zones.possible, whole_sites=whole_sites
        )
        if network is not None:
            supply_from(builder, problem, network, self.assignment)
        if problem.allows_shortage:
            _limit_lone_sites(builder, problem, zones, self.assignment)
        loads = vehicle_loads(
            builder, problem, self.assignment.amounts, zones.minutes, fill, least=zones.least
        )
        minutes, cost = _finite(zones.minutes), _finite(zones.cost) * detours
        shift_cost, most_for_shifts = limit_fleet(builder, problem, loads, loads.times(minutes, "nckt"))
        self.minutes = loads.times(minutes, "nckt").sum("nckt")
        self.cost = loads.times(cost, "nckt").sum("nckt") + shift_cost
        most_loads = np.max(
            [vehicle.truckloads(zones.need.swapaxes(1, 2)) for vehicle in vehicles(problem)], axis=0
        )
        self.most_cost = float((cost.max(axis=(1, 2)) * most_loads).sum() / fill) + most_for_shifts

    def serving(self, solution: Floats) -> Bools:
        """[site, centre, period]: the centre sends something to the site's zone."""
        by_period = enumerate(self.zones.of.T)
        return np.stack(
            [self.assignment.amounts_in(solution, t)[zone].any(axis=2) for t, zone in by_period], axis=2
        )


def _limit_lone_sites(builder: Builder, problem: Problem, zones: Zones, assignment: SiteAssignment) -> None:
    """A site gets no more than its one centre holds, or its one trip carries."""
    if single_source(problem):
        room = np.where(zones.possible, problem.centres.capacity, 0).max(axis=1)
        builder.require("one_centre_holds", "nt", zones.lone, assignment.amounts, at_most=room)
    if not problem.fleet.split_deliveries:
        most = largest_load(problem)
        load = assignment.amounts.times(vehicles(problem)[0].size, "im")
        builder.require("one_trip_carries", "ntm", zones.lone[..., None] & (most > 0), load, at_most=most)


def _finite(table: Floats) -> Floats:
    return np.where(np.isfinite(table), table, 0)
