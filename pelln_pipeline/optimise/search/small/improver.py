"""Better plans from small restrictions of the model: a few lanes, and the clusters of the better routings.

A move searches the exact model, or the coarse one, whose nodes are several times cheaper. A coarse solution
is then tried on the exact model, with a few lanes to spare in case the items do not fit it.
A *guide* is the set of lanes that one of the bounding tree's relaxations uses. The *elite* are the best verified
plans, one for each *region* of the search: a layout and a set of active suppliers.
"""

import heapq
import itertools
import math
import threading
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.pseudo_costs import PseudoCosts
from pelln_pipeline.optimise.model.coarse import CoarseModel
from pelln_pipeline.optimise.model.formulations.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model, NetworkModel
from pelln_pipeline.optimise.model.network import LANES
from pelln_pipeline.optimise.routing.enumeration.clusters import driven_variants, likely_assignment
from pelln_pipeline.optimise.search.lane_moves import (
    around,
    explore,
    explore_plans,
    keep_lanes,
    nearby_lanes,
    only_lanes,
)
from pelln_pipeline.optimise.search.small.layouts import Layouts
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search

# Only the clusters of the better routings are offered, which keeps each restriction small.
_CLUSTERS_A_PERIOD = 40
# Nodes for one move, few enough to allow many moves. A move gets more until there is a plan to start from, and
# trying a coarse solution gets fewer, because its lanes are nearly all decided.
_NODES, _FIRST_PLAN_NODES, _TRIAL_NODES = 50, 150, 25
# The share of turns that start from a guide, which brings in new lanes. Of the others, the share that searches the
# lanes of two elite plans together; the rest refine one.
_GUIDED_TURNS, _CROSSED_TURNS = 0.2, 0.5
# The share of refining turns on the exact model: it is slower, but sees what merging the items hides.
_EXACT_TURNS = 0.7
# Guides of one region. The tree supplies them faster than they can be tried.
_GUIDES_KEPT = 30
# New lanes in a move. It gets the fewest if all its other lanes are free too; the coarse model can afford the most.
_NEW_LANES_FREE, _NEW_LANES_EXACT, _NEW_LANES_COARSE = 5, 10, 14
# Lanes to spare in the second trial of a coarse solution, for items that its own lanes cannot bring.
_SPARE_LANES = 12
# The chance to start from the best elite plan, else from the next, and so on. It leaves the others half the turns.
_BEST_ELITE_CHANCE = 0.5
# A lane belongs to a guide from this value in the relaxation. It is low, since a real flow may fill little of a lane.
_LEAST_LANE_USE = 1e-4
# Dropping a partly used lane is taken to add this many times the minutes that it now counts for, since its goods
# must go a worse way. Opening it adds the rest of its minutes, and rounding takes the lesser.
_DROPPING_FACTOR = 2
# Each try makes a region's guides, or an elite plan, look this share slower, so that close rivals get their turn.
_GUIDE_RETRY_PENALTY, _ELITE_RETRY_PENALTY = 0.02, 0.006
# A guide's plan may be this much slower than the best, since its lanes can still be part of the winner.
_GUIDE_MARGIN = 1.09

Lanes = dict[str, Bools]


@dataclass(frozen=True, eq=False)
class _LaneSet:
    layout: int
    lanes: Lanes
    minutes: float


class _Models:
    """A layout's coarse and exact model, over clusters whose minutes are those of real trips."""

    def __init__(self, search: Search, market: MarketBounds, layouts: Layouts, layout: int) -> None:
        problem = search.problem
        relaxed = layouts.clusters(layout, np.inf, _CLUSTERS_A_PERIOD * problem.periods)
        routing = partial(
            ClusterChoice, [real for cluster in relaxed for real in driven_variants(problem, cluster)]
        )
        self.coarse = CoarseModel(problem, routing, market, likely_assignment(problem, relaxed))
        self.exact = Model(problem, routing, market)
        self.coarse_program, self.exact_program = (
            layouts.restrict(layout, model, model.program(model.minutes))
            for model in (self.coarse, self.exact)
        )


class Improver:
    """Takes turns between the lanes that the bounding tree's relaxations use, and those near the best plans'."""

    def __init__(self, search: Search, market: MarketBounds, layouts: Layouts) -> None:
        self._search, self._layouts = search, layouts
        self._models = cache(partial(_Models, search, market, layouts))
        self._random = np.random.default_rng(search.options.seed)
        self._coarse_costs, self._exact_costs = PseudoCosts(), PseudoCosts()
        self._guides: dict[tuple[int, bytes], list[tuple[float, int, Lanes]]] = {}
        self._tried: Counter[tuple[int, bytes]] = Counter()
        self._started_from: Counter[_LaneSet] = Counter()
        self._numbers = itertools.count()
        self._lock = threading.Lock()
        self._elite: dict[tuple[int, bytes], _LaneSet] = {}  # the lanes of verified plans
        self._seen: set[tuple[int, bytes]] = set()

    def listen(self, layout: int, model: NetworkModel, solution: Floats) -> None:
        """Note the lanes of a relaxation, ranked by its minutes plus about what rounding them would add."""
        problem, variables = self._search.problem, model.builder.variables
        shares = [variables[name].value(solution) for name in LANES]
        rounding = sum(
            float(np.minimum(1 - share, _DROPPING_FACTOR * share).sum(axis=2)[used] @ lanes.minutes[used])
            for share, lanes in zip(shares, (problem.supply_lanes, problem.transfer_lanes), strict=True)
            if (used := share.any(axis=2)).any()
        )
        lanes = {name: share > _LEAST_LANE_USE for name, share in zip(LANES, shares, strict=True)}
        with self._lock:
            heap = self._guides.setdefault(_region(layout, lanes), [])
            heapq.heappush(heap, (model.minutes.total(solution) + rounding, next(self._numbers), lanes))
            del heap[_GUIDES_KEPT:]

    def step(self) -> bool:
        """False if there is nothing to try yet."""
        random = self._random
        if (not self._elite or random.random() < _GUIDED_TURNS) and (guide := self._next_guide()):
            self._move(guide, guide.lanes)
        elif not self._elite:
            return False
        else:
            start = self._pick(self._elite.values())
            self._started_from[start] += 1
            others = [lane_set for lane_set in self._elite.values() if lane_set is not start]
            if others and random.random() < _CROSSED_TURNS:
                other = self._pick(others)
                self._move(start, {name: start.lanes[name] | other.lanes[name] for name in LANES})
            else:
                self._move(start, None)
        return True

    def _pick(self, plans: Iterable[_LaneSet]) -> _LaneSet:
        tries = self._started_from
        ranked = sorted(plans, key=lambda plan: plan.minutes * (1 + _ELITE_RETRY_PENALTY * tries[plan]))
        return ranked[min(self._random.geometric(_BEST_ELITE_CHANCE), len(ranked)) - 1]

    def _move(self, start: _LaneSet, among: Lanes | None) -> None:
        """Search `among` these lanes and a few others, all free to change; or else around a part of the start's."""
        search, random = self._search, self._random
        models, opened = self._models(start.layout), self._layouts.sets[start.layout]
        # With every lane free, the best coarse solution seldom fits the items. It still gives a first plan sooner.
        exact = random.random() < _EXACT_TURNS if among is None else bool(self._elite)
        model: NetworkModel = models.exact if exact else models.coarse
        program = models.exact_program if exact else models.coarse_program
        if among is None:
            count = _NEW_LANES_EXACT if exact else _NEW_LANES_COARSE
            program = around(search.problem, model, program, start.lanes, opened, random, count)
        else:
            lanes = nearby_lanes(search.problem, among, opened, random, _NEW_LANES_FREE)
            program = only_lanes(model, program, lanes)
        if exact:
            cutoff = start.minutes - search.tolerance
            self._keep(
                start.layout, explore_plans(search, models.exact, program, cutoff, _NODES, self._exact_costs)
            )
        elif (lane_set := self._best_coarse(start, program)) is not None:
            self._try_exactly(lane_set, start.minutes)

    def _next_guide(self) -> _LaneSet | None:
        with self._lock:
            regions = [region for region, heap in self._guides.items() if heap]
            region = min(
                regions,
                key=lambda one: self._guides[one][0][0] * (1 + _GUIDE_RETRY_PENALTY * self._tried[one]),
                default=None,
            )
            if region is None:
                return None
            self._tried[region] += 1
            return _LaneSet(
                region[0], heapq.heappop(self._guides[region])[2], self._search.cutoff * _GUIDE_MARGIN
            )

    def _best_coarse(self, start: _LaneSet, program: Program) -> _LaneSet | None:
        """The best new coarse solution that is no worse than `start`."""
        model, best = self._models(start.layout).coarse, None

        def take(solution: Floats) -> float:
            nonlocal best
            lanes = {name: model.builder.variables[name].value(solution) > 0.5 for name in LANES}
            if _identity(start.layout, lanes) in self._seen:
                return math.inf
            best = _LaneSet(start.layout, lanes, model.minutes.total(solution))
            return best.minutes

        explore(
            self._search,
            program,
            start.minutes + 1e-6,
            _NODES if self._elite else _FIRST_PLAN_NODES,
            self._coarse_costs,
            take,
        )
        return best

    def _try_exactly(self, lane_set: _LaneSet, to_beat: float) -> None:
        """Try a coarse solution on the exact model: with exactly its lanes, then with some to spare."""
        search, models = self._search, self._models(lane_set.layout)
        self._seen.add(_identity(lane_set.layout, lane_set.lanes))
        model, opened = models.exact, self._layouts.sets[lane_set.layout]
        plan = None
        for spare in (0, _SPARE_LANES):
            cutoff = plan.figures.minutes - search.tolerance if plan else to_beat + 1e-6
            if cutoff >= lane_set.minutes - 1e-6:
                lanes = nearby_lanes(search.problem, lane_set.lanes, opened, self._random, spare)
                program = only_lanes(model, models.exact_program, lanes)
                program = program if spare else keep_lanes(model, program, lanes)
                plan = explore_plans(search, model, program, cutoff, _TRIAL_NODES, self._exact_costs) or plan
        self._keep(lane_set.layout, plan)

    def _keep(self, layout: int, plan: Incumbent | None) -> None:
        if plan is not None:
            found = _LaneSet(layout, {name: plan.values[name] > 0.5 for name in LANES}, plan.figures.minutes)
            self._seen.add(_identity(found.layout, found.lanes))
            region = _region(found.layout, found.lanes)
            if region not in self._elite or found.minutes <= self._elite[region].minutes:
                self._elite[region] = found


def _region(layout: int, lanes: Lanes) -> tuple[int, bytes]:
    return layout, lanes["supply_used"].any(axis=1).tobytes()


def _identity(layout: int, lanes: Lanes) -> tuple[int, bytes]:
    return layout, b"".join(lanes[name].tobytes() for name in LANES)
