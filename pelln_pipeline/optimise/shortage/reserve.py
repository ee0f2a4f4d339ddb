"""In a shortage the forecasts come first. The reserve is what can be kept after them."""

from dataclasses import replace
from functools import partial

import numpy as np

from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.fixed_routes import FixedRoutes
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.problem.problem import Problem

# Of the time that is left. The program is the supply alone, which takes a second or two at any size.
_KEEPING = 0.25
# Each item's share of its reserve counts this much beside the lowest share, which so comes first.
_BESIDE_LOWEST = 0.01
# A reserve this close to the most is as good as any.
_GAP = 1e-4


def with_most_reserve(
    problem: Problem, found: Incumbent, time_budget: TimeBudget
) -> tuple[Problem, Incumbent]:
    """The problem with as much of its reserve as fits beside these trips, and a plan for it. `found` keeps none."""
    bare, wanted = replace(problem, reserve=0), problem.reserved
    # The flows' limits must leave room for the whole reserve, and its rows give way to the ones here.
    model = Model(problem, partial(FixedRoutes, found.routes), tight=False, keeps_reserve=False)
    builder = model.builder
    kept, lowest = builder.add("kept", "it", wanted, integer=True), builder.add("lowest_share", "", 1.0)
    builder.require("reserve", "it", wanted > 0, model.network.centre_stock - kept, at_least=0)
    builder.require("lowest_share", "it", wanted > 0, kept - lowest.times(wanted, "it"), at_least=0)
    shares = lowest + kept.times(_BESIDE_LOWEST / np.maximum(wanted, 1), "it")
    program = model.open_lanes(model.program(shares * -float(wanted.sum()), whole_units=True))
    solution = time_budget.helper(problem, _KEEPING).run(program, Request(relative_gap=_GAP)).solution
    if solution is not None:
        most = np.rint(kept.value(solution)).astype(np.int64)
        # The exact cost margin may leave a little less money than the model's cuts do.
        for reserve in (most, most * 99 // 100):
            keeping = replace(problem, reserve=reserve)
            if plan := time_budget.helper(keeping, _KEEPING).offer(found.routes, builder.values(solution)):
                return keeping, plan
    return bare, found
