"""What centres can hand out, for a model that leaves the supply aside."""

import numpy as np

from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.problem.problem import Problem


def limit_centres(builder: Builder, problem: Problem, amounts: Expression) -> None:
    """The `amounts` [c, i, t] fit the centres' room and stock."""
    limits, room = stock_limits(problem), problem.centres.capacity
    builder.require("centre_capacity", "ct", np.ones(room.shape), amounts, at_most=room)
    if limits.can_bind:
        so_far = amounts.times(limits.members, "gc").mix("t", np.triu(np.ones((problem.periods,) * 2)))
        builder.require("stock", "git", np.ones(limits.most.shape), so_far, at_most=limits.most)
