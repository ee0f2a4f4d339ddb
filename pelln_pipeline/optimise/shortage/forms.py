"""Forms of routing in which the quantities delivered are variables."""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression, Terms
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import joined
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.optimise.routing.loads import usable_capacity
from pelln_pipeline.optimise.routing.tour import Tour, length
from pelln_pipeline.problem.problem import Problem

_PACKED = 0.998


class Rationed:
    delivered: Expression  # n i t
    minutes: Expression
    km: Expression
    most_km: float

    def tours(self, problem: Problem, solution: Floats) -> list[Tour] | None:
        return None


class RationedPool(Rationed):
    """The centres serve the sites together. With a `km_factor` of 0 this is a relaxation."""

    def __init__(
        self, km_factor: float, builder: Builder, problem: Problem, network: Network, whole_sites: bool = True
    ) -> None:
        fleet, links = problem.fleet, joined(problem)
        self.delivered = amounts = builder.add("amounts", "nit", problem.required)
        builder.require(
            "deliveries", "it", np.ones(problem.required.shape[1:]), network.deliveries - amounts, equal=0
        )
        room = np.where(links[..., None], problem.centres.capacity, 0).max(axis=1)
        builder.require(
            "one_centre", "nt", (problem.required.sum(axis=1) > room) & whole_sites, amounts, at_most=room
        )
        loads = _truckloads(builder, problem, amounts)
        if fleet.vehicles is not None:
            builder.require("fleet", "t", np.ones(problem.periods), loads, at_most=fleet.vehicles)
        nearest = np.where(links, problem.there_and_back(problem.roads.km), np.inf).min(axis=1)
        km = km_factor * np.nan_to_num(nearest, posinf=0)
        self.minutes, self.km = Expression(()), loads.times(km, "n").sum("nit")
        self.most_km = float(km @ problem.required_kg.sum(axis=1) / usable_capacity(problem))


class RationedAllocation(Rationed):
    """Each site has one centre, and each kg pays its share of a round trip. `alone` adds a whole trip a site."""

    def __init__(self, alone: bool, builder: Builder, problem: Problem, network: Network) -> None:
        required, fleet, links = problem.required, problem.fleet, joined(problem)
        needy = np.asarray(required.any(axis=1))
        possible = links[..., None] & needy[:, None]
        serves = builder.binaries("serves", "nct", possible)
        most = possible[:, :, None] * required[:, None]
        amounts = builder.add("amounts", "ncit", most)
        self.delivered = amounts.sum("c")
        builder.require("one_centre", "nt", needy, serves, at_most=1)
        builder.require("open_centre", "nct", possible, serves - network.opened, at_most=0)
        builder.require("served", "ncit", most > 0, amounts - serves.times(required, "nit"), at_most=0)
        builder.require("deliveries", "cit", np.ones(most.shape[1:]), network.deliveries - amounts, equal=0)
        loads = _truckloads(builder, problem, amounts)
        if fleet.vehicles is not None:
            trips = builder.add("trips", "ct", np.full(possible.shape[1:], fleet.vehicles), integer=True)
            builder.require("carried", "ct", np.ones(possible.shape[1:]), loads - trips * _PACKED, at_most=0)
            builder.require("fleet", "t", np.ones(problem.periods), trips, at_most=fleet.vehicles)
        minutes, km = (
            np.where(links, problem.there_and_back(legs), 0)
            for legs in (problem.roads.minutes, problem.roads.km)
        )
        driven = loads + serves * alone
        self.minutes, self.km = driven.times(minutes, "nc").sum("ncit"), driven.times(km, "nc").sum("ncit")
        self.most_km = float(
            km.max(axis=1) @ (problem.required_kg / usable_capacity(problem) + 1).sum(axis=1)
        )


class RationedTours(Rationed):
    """The routes are decided, and their loads are not. The axis `k` is the stop."""

    def __init__(
        self, tours: Sequence[Tour], whole: bool, builder: Builder, problem: Problem, network: Network
    ) -> None:
        self._tours = tours
        stops = [
            (number, site, tour.centre, tour.period)
            for number, tour in enumerate(tours)
            for site in tour.sites
        ]
        trip, site, centre, period = np.array(stops, dtype=np.int64).reshape(-1, 4).T
        self.loads = builder.add("loads", "ki", problem.required[site, :, period], integer=whole)
        stop, item = np.nonzero(self.loads.index >= 0)
        at = {"v": trip[stop], "n": site[stop], "c": centre[stop], "t": period[stop], "i": item}
        loads = Expression((Terms(np.ones(len(stop)), self.loads.columns, at),))
        self.delivered = loads.sum("vc")
        kg = loads.times(problem.weight_kg, "i")
        builder.require("truck_capacity", "v", np.ones(len(tours)), kg, at_most=problem.fleet.capacity_kg)
        builder.require("required", "nit", problem.required > 0, loads, at_most=problem.required)
        builder.require(
            "deliveries", "cit", np.ones(network.deliveries.index.shape), network.deliveries - loads, equal=0
        )
        used = np.isin(np.arange(len(problem.centres.names)), centre)
        builder.require("open_centre", "c", used, network.opened, at_least=1)
        minutes, self.most_km = length(problem, tours)
        one = builder.add("tours_driven", "", 1.0, 1.0)
        self.minutes, self.km = one * minutes, one * self.most_km

    def tours(self, problem: Problem, solution: Floats) -> list[Tour]:
        """In whole units, without the stops that leave nothing."""
        loads = np.floor(self.loads.value(solution) + 1e-6).astype(np.int64)
        cuts = np.cumsum([len(tour.sites) for tour in self._tours], dtype=np.int64)[:-1]
        kept = []
        for tour, own in zip(self._tours, np.split(loads, cuts), strict=False):
            if (calls := np.asarray(own.any(axis=1))).any():
                kept.append(
                    Tour(tour.period, tour.centre, tuple(np.array(tour.sites)[calls].tolist()), own[calls])
                )
        return kept


def _truckloads(builder: Builder, problem: Problem, amounts: Expression) -> Expression:
    loads = amounts.times(problem.weight_kg / usable_capacity(problem), "i")
    if not problem.fleet.split_deliveries:
        builder.require("one_truck", "nt", problem.required.any(axis=1), loads, at_most=1)
    return loads
