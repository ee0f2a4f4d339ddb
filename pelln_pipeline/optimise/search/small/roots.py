"""What the tree searches: a layout's coarse relaxation, or its exact model for minutes or for cost."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.milp.frontier import LOWEST_PRIORITY, Root
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.coarse import CoarseModel
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.formulations.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.formulations.route_choice import MOST_SITES, RouteChoice
from pelln_pipeline.optimise.model.formulations.three_index import ThreeIndex
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model, NetworkModel
from pelln_pipeline.optimise.routing.enumeration.clusters import has_shortcuts, likely_assignment
from pelln_pipeline.optimise.routing.enumeration.routes import every_route
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.search.exact import COST_TOLERANCE, drivable
from pelln_pipeline.optimise.search.small.layouts import Layouts
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# Sites in a period for which every route can be listed from the start: five have only 31 subsets.
_FEW_SITES = 5
# The share of nodes spent diving for solutions. The search for cost starts with a plan and is mostly a proof.
_DIVING_FOR_MINUTES, _DIVING_FOR_COST = 0.2, 0.05

Listener = Callable[[int, NetworkModel, Floats], None]  # layout, model, solution


@dataclass(frozen=True, eq=False)
class TreeContext:
    search: Search
    market: MarketBounds
    layouts: Layouts
    listen: Listener


def routes_suit(problem: Problem) -> bool:
    """Whether to count routes from the start, because they are few and clusters would often understate."""
    return bool(problem.required.any(axis=1).sum(axis=0).max() <= _FEW_SITES) and has_shortcuts(problem)


def on_every_route(problem: Problem, among: Bools | bool = True) -> RoutingForm:
    """`among` [site, centre, period] limits who may serve whom."""
    return partial(RouteChoice, every_route(problem, servable(problem) & among))


def coarse_tree(context: TreeContext) -> Tree:
    search = context.search
    tree = Tree(search.clock, lambda: search.cutoff, diving=0)
    for layout in np.flatnonzero(np.isfinite(context.layouts.bounds)).tolist():
        tree.add(context.layouts.bounds[layout], partial(_CoarseRoot, context, layout))
    return tree


def exact_tree(context: TreeContext, *, for_cost: bool) -> Tree:
    """For the least minutes; or, `for_cost`, for the least cost among plans as fast as the best."""
    search, layouts = context.search, context.layouts
    unit = money_unit(search.problem)

    def cutoff() -> float:
        return (
            search.best.figures.guaranteed / unit - COST_TOLERANCE
            if for_cost and search.best
            else search.cutoff
        )

    tree = Tree(search.clock, cutoff, diving=_DIVING_FOR_COST if for_cost else _DIVING_FOR_MINUTES)

    def root(layout: int) -> Root:
        if routes_suit(search.problem):
            own = layouts.sets[layout][:, None]
            return _ExactRoot(context, tree, layout, for_cost, on_every_route(search.problem, own))
        columns = layouts.clusters(layout, search.tie_value if for_cost else search.cutoff)
        return _ExactRoot(context, tree, layout, for_cost, partial(ClusterChoice, columns))

    for layout in np.flatnonzero(np.isfinite(layouts.bounds) & (layouts.bounds <= search.tie_value)).tolist():
        tree.add(0 if for_cost else layouts.bounds[layout], partial(root, layout))
    return tree


class _CoarseRoot(Root):
    def __init__(self, context: TreeContext, layout: int) -> None:
        search = context.search
        columns = context.layouts.clusters(layout, search.cutoff)
        model = CoarseModel(
            search.problem,
            partial(ClusterChoice, columns),
            context.market,
            likely_assignment(search.problem, columns),
        )
        super().__init__(context.layouts.restrict(layout, model, model.program(model.minutes)))
        self._listen = partial(context.listen, layout, model)

    def sampled(self, solution: Floats) -> None:
        self._listen(solution)

    def found(self, solution: Floats) -> None:
        self._listen(solution)


class _ExactRoot(Root):
    """Where real trips are longer than the clusters say, a root with more exact routing takes over that assignment."""

    def __init__(
        self,
        context: TreeContext,
        tree: Tree,
        layout: int,
        for_cost: bool,
        routing: RoutingForm,
        assignment: Bools | None = None,
    ) -> None:
        self._context, self._tree, self._layout, self._for_cost = context, tree, layout, for_cost
        self._assignment = assignment
        self._model = Model(context.search.problem, routing, context.market)
        self._passed_on: set[bytes] = set()
        self._offered: set[bytes] = set()
        super().__init__(self._program())

    def _program(self) -> Program:
        model = self._model
        program = model.program(model.cost.guaranteed if self._for_cost else model.minutes, whole_units=True)
        if self._for_cost:
            program = program.capping(model.minutes, self._context.search.tie_value)
        if self._assignment is not None:
            serves = model.builder.variables["serves"]
            program = program.fixing(serves.columns, self._assignment[serves.index >= 0])
        return self._context.layouts.restrict(self._layout, model, program)

    def sampled(self, solution: Floats) -> None:
        if not self._for_cost:
            self._context.listen(self._layout, self._model, solution)

    def found(self, solution: Floats) -> None:
        choices = (
            np.rint(solution[self.program.integer & (self.program.priority > LOWEST_PRIORITY)])
            .astype(np.int64)
            .tobytes()
        )
        if choices not in self._offered:
            self._offered.add(choices)
            self._context.search.offer_solution(self._model, solution)

    def refine(self, solution: Floats, bound: float) -> Program | Ints | None:
        model, search = self._model, self._context.search
        if not isinstance(model.routing, ThreeIndex) and not drivable(model, solution):
            serves = model.builder.variables["serves"]
            assignment = serves.value(solution) > 0.5
            if assignment.tobytes() not in self._passed_on:
                self._passed_on.add(assignment.tobytes())
                self._tree.add(self._tree.bound, partial(self._more_exact_root, assignment))
            return serves.index[assignment]
        if model.cost.understates(solution):
            with search.lock:
                model.cost.tighten(solution)
                return self._program()
        return None

    def _more_exact_root(self, assignment: Bools) -> Root:
        routing: RoutingForm = ThreeIndex
        if isinstance(self._model.routing, ClusterChoice) and assignment.sum(axis=0).max() <= MOST_SITES:
            routing = on_every_route(self._context.search.problem, assignment)
        return _ExactRoot(self._context, self._tree, self._layout, self._for_cost, routing, assignment)
