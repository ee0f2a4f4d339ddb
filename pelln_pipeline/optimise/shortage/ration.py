"""Choose the quantities on estimated routes, route them, then choose them again on those routes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.allowance import Allowance
from pelln_pipeline.optimise.diagnosis.obstacles import obtainable, too_heavy, unreachable
from pelln_pipeline.optimise.extremes import Extreme, least, witness
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.assignment import joined
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.loads import usable_capacity
from pelln_pipeline.optimise.routing.radial import round_trips
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.search.large.routes import Routes
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.optimise.shortage.evenly import ration_evenly
from pelln_pipeline.optimise.shortage.fairness import rationed_model, share_out
from pelln_pipeline.optimise.shortage.forms import RationedAllocation, RationedPool, RationedTours
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem

_MOST_CELLS = 3000  # sites times items times periods
_MOST_WHOLE = 150  # choices of centre, or loads, that are solved as integers
_MOST_OF_THE_BUDGET = 0.85
_DETOURS = 1.3  # of trips, over full trucks from each site's nearest centre
# Whole units and the exact cost margin may cost a little more than the model's fractions do.
_KEPT_BACK = (1e-9, 1e-5, 1e-3, 2e-2)


def within_reach(problem: Problem) -> Ints:
    """The required quantities, less those of which not one unit can arrive. They drag nothing else down."""
    cut_off = unreachable(problem)[:, None, None] | too_heavy(problem)[:, None] | (obtainable(problem) < 1)
    return np.where(cut_off, 0, problem.required)


def ration(problem: Problem, allowance: Allowance) -> tuple[Ints, Plan] | None:
    """The quantities to deliver, and a valid plan for just those."""
    if np.count_nonzero(problem.required) > _MOST_CELLS:
        return ration_evenly(problem, allowance)
    for tours in _routings(problem, allowance):
        if tours is not None and (found := _load(problem, tours, allowance)):
            return found
    return None


def _load(problem: Problem, tours: list[Tour], allowance: Allowance) -> tuple[Ints, Plan] | None:
    whole = sum(tour.loads.size for tour in tours) <= _MOST_WHOLE
    for kept_back in _KEPT_BACK:
        if allowance.is_spent:
            break
        search = _search(replace(problem, budget=problem.budget * (1 - kept_back)), allowance.share(0.6))
        found = share_out(search, partial(RationedTours, tours, whole), whole)
        if found is None:
            break
        model, solution = found
        loaded = model.routing.tours(problem, solution) or []
        quantities = np.zeros_like(problem.required)
        for tour in loaded:
            quantities[list(tour.sites), :, tour.period] += tour.loads
        extreme = Extreme(0, loaded, model.builder.values(solution))
        if best := witness(problem.delivering(quantities), allowance.share(0.8), extreme).best:
            return quantities, best.plan
    return None


def nothing_helps(problem: Problem, options: Options) -> bool:
    """Whether the rules provably fail whatever is delivered, even at no cost of driving."""
    model = rationed_model(problem, partial(RationedPool, 0.0))
    program = model.open_lanes(model.program(model.minutes * 0))
    return _search(problem, options).run(program, Request()).bound == np.inf


def least_minutes(problem: Problem, quantities: Ints) -> float:
    """A bound for every plan that serves the worst-served site as well: the radial one, or the longest trip."""
    needed = problem.required > 0
    share = float((quantities[needed] / problem.required[needed]).min(initial=1))
    kg = share * problem.required_kg
    trip = np.where(kg > 0, round_trips(problem, problem.roads.minutes).min(axis=1)[:, None], 0)
    return float(np.maximum(trip.max(axis=0), (trip * kg).sum(axis=0) / usable_capacity(problem)).sum())


def _search(problem: Problem, options: Options) -> Search:
    return Search(problem, replace(options, solver="highs", formulation="auto", gap=0.0))


def _routings(problem: Problem, allowance: Allowance) -> Iterator[list[Tour] | None]:
    """Each is tried only if the budget cannot pay for the one before."""
    if joined(problem).size * problem.periods <= _MOST_WHOLE:
        yield _by_allocation(problem, allowance, alone=False)
        yield _by_allocation(problem, allowance, alone=True)
        yield []
    else:
        yield _by_pool(problem, allowance, _DETOURS)
        yield _by_pool(problem, allowance, 5 * _DETOURS)


def _by_allocation(problem: Problem, allowance: Allowance, alone: bool) -> list[Tour] | None:
    found = share_out(
        _search(problem, allowance.share(0.45)), partial(RationedAllocation, alone), whole=False
    )
    if found is None:
        return None
    amounts: Floats = found[0].builder.variables["amounts"].value(found[1])
    return _route(
        problem,
        np.floor(amounts.sum(axis=1) + 1e-4).astype(np.int64),
        amounts.sum(axis=2).argmax(axis=1),
        allowance,
    )


def _by_pool(problem: Problem, allowance: Allowance, km_factor: float) -> list[Tour] | None:
    """The second choice, on the routes, heeds the follower and fills any room that this one leaves."""
    rough = replace(problem, leader_buys=True)
    found = share_out(_search(rough, allowance.share(0.3)), partial(RationedPool, km_factor), whole=False)
    if found is None:
        return None
    amounts = found[0].builder.variables["amounts"].value(found[1])
    spent = found[0].cost.guaranteed.total(found[1]) * found[0].cost.unit / max(problem.budget, 1e-9)

    def goal(model: Model) -> Expression:
        return model.cost.guaranteed if spent > _MOST_OF_THE_BUDGET else model.routing.minutes

    rough = replace(
        rough,
        budget=np.inf,
        fleet=replace(problem.fleet, vehicles=None),
        leftover_limit=np.full(len(problem.items), np.inf),
    )
    for share in (1, 0.985, 0.95, 0.85, 0.6):  # Whole sites fill the centres less well than their units do.
        quantities = np.floor(amounts * share + 1e-4).astype(np.int64)
        tours = least(rough.delivering(quantities), allowance.share(0.15), goal).tours
        if tours is not None:
            centre_of = np.zeros(problem.required_kg.shape, dtype=np.int64)
            for tour in tours:
                centre_of[list(tour.sites), tour.period] = tour.centre
            return (
                tours if problem.fleet.vehicles is None else _route(problem, quantities, centre_of, allowance)
            )
    return None


def _route(problem: Problem, quantities: Ints, centre_of: Ints, allowance: Allowance) -> list[Tour] | None:
    random = np.random.default_rng(allowance.options.seed)
    while not allowance.is_spent:
        search = _search(problem.delivering(quantities), allowance.share(0.1))
        routes = Routes.first(search, np.where(quantities.any(axis=1), centre_of, -1), 0.0)
        routes.trading = False
        routes.sweep(min(search.clock.limit, 0.004 * routes.stops()), random)
        if routes.fits_fleet:
            return routes.tours()
        # Whole loads pack less well than their weight.
        trips = np.bincount([tour.period for tour in routes.tours()], minlength=problem.periods)
        fitting = (problem.fleet.vehicles or 0) / np.maximum(trips, 1)
        quantities = (quantities * np.where(fitting < 1, np.clip(fitting, 0.95, 0.99), 1)).astype(np.int64)
    return None
