"""Neighbourhoods of a plan's lanes, and a short search within one."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.frontier import Root
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.pseudo_costs import PseudoCosts
from pelln_pipeline.optimise.milp.tree import Tree
from pelln_pipeline.optimise.model.model import Model, NetworkModel
from pelln_pipeline.optimise.model.network import LANES
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

_WAREHOUSES, _CENTRES, _PERIODS = range(3)  # the axes of the transfer lanes
# Lanes in use that one move may change: few enough for a short search. The number is scaled by a random factor in
# this range, so that moves differ in size.
_FOCUS_LANES, _FOCUS_SCALE = 10, (0.5, 1.3)
# The chances that a move is about warehouses, centres or periods. A warehouse has lanes both in and out, so it
# offers the most to change.
_FOCUS_CHANCES = (0.5, 0.3, 0.2)
# The chance that a period is offered its least risky idle supplier. Most moves go without, since the follower
# turns to it only once the others are sold out.
_NEXT_SUPPLIER_CHANCE = 0.35
# Initial stock counts as a way in of this share of a typical transfer's minutes: short, but not free, as it runs out.
_STOCK_WAY_IN = 0.25
# The sigma of the lognormal noise on the lanes' minutes. It lets a lane pass one of half its length now and then.
_RANKING_NOISE = 0.6
# The share of nodes spent diving. It is high because a move is after a solution, and its bound proves nothing.
_DIVING = 0.5


def nearby_lanes(
    problem: Problem,
    used: Mapping[str, Bools],
    centres: Bools,
    random: np.random.Generator,
    count: int,
    focus: Mapping[str, Bools] | None = None,
) -> dict[str, Bools]:
    """The lanes in use, and about `count` short others. A new supply lane comes with a lane on to a centre."""
    supply, transfer = (used[name].copy() for name in LANES)
    selling = np.asarray(supply.any(axis=1))
    for period in range(problem.periods):
        # Now and then the next supplier in the order of risk may come in too.
        idle = np.flatnonzero(~selling[:, period] & problem.offers.capacity[:, :, period].any(axis=1))
        if len(idle) and random.random() < _NEXT_SUPPLIER_CHANCE:
            selling[idle[problem.offers.risk[idle, :, period].max(axis=1).argmin()], period] = True
    to_warehouse = np.where(
        selling[:, None], np.where(supply, 0, problem.supply_lanes.minutes[..., None]), np.inf
    )
    to_centre = np.where(
        centres[:, None], np.where(transfer, 0, problem.transfer_lanes.minutes[..., None]), np.inf
    )
    # What each lane adds, if the rest of the way is the best there is. Initial stock needs no way in.
    way_in = to_warehouse.min(axis=0, initial=np.inf)
    way_in = np.minimum(
        way_in,
        np.where(
            problem.warehouses.added.any(axis=(1, 2)),
            np.median(to_centre[np.isfinite(to_centre)]) * _STOCK_WAY_IN
            if np.isfinite(to_centre).any()
            else 0,
            np.inf,
        )[:, None],
    )
    extra = np.concatenate(
        [(to_warehouse + to_centre.min(axis=1)).ravel(), (to_centre + way_in[:, None]).ravel()]
    )
    if focus is not None:
        extra[~np.concatenate([focus[name].ravel() for name in LANES])] = np.inf
    order = np.argsort((extra + 1) * random.lognormal(0, _RANKING_NOISE, len(extra)), kind="stable")
    wanted = supply.sum() + transfer.sum() + count
    for lane in order[np.isfinite(extra[order])]:
        if supply.sum() + transfer.sum() >= wanted:
            break
        if lane < supply.size:
            supplier, warehouse, period = np.unravel_index(lane, supply.shape)
            supply[supplier, warehouse, period] = True
            transfer[warehouse, to_centre[warehouse, :, period].argmin(), period] = True
        else:
            transfer.flat[lane - supply.size] = True
    return dict(zip(LANES, (supply, transfer), strict=True))


def lane_focus(problem: Problem, used: Mapping[str, Bools], random: np.random.Generator) -> dict[str, Bools]:
    """The lanes of a few warehouses, centres or periods, enough to hold about `_FOCUS_LANES` of those in use."""
    supply, transfer = (np.zeros_like(used[name]) for name in LANES)
    axis = random.choice((_WAREHOUSES, _CENTRES, _PERIODS), p=_FOCUS_CHANCES)
    if axis == _PERIODS:
        order = np.roll(np.arange(problem.periods), -random.integers(problem.periods))
    else:
        order = random.permutation(transfer.shape[axis])
    for at in order:
        if axis == _WAREHOUSES:
            supply[:, at] = transfer[at] = True
        elif axis == _CENTRES:
            transfer[:, at] = used["transfer_used"][:, at].any()
        else:
            supply[..., at] = transfer[..., at] = True
        in_focus = (supply & used["supply_used"]).sum() + (transfer & used["transfer_used"]).sum()
        if in_focus >= _FOCUS_LANES * random.uniform(*_FOCUS_SCALE):
            break
    return dict(zip(LANES, (supply, transfer), strict=True))


def keep_lanes(model: NetworkModel, program: Program, lanes: Mapping[str, Bools]) -> Program:
    variables = model.builder.variables
    kept = np.concatenate([variables[name].index[lanes[name]] for name in LANES])
    return program.fixing(kept[kept >= 0], 1)


def only_lanes(model: NetworkModel, program: Program, lanes: Mapping[str, Bools]) -> Program:
    variables = model.builder.variables
    barred = np.concatenate([variables[name].index[~lanes[name]] for name in LANES])
    return program.fixing(barred[barred >= 0], 0)


def explore(
    search: Search,
    program: Program,
    cutoff: float,
    nodes: int,
    costs: PseudoCosts,
    take: Callable[[Floats], float],
) -> None:
    """Search a few nodes for solutions below the cutoff. `take` gets each, and returns the minutes it is worth."""

    class Restriction(Root):
        def found(self, solution: Floats) -> None:
            nonlocal cutoff
            cutoff = min(cutoff, take(solution) - search.tolerance)

    tree = Tree(search.clock, lambda: cutoff, diving=_DIVING, costs=costs)
    tree.add(0, lambda: Restriction(program))
    while tree.nodes < nodes and not search.over and tree.step():
        pass


def explore_plans(
    search: Search, model: Model, program: Program, cutoff: float, nodes: int, costs: PseudoCosts
) -> Incumbent | None:
    """The best verified plan below the cutoff that a few nodes find. It is offered to the search as well."""
    best: Incumbent | None = None

    def take(solution: Floats) -> float:
        nonlocal best
        plan = search.offer_solution(model, solution)
        if plan is not None and plan.figures.minutes <= cutoff and plan.beats(best):
            best = plan
        return best.figures.minutes if best else math.inf

    explore(search, program, cutoff, nodes, costs, take)
    return best


def around(
    problem: Problem,
    model: NetworkModel,
    program: Program,
    used: Mapping[str, Bools],
    opened: Bools,
    random: np.random.Generator,
    count: int,
) -> Program:
    """A random part of these lanes is free to change, with about `count` new ones to choose from."""
    focus = lane_focus(problem, used, random)
    lanes = nearby_lanes(problem, used, opened, random, count, focus)
    return keep_lanes(
        model, only_lanes(model, program, lanes), {name: used[name] & ~focus[name] for name in LANES}
    )
