"""The supply that some trips need, whether or not they keep the rules."""

import math
from dataclasses import replace

import numpy as np

from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.money import driving_rate
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.plan.driving import drive
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.problem import Fleet, Problem, Roads


def with_supply(problem: Problem, plan: Plan, options: Options) -> Plan:
    """The best that is found within the case's limits, or else beyond its budget, or else as much as can be had."""
    strict = _at_the_centres(problem, plan)
    loose = replace(
        strict, budget=math.inf, max_centres=None, leftover_limit=strict.leftover_limit + math.inf, reserve=0
    )
    for own in (strict, loose, replace(loose, allows_shortage=True)):
        if (found := solve(own, options).plan).has_decisions:
            return found.decisions().model_copy(update={"trips": plan.trips})
    return plan


def _at_the_centres(problem: Problem, plan: Plan) -> Problem:
    """The problem in which each centre has one site, no distance away, that needs all that its trips load."""
    tally, centres = tally_plan(problem, plan), len(problem.centres.names)
    loads = np.ceil(np.maximum(tally.dispatched, 0)).astype(np.int64)
    minutes = np.where(np.tile(np.eye(centres, dtype=bool), (2, 2)), 0, np.inf)
    return replace(
        problem,
        sites=problem.centres.names,
        nominal=loads.astype(float),
        required=loads,
        roads=Roads(minutes, np.zeros(minutes.shape)),
        fleet=Fleet(float(problem.weight_kg @ (loads.sum(axis=(0, 2)) + 1)), 0, None, split_deliveries=False),
        budget=problem.budget - driving_rate(problem) * drive(problem, tally).total_cost,
        leftover_limit=problem.leftover_allowed(tally.delivered),
        kept_open=tally.is_open,
        objective="cost" if problem.objective == "cost" else "minutes",
        allows_shortage=False,
        baskets=False,
        hours=None,
        pins=(),
        late_arrivals=(),
        own_trips=(),
        priority=1.0,
        people=1.0,
        stop_minutes=0.0,
    )
