"""Routing as a count of trips on every route. It is exact but for packing whole units, and suits few sites.

Divisible loads fit the trips exactly when every subset of sites is called at by enough of them (Hall's theorem).
The axis `k` is the route and `h` the subset.
"""

import itertools

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.expression import Expression, Terms
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_assignment, servable
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.optimise.model.three_index import trucks_needed
from pelln_pipeline.optimise.routing.loads import pack, usable_capacity
from pelln_pipeline.optimise.routing.orders import best_orders
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.problem.problem import Problem

MOST_SITES = 8  # of one centre in one period


class RouteChoice:
    def __init__(self, among: Bools | bool, builder: Builder, problem: Problem, network: Network) -> None:
        possible = servable(problem) & among
        serves = add_assignment(builder, problem, network, possible)
        truckloads, split = problem.required_kg / usable_capacity(problem), problem.fleet.split_deliveries
        own = {
            (c, t): np.flatnonzero(possible[:, c, t]).tolist()
            for c, t in np.argwhere(possible.any(axis=0)).tolist()
        }
        self._routes = [
            (period, centre, *order)
            for (centre, period), sites in own.items()
            for order in best_orders(problem, centre, sites)
            if split or truckloads[list(order[2]), period].sum() <= 1 + 1e-11
        ]
        period, centre = (np.array([route[at] for route in self._routes], dtype=int) for at in (0, 1))
        calls = np.array(
            [np.isin(np.arange(len(problem.sites)), route[4]) for route in self._routes], dtype=bool
        )
        calls = calls.reshape(len(period), len(problem.sites))
        most = trucks_needed(problem) if split else np.ones(problem.periods)
        self.trips = trips = builder.add(
            "chosen", "k", most[period], where=np.ones(len(period)), integer=True
        )
        km = np.array([route[3] for route in self._routes])
        self.minutes = trips.times([route[2] for route in self._routes], "k").sum("k")
        self.km = trips.times(km, "k").sum("k")
        self.most_km = float(km.max(initial=0) * trucks_needed(problem).sum())

        placed = Expression(
            (
                Terms(
                    np.ones(len(period)),
                    trips.columns,
                    {"k": np.arange(len(period)), "c": centre, "t": period},
                ),
            )
        )
        visits = placed.times(calls, "kn")
        builder.require("own_sites_only", "nct", possible, visits - serves.times(most, "t"), at_most=0)
        least = np.maximum(np.ceil(truckloads - 1e-11), 1)
        builder.require("called_at", "nct", possible, visits - serves.times(least, "nt"), at_least=0)
        if problem.fleet.vehicles is not None:
            builder.require("fleet", "t", np.ones(problem.periods), placed, at_most=problem.fleet.vehicles)
        for now in range(problem.periods):
            groups = {tuple(sites) for (_, t), sites in own.items() if t == now}
            subsets = sorted(
                {
                    part
                    for sites in groups
                    for size in range(2, len(sites) + 1)
                    for part in itertools.combinations(sites, size)
                }
            )
            if subsets:
                members = np.array([np.isin(np.arange(len(problem.sites)), part) for part in subsets])
                touching = trips.times((calls @ members.T) & (period == now)[:, None], "kh")
                needed = np.ceil(members @ truckloads[:, now] - 1e-11)
                builder.require("enough_trips", "h", np.ones(len(subsets)), touching, at_least=needed)

    def tours(self, problem: Problem, solution: Floats) -> list[Tour] | None:
        counts = np.rint(self.trips.value(solution)).astype(int)
        driven = [route for route, count in zip(self._routes, counts, strict=True) for _ in range(count)]
        tours = []
        for period, group in itertools.groupby(sorted(driven), key=lambda route: route[0]):
            routes = list(group)
            loads = pack(problem, period, [route[4] for route in routes])
            if loads is None:
                return None
            tours += [
                Tour(period, route[1], route[4], load)
                for route, load in zip(routes, loads, strict=True)
                if load.any()
            ]
        return tours
