"""Prove how far the follower's choices can reach, before the real search.

The model's relaxation can mix "buy from every supplier, so that donations flow freely" with "buy nothing".
Mostly the budget rules that out, and showing it on the small market model removes those choices beforehand.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.follower.market import Market
from pelln_pipeline.optimise.model.follower.optimality import pooled_markets, ties
from pelln_pipeline.optimise.model.limits import MarketBounds, gift_for_target
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# Units by which each bound is loosened: well beyond the solvers' tolerances, and well below a whole unit.
_SAFETY_UNITS = 1e-2
# A probe's bound is valid at any gap, and serves only as a big-M value, so a closer one is not worth the time.
_PROBE_GAP = 0.03


def market_bounds(search: Search, seconds: float) -> MarketBounds:
    """A probe that runs out of time still gives the bound that it has proved."""
    problem = search.problem
    known = MarketBounds(pooled_markets(problem))
    known = replace(known, least_bought=_least_bought(problem, np.inf))
    if math.isfinite(problem.budget):
        known = replace(known, most_inflow=_most(search, known, seconds / 2, bought=True))
    most_given = _most(search, known, seconds / 2, bought=False)
    return replace(known, most_given=most_given[:, None], least_bought=_least_bought(problem, most_given))


def _most(search: Search, known: MarketBounds, seconds: float, *, bought: bool) -> Floats:
    """[item]: the most that can be donated, or bought and donated, over the horizon."""
    problem, builder = search.problem, Builder()
    market, unit = Market(builder, problem, known), money_unit(problem)
    spare = problem.budget - market.fixed_spend - problem.opening_cost.min() * problem.required.any()
    builder.require("budget", "", True, market.spend * (1 / unit), at_most=spare / unit)
    flow = market.bought + market.given if bought else market.given
    most = np.zeros(len(problem.items))

    def probe(item: int) -> None:
        program = builder.program(flow.times(-np.eye(len(most))[item], "i"))
        if program.cost.any():
            request = Request(seconds=seconds / len(most), relative_gap=_PROBE_GAP, heuristics=False)
            bound = search.run(program, request).bound
            if bound == math.inf:
                search.raise_bound(bound)
            most[item] = abs(bound) + _SAFETY_UNITS if abs(bound) > 1e-6 else 0

    search.together(*(partial(probe, item) for item in range(len(most))))
    return most


def _least_bought(problem: Problem, most_given: Floats | float) -> Floats:
    """[item, period]: the first period's need, less what can be donated before the better offers sell out."""
    short, donations = problem.shortfall[:, 0], problem.donations
    most = np.minimum(donations.limit[:, 0], most_given)
    better_offers = np.where(ties(problem)[:, :, 0] > 0, problem.offers.capacity[:, :, 0], 0).sum(axis=0)
    least = np.maximum(short - most, np.minimum(short - gift_for_target(problem), better_offers))
    return np.outer(np.maximum(least - _SAFETY_UNITS, 0), np.eye(problem.periods)[0])
