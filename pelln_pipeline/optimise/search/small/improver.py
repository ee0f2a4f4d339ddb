"""Better plans from small restrictions of the model: a few lanes, and the clusters of the better routings."""

import heapq
import itertools
import threading
from dataclasses import dataclass
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.frontier import Root
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.pseudo_costs import PseudoCosts
from pelln_pipeline.optimise.model.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model, Skeleton
from pelln_pipeline.optimise.routing.clusters import Cluster, driven_variants
from pelln_pipeline.optimise.search.completion import Incumbent
from pelln_pipeline.optimise.search.lanes import LANES, explore, nearby_lanes, only_lanes
from pelln_pipeline.optimise.search.small.layouts import Layouts
from pelln_pipeline.optimise.search.state import Search

import os
_CLUSTERS = int(os.environ.get('CL',40))  # a period
_NODES = int(os.environ.get('ND',60))


@dataclass(frozen=True, eq=False)
class _Guide:
    layout: int
    lanes: dict[str, Bools]
    serves: Bools


class Improver:
    """Takes turns between the lanes that the bounding tree's relaxations use, and those near the best plan's."""

    def __init__(self, search: Search, market: MarketBounds, layouts: Layouts) -> None:
        self._search, self._market, self._layouts = search, market, layouts
        self._random = np.random.default_rng(search.options.seed)
        self._costs = PseudoCosts()
        self._models: dict[int, tuple[Model, Program]] = {}
        self._guides: dict[bytes, list[tuple[float, int, _Guide]]] = {}  # by layout and active suppliers
        self._tried: dict[bytes, int] = {}
        self._numbers = itertools.count()
        self._lock = threading.Lock()
        self._elite: dict[bytes, tuple[int, Incumbent]] = {}
        self._steps = 0

    def listen(self, layout: int, model: Skeleton, solution: Floats, bound: float) -> None:
        variables = model.builder.variables
        values = {name: variables[name].value(solution) for name in LANES}
        active = variables["supplier_active"].value(solution) > 0.5
        guide = _Guide(layout, {name: used > 1e-4 for name, used in values.items()}, variables["serves"].value(solution) > 1e-3)
        # Rounding a lane up costs about what is missing of it.
        problem = self._search.problem
        missing = sum(
            float((np.where(guide.lanes[name], np.minimum(1 - used, 2 * used), 0).sum(axis=2) * np.nan_to_num(lanes.minutes, posinf=0)).sum())
            for (name, used), lanes in zip(values.items(), (problem.supply_lanes, problem.transfer_lanes), strict=True)
        )
        key = str(layout).encode() + active.tobytes()
        with self._lock:
            heap = self._guides.setdefault(key, [])
            heapq.heappush(heap, (model.minutes.total(solution) + 0.5 * missing, next(self._numbers), guide))
            del heap[50:]

    def step(self) -> bool:
        """False if there is nothing to try yet."""
        search = self._search
        self._steps += 1
        with self._lock:
            keys = [key for key, heap in self._guides.items() if heap and heap[0][0] < search.cutoff * 1.03]
            key = min(keys, key=lambda k: self._guides[k][0][0] * (1 + 0.01 * self._tried.get(k, 0)), default=None)
            guide = None
            if key is not None and (self._steps % 2 or not self._elite):
                self._tried[key] = self._tried.get(key, 0) + 1
                guide = heapq.heappop(self._guides[key])[2]
        if guide is not None:
            lanes = nearby_lanes(search.problem, guide.lanes, self._layouts.sets[guide.layout], self._random, 4)
            self._explore(guide.layout, lanes, guide.serves, None)
        elif self._elite:
            ranked = sorted(self._elite.values(), key=lambda entry: entry[1].figures.minutes)
            layout, start = ranked[min(self._random.geometric(0.6), len(ranked)) - 1]
            used = {name: start.values[name] > 0.5 for name in LANES}
            lanes = nearby_lanes(search.problem, used, self._layouts.sets[layout], self._random, int(os.environ.get('NB',14)))
            self._explore(layout, lanes, None, start)
        return guide is not None or bool(self._elite)

    def _explore(self, layout: int, lanes: dict[str, Bools], serves: Bools | None, start: Incumbent | None) -> None:
        search = self._search
        model, program = self._model(layout)
        program = only_lanes(model, program, lanes)
        cutoff = start.figures.minutes - search.tolerance if start else search.cutoff * 1.04
        t=search.clock.now
        found = explore(search, model, program, cutoff, _NODES, self._costs)
        if os.environ.get('V'): print(f'{t:.1f} {search.clock.now-t:.2f}', layout, 'lns' if start else 'guide', round(cutoff,0), found and found.figures.minutes, round(search.bound), flush=True)
        if found is not None:
            key = str(layout).encode() + found.values["supply_used"].any(axis=1).tobytes()
            if key not in self._elite or found.beats(self._elite[key][1]):
                self._elite[key] = (layout, found)

    def _model(self, layout: int) -> tuple[Model, Program]:
        if layout not in self._models:
            problem = self._search.problem
            relaxed = self._layouts.clusters(layout, np.inf, _CLUSTERS * problem.periods)
            columns: list[Cluster] = [real for cluster in relaxed for real in driven_variants(problem, cluster)]
            model = Model(problem, partial(ClusterChoice, columns), self._market)
            self._models[layout] = model, self._layouts.restrict(layout, model, model.program(model.minutes))
        return self._models[layout]
