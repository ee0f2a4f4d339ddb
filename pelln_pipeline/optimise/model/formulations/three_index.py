"""The paper's routing, (7)-(14): a binary for each road, truck and period. Exact for any case, and slow.

Axes: `a` and `b` are stops (centres, then sites) and `v` is a truck.
"""

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.errors import PellnError
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_serving
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.enumeration.routes import trips_needed
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import least_trips, needs_baskets, vehicles
from pelln_pipeline.problem.problem import Problem

# A larger model takes gigabytes to build, and no solver finds a plan in it.
MOST_BINARIES = 500_000


def refuse_extensions(problem: Problem) -> None:
    if problem.fleet.kinds:
        raise PellnError(
            "The paper's formulation has one kind of truck and no shifts, so it cannot hold the table fleet. "
            "Plan with formulation auto, or leave that table out."
        )
    if problem.own_trips:
        raise PellnError(
            "The paper's formulation chooses every trip, so it cannot hold the table own_trips. "
            "Plan with formulation auto, or leave that table out."
        )
    if problem.hours is not None or problem.objective == "waiting" or needs_baskets(problem):
        raise PellnError(
            "The paper's formulation has no clock, so it cannot hold opening hours, days, baskets or the "
            "objective waiting. Plan with formulation auto, or leave those out."
        )


def trucks_needed(problem: Problem) -> Ints:
    """[period]"""
    refuse_extensions(problem)
    (vehicle,) = vehicles(problem)
    return np.array([trips_needed(problem, vehicle, need) for need in np.moveaxis(problem.required, 2, 0)])


def size(problem: Problem) -> int:
    sites = len(problem.sites)
    return int(sites * (sites + 2 * len(problem.centres.names)) * trucks_needed(problem).sum())


class ThreeIndex(Routing):
    def __init__(self, builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
        if size(problem) > MOST_BINARIES:
            raise PellnError(
                f"The paper's formulation would need {size(problem):,} routing variables for this case, and "
                f"takes at most {MOST_BINARIES:,}. Set formulation to auto."
            )
        self._problem = problem
        (vehicle,) = vehicles(problem)
        centres, sites = len(problem.centres.names), len(problem.sites)
        trucks = trucks_needed(problem)
        self._running = np.arange(trucks.max())[:, None] < trucks  # v t
        needs = problem.required.sum(axis=1) > 0
        self._calls = needs[:, None] & self._running  # n v t
        self._at_site = np.eye(centres + sites, sites, k=-centres)
        self._at_centre = np.eye(centres + sites, centres)
        self._present = np.concatenate(
            [np.broadcast_to(self._running, (centres, *self._running.shape)), self._calls]
        )
        road = np.isfinite(vehicle.minutes) & ~np.eye(centres + sites, dtype=bool)
        road[:centres, :centres] = False
        self.drives = builder.binaries(
            "drives", "abvt", road[..., None, None] & self._present[:, None] & self._present[None]
        )
        self.loads = builder.add("loads", "nivt", problem.required[:, :, None] * self._running, integer=True)
        self.minutes = self.drives.times(vehicle.minutes, "ab").sum("abvt")
        self.cost = self.drives.times(vehicle.cost, "ab").sum("abvt")
        self.most_cost = float(vehicle.cost.max(axis=1).sum() * trucks.sum())
        visits = self.drives.times(self._at_site, "bn").sum("ab")
        leaves = self.drives.times(self._at_centre, "ac").sum("ab")
        self._round_trips(builder, visits, leaves)
        if single_source(problem):
            self._own_centre(builder, visits, leaves, add_serving(builder, problem, network))
        else:
            self._any_centre(builder, leaves, network)
        self._no_subtours(builder)
        self._loads(builder, visits, leaves)

    def _round_trips(self, builder: Builder, visits: Expression, leaves: Expression) -> None:
        """(9), (14): a truck makes one round trip."""
        arrives = self.drives.rename({"a": "", "b": "a"})
        builder.require("continuity", "avt", self._present, self.drives - arrives, equal=0)
        builder.require("one_trip", "vt", self._running, leaves, at_most=1)
        builder.require("one_call", "nvt", self._calls, visits - leaves, at_most=0)

    def _own_centre(
        self, builder: Builder, visits: Expression, leaves: Expression, serves: Expression
    ) -> None:
        """(10): a truck leaves from the centre that serves each of its stops."""
        pairs = self._calls[:, None].repeat(self._at_centre.shape[1], axis=1)
        builder.require("own_centre", "ncvt", pairs, visits + leaves - serves, at_most=1)

    def _any_centre(self, builder: Builder, leaves: Expression, network: SupplyNetwork) -> None:
        """Without `one_centre`: a truck takes its whole load from the centre that it leaves."""
        each = self._problem.required.sum(axis=0)[:, None] * self._running  # i v t
        most = np.broadcast_to(each, (self._at_centre.shape[1], *each.shape))
        taken = builder.add("taken", "civt", most)
        builder.require("taken_if_leaving", "civt", most > 0, taken - leaves.times(each, "ivt"), at_most=0)
        builder.require("taken_is_load", "ivt", each > 0, taken - self.loads, equal=0)
        handed_out = network.deliveries - taken
        builder.require("deliveries", "cit", np.ones(network.deliveries.index.shape), handed_out, equal=0)

    def _no_subtours(self, builder: Builder) -> None:
        """(11): a stop's place in its trip exceeds that of the stop before it."""
        centres, sites = self._at_centre.shape[1], self._at_site.shape[1]
        place = builder.add("place", "nvt", sites, 1, where=self._calls).times(self._at_site, "an").sum("n")
        between_sites = self.drives.index >= 0
        between_sites[:centres] = between_sites[:, :centres] = False
        step = place - place.rename({"a": "b"}) + self.drives * sites
        builder.require("subtours", "abvt", between_sites, step, at_most=sites - 1)

    def _loads(self, builder: Builder, visits: Expression, leaves: Expression) -> None:
        """(12), (13), (22): trucks bring each site its required quantity, within their capacity."""
        problem = self._problem
        required, fleet = problem.required, problem.fleet
        builder.require("required", "nit", required > 0, self.loads, equal=required)
        carried = self.loads.index >= 0
        builder.require(
            "load_if_visited", "nivt", carried, self.loads - visits.times(required, "nit"), at_most=0
        )
        (vehicle,) = vehicles(problem)
        excess = self.loads.times(vehicle.size[:, 0], "i") - leaves * vehicle.capacity[0]
        builder.require("truck_capacity", "vt", self._running, excess, at_most=0)
        least = np.maximum(np.ceil(least_trips(problem) - 1e-9), 1)
        most = np.inf if fleet.split_deliveries else 1
        builder.require("calls", "nt", required.any(axis=1), visits, at_least=least, at_most=most)
        # Trucks are alike, so the idle ones may as well come last.
        count = len(self._running)
        later = self._running & (np.arange(count) > 0)[:, None]
        builder.require("truck_order", "vt", later, leaves - leaves.mix("v", np.eye(count, k=1)), at_most=0)

    def routes(self, problem: Problem, solution: Floats) -> list[Route] | None:
        drives = self.drives.value(solution) > 0.5
        loads = np.rint(self.loads.value(solution)).astype(int)
        centres = self._at_centre.shape[1]
        routes = []
        for centre, stop, truck, period in np.argwhere(drives[:centres]):
            sites = []
            while stop >= centres:
                sites.append(int(stop - centres))
                stop = drives[stop, :, truck, period].argmax()
            routes.append(Route(int(period), int(centre), tuple(sites), loads[sites, :, truck, period]))
        return [route for route in routes if route.loads.any()]
