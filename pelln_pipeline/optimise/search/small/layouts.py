"""Each *layout*, a set of centres that could be open, with a first bound on its minutes."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.coarse import CoarseModel
from pelln_pipeline.optimise.model.formulations.free_deliveries import FreeDeliveries
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import NetworkModel
from pelln_pipeline.optimise.routing.enumeration.centre_sets import CentreSets
from pelln_pipeline.optimise.routing.enumeration.clusters import Cluster
from pelln_pipeline.optimise.state.search import Search

# Layouts that are listed one by one. Each may need a model of its own, so many more could not be searched.
_MOST_SETS = 3000
# Layouts times 3^sites, the steps that their exact routing takes. The search cannot start until that is done.
_MOST_STEPS = 4e8


def lane_bounds(search: Search, market: MarketBounds) -> Floats:
    """[count]: the least lane minutes with that many centres open; inf where no plan has that many."""
    problem = search.problem
    model = CoarseModel(problem, FreeDeliveries, market)
    program, opened = model.program(model.minutes).relaxing(), model.network.opened
    centres = len(problem.centres.names)
    bounds = np.full(centres + 1, np.inf)
    for count in range(min(centres, centres if problem.max_centres is None else problem.max_centres) + 1):
        bounds[count] = max(
            search.run(program.capping(opened, count).capping(opened * -1, -count), Request()).bound, 0
        )
    return bounds


class Layouts:
    """Where the sets are too many to list, there is one layout, in which any centre may open."""

    def __init__(self, search: Search, clusters: Sequence[Cluster], lanes: Floats) -> None:
        problem = search.problem
        centres = len(problem.centres.names)
        counts = np.flatnonzero(np.isfinite(lanes)).tolist()
        listed = sum(math.comb(centres, count) for count in counts)
        sites = int(problem.required.any(axis=1).sum(axis=0).max())
        self._is_listed = 0 < listed <= min(_MOST_SETS, _MOST_STEPS / 3**sites)
        if self._is_listed:
            chosen = (own for count in counts for own in itertools.combinations(range(centres), count))
            self.sets = np.array([np.isin(np.arange(centres), own) for own in chosen])
            lane_minutes = lanes[self.sets.sum(axis=1)]
        else:
            self.sets, lane_minutes = np.ones((1, centres), dtype=bool), lanes.min()
        self._routing = CentreSets(problem, clusters, self.sets)
        stocked = problem.must_open
        self.bounds: Floats = np.where(
            (self.sets >= stocked).all(axis=1), self._routing.minutes + lane_minutes, np.inf
        )

    def clusters(self, layout: int, most_minutes: float, most: int | None = None) -> list[Cluster]:
        """The clusters that a plan of this layout within these minutes can use."""
        return self._routing.clusters(layout, most_minutes - self.bounds[layout], most)

    def restrict(self, layout: int, model: NetworkModel, program: Program) -> Program:
        return program.fixing(model.network.opened.columns, self.sets[layout]) if self._is_listed else program
