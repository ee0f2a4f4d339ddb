"""Prove how far the follower's choices can reach, before the real search.

The model's relaxation can mix "buy from every supplier, so that donations flow freely" with "buy nothing".
Mostly the budget rules that out, and showing it on the small market model removes those choices beforehand.
"""

import math
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.cost import money_unit
from pelln_pipeline.optimise.model.follower import pooled_markets
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.market import Market
from pelln_pipeline.optimise.search.state import Search

_SAFETY = 1e-2  # units, well beyond the solvers' tolerances


def market_bounds(search: Search, seconds: float) -> MarketBounds:
    """A probe that runs out of time still gives the bound that it has proved."""
    problem = search.problem
    items, periods = len(problem.items), problem.periods
    until = search.clock.now + seconds
    known = MarketBounds(pooled_markets(problem))

    def most(market: tuple[Builder, Market], expression: Expression) -> float:
        program = market[0].program(expression * -1)
        if not program.cost.any():
            return 0.0
        request = Request(seconds=min(until - search.clock.now, seconds / 6), relative_gap=0.02, heuristics=False)
        bound = search.run(program, request).bound
        if bound == math.inf:
            search.raise_bound(bound)
        return -bound if math.isfinite(bound) else math.inf

    def each(market: tuple[Builder, Market], expression: Expression, axes: str, *shape: int) -> Floats:
        cells = np.eye(math.prod(shape)).reshape(-1, *shape)
        found = np.array([most(market, expression.times(cell, axes)) for cell in cells]).reshape(shape)
        return np.asarray(np.where(np.abs(found) < 1e-6, 0, found + _SAFETY))

    def build() -> tuple[Builder, Market]:
        builder = Builder()
        market = Market(builder, problem, known)
        spare = problem.budget - market.fixed_spend - problem.opening_cost.min() * problem.required.any()
        builder.require("budget", "", True, market.spend * (1 / money_unit(problem)), at_most=spare / money_unit(problem))
        return builder, market

    built = build()
    known = replace(known, most_inflow=each(built, built[1].bought + built[1].given, "i", items))
    built = build()
    known = replace(known, most_given=each(built, built[1].given, "i", items)[:, None].repeat(periods, axis=1))
    built = build()
    # Only the first period's purchases cannot be made up for earlier or later.
    first = each(built, built[1].bought.times(np.eye(periods)[0], "t") * -1, "i", items)
    return replace(known, least_bought=np.outer(np.maximum(-first, 0), np.eye(periods)[0]))
