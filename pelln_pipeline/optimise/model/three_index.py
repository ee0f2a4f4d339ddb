"""The paper's routing, (7)-(14): a binary for each road, truck and period. Exact for any case, and slow.

Axes: `a` and `b` are stops (centres, then sites) and `v` is a truck.
"""

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.errors import PellnError
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_assignment
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.problem.problem import Problem

MOST_BINARIES = 500_000


def trucks_needed(problem: Problem) -> Ints:
    """[period]: a number of trips that some best plan does not exceed.

    Two trips to one site can trade its units until one is full or brings nothing. So at most one trip a site
    has room for the heaviest unit.
    """
    kg, fleet = problem.required_kg, problem.fleet
    trucks = (problem.required.sum(axis=1) > 0).sum(axis=0)
    weights = problem.weight_kg[problem.weight_kg > 0]
    if fleet.split_deliveries and len(weights):
        full = max(fleet.capacity_kg - weights.max(), weights.min())
        trucks = trucks + np.floor(kg.sum(axis=0) / full).astype(int)
    return np.asarray(trucks if fleet.vehicles is None else np.minimum(trucks, fleet.vehicles))


def size(problem: Problem) -> int:
    sites = len(problem.sites)
    return int(sites * (sites + 2 * len(problem.centres.names)) * trucks_needed(problem).sum())


class ThreeIndex:
    def __init__(self, builder: Builder, problem: Problem, network: Network) -> None:
        if size(problem) > MOST_BINARIES:
            raise PellnError(
                f"The paper's formulation would need {size(problem):,} routing variables for this case, and "
                f"takes at most {MOST_BINARIES:,}. Set formulation to auto."
            )
        self._problem = problem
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
        road = np.isfinite(problem.roads.minutes) & ~np.eye(centres + sites, dtype=bool)
        road[:centres, :centres] = False
        self.drives = builder.binaries(
            "drives", "abvt", road[..., None, None] & self._present[:, None] & self._present[None]
        )
        self.loads = builder.add("loads", "nivt", problem.required[:, :, None] * self._running, integer=True)
        self.minutes = self.drives.times(problem.roads.minutes, "ab").sum("abvt")
        self.km = self.drives.times(problem.roads.km, "ab").sum("abvt")
        self.most_km = float(problem.roads.km.max(axis=1).sum() * trucks.sum())
        visits = self.drives.times(self._at_site, "bn").sum("ab")
        leaves = self.drives.times(self._at_centre, "ac").sum("ab")
        self._round_trips(builder, visits, leaves, add_assignment(builder, problem, network))
        self._no_subtours(builder)
        self._loads(builder, visits, leaves)

    def _round_trips(
        self, builder: Builder, visits: Expression, leaves: Expression, serves: Expression
    ) -> None:
        """(9), (10), (14): a truck makes one round trip, from the centre that serves each of its stops."""
        arrives = self.drives.rename({"a": "", "b": "a"})
        builder.require("continuity", "avt", self._present, self.drives - arrives, equal=0)
        builder.require("one_trip", "vt", self._running, leaves, at_most=1)
        builder.require("one_call", "nvt", self._calls, visits - leaves, at_most=0)
        pairs = self._calls[:, None].repeat(self._at_centre.shape[1], axis=1)
        builder.require("own_centre", "ncvt", pairs, visits + leaves - serves, at_most=1)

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
        kg = self.loads.times(problem.weight_kg, "i")
        builder.require("truck_capacity", "vt", self._running, kg - leaves * fleet.capacity_kg, at_most=0)
        least = np.maximum(np.ceil(problem.required_kg / fleet.capacity_kg - 1e-9), 1)
        most = np.inf if fleet.split_deliveries else 1
        builder.require("calls", "nt", required.any(axis=1), visits, at_least=least, at_most=most)
        # Trucks are alike, so the idle ones may as well come last.
        count = len(self._running)
        later = self._running & (np.arange(count) > 0)[:, None]
        builder.require("truck_order", "vt", later, leaves - leaves.mix("v", np.eye(count, k=1)), at_most=0)

    def tours(self, problem: Problem, solution: Floats) -> list[Tour] | None:
        drives = self.drives.value(solution) > 0.5
        loads = np.rint(self.loads.value(solution)).astype(int)
        centres = self._at_centre.shape[1]
        tours = []
        for centre, stop, truck, period in np.argwhere(drives[:centres]):
            sites = []
            while stop >= centres:
                sites.append(int(stop - centres))
                stop = drives[stop, :, truck, period].argmax()
            tours.append(Tour(int(period), int(centre), tuple(sites), loads[sites, :, truck, period]))
        return [tour for tour in tours if tour.loads.any()]
