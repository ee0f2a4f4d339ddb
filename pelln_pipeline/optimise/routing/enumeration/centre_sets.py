"""The least routing minutes for each set of open centres, and the clusters that can be part of a good plan."""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.routing.enumeration.cluster_table import divisions, relax
from pelln_pipeline.optimise.routing.enumeration.clusters import Cluster
from pelln_pipeline.optimise.routing.route import like_periods
from pelln_pipeline.problem.problem import Problem


class CentreSets:
    """`sets` is [set, centre]. Capacities, fleet and budget are left aside, so `minutes` is a lower bound."""

    def __init__(self, problem: Problem, clusters: Sequence[Cluster], sets: Bools) -> None:
        self.sets, self._clusters = sets, clusters
        self._period = np.array([cluster.period for cluster in clusters], dtype=int)
        self._centre = np.array([cluster.centre for cluster in clusters], dtype=int)
        self._length = np.array([cluster.minutes for cluster in clusters])
        needy = np.asarray(problem.required.any(axis=1))
        bits = np.where(needy, 1 << np.maximum(needy.cumsum(axis=0) - 1, 0), 0).T.tolist()
        self._mask = np.array([sum(bits[c.period][site] for site in c.sites) for c in clusters], dtype=int)
        self._best: dict[int, Floats] = {}  # by period: [sites, set]
        for periods in like_periods(problem):
            self._best.update(
                dict.fromkeys(periods, self._partitions(periods[0], int(needy[:, periods[0]].sum())))
            )
        self.minutes: Floats = np.sum([best[-1] for best in self._best.values()], axis=0)

    def _partitions(self, period: int, count: int) -> Floats:
        own = self._period == period
        by_centre = np.full((1 << count, self.sets.shape[1]), np.inf)
        np.minimum.at(by_centre, (self._mask[own], self._centre[own]), self._length[own])
        whole_cluster = np.stack(
            [by_centre[:, chosen].min(axis=1, initial=np.inf) for chosen in self.sets], axis=1
        )
        listed = np.isfinite(by_centre).any(axis=1)
        best = np.full_like(whole_cluster, np.inf)
        best[0] = 0
        for whole, part in divisions(count)[1:]:
            first = listed[part] & (part & whole & -whole > 0)  # the cluster that holds the first site
            relax(best, whole[first], whole_cluster, part[first], best, (whole ^ part)[first])
        return best

    def clusters(self, number: int, spare: float, most: int | None = None) -> list[Cluster]:
        """Those of a set's centres that some routing within `spare` minutes of its best can use, best first."""
        regret = np.full(len(self._mask), np.inf)
        for period, best in self._best.items():
            own = (self._period == period) & self.sets[number, self._centre]
            others = best[(len(best) - 1) ^ self._mask[own], number]
            regret[own] = self._length[own] + others - best[-1, number]
        useful = np.flatnonzero(np.isfinite(regret) & (regret <= spare + 1e-6))
        return [self._clusters[at] for at in useful[np.argsort(regret[useful], kind="stable")][:most]]
