"""Routing as set partitioning: each site belongs to one chosen cluster. The axis `k` is the cluster."""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression, Terms
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_serving
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.enumeration.clusters import Cluster
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.problem.problem import Problem


class ClusterChoice(Routing):
    def __init__(
        self, clusters: Sequence[Cluster], builder: Builder, problem: Problem, network: SupplyNetwork
    ):
        self._clusters = clusters
        self.chosen = chosen = builder.binaries("chosen", "k", np.ones(len(clusters)))
        period = np.array([cluster.period for cluster in clusters], dtype=int)
        centre = np.array([cluster.centre for cluster in clusters], dtype=int)
        cost = np.array([cluster.cost for cluster in clusters])
        self.minutes = chosen.times([cluster.minutes for cluster in clusters], "k").sum("k")
        self.cost = chosen.times(cost, "k").sum("k")
        self.most_cost = float(cost.max(initial=0) * problem.required.any(axis=1).sum())

        owner = np.repeat(np.arange(len(clusters)), [len(cluster.sites) for cluster in clusters])
        site = np.array([site for cluster in clusters for site in cluster.sites], dtype=int)
        at = {"n": site, "c": centre[owner], "t": period[owner]}
        possible = np.zeros((len(problem.sites), len(problem.centres.names), problem.periods), dtype=bool)
        possible[tuple(at.values())] = True
        self._serves = add_serving(builder, problem, network, possible)
        covered = Expression((Terms(np.ones(len(site)), chosen.columns[owner], at),))
        builder.require("in_one_cluster", "nct", possible, covered - self._serves, equal=0)
        passing = [(k, site) for k, cluster in enumerate(clusters) for site in cluster.passes]
        if passing:
            owner, site = np.array(passing).T
            row = {"p": np.arange(len(owner))}
            served = self._serves.index[site, centre[owner], period[owner]]
            lacking = Terms(np.ones(len(owner)), chosen.columns[owner], row)
            allowed = Terms(-np.ones(len(owner)), served, row).take(np.flatnonzero(served >= 0))
            builder.require(
                "passes_own_sites", "p", np.ones(len(owner)), Expression((lacking, allowed)), at_most=0
            )
        if problem.fleet.vehicles is not None:
            trucks = np.array([cluster.trucks for cluster in clusters], dtype=float)
            trips = Expression((Terms(trucks, chosen.columns, {"t": period}),))
            builder.require("fleet", "t", np.ones(problem.periods), trips, at_most=problem.fleet.vehicles)

    def routes(self, problem: Problem, solution: Floats) -> list[Route] | None:
        serves = self._serves.value(solution) > 0.5
        routes: list[Route] = []
        for number in np.flatnonzero(self.chosen.value(solution) > 0.5):
            cluster = self._clusters[int(number)]
            found = cluster.routes(problem, serves[:, cluster.centre, cluster.period])
            if found is None:
                return None
            routes += found
        return routes
