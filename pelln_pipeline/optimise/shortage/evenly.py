"""Rationing for a case too large to weigh its sites one by one: all get the same share of an item."""

from dataclasses import replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.allowance import Allowance
from pelln_pipeline.optimise.extremes import least_budget
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.optimise.shortage.fairness import share_out
from pelln_pipeline.optimise.shortage.forms import RationedPool
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem, Roads

_PACKING = 0.96  # the most that is kept of the quantities after an attempt that found no plan
_ATTEMPTS = 8


def ration_evenly(problem: Problem, allowance: Allowance) -> tuple[Ints, Plan] | None:
    need = problem.required.sum(axis=0)
    options = replace(allowance.share(0.2), solver="highs")
    found = share_out(
        Search(_as_one_site(problem), options), partial(RationedPool, 0.0, whole_sites=False), whole=False
    )
    if found is None:
        return None
    amounts = problem.required * (
        found[0].builder.variables["amounts"].value(found[1])[0] / np.maximum(need, 1)
    )
    if not problem.fleet.split_deliveries:
        kg = np.einsum("nit,i->nt", amounts, problem.weight_kg)
        amounts *= np.minimum(problem.fleet.capacity_kg / np.maximum(kg, 1e-9), 1)[:, None]
    amounts *= np.minimum(problem.centres.capacity.max(axis=0) / np.maximum(amounts.sum(axis=1), 1e-9), 1)[
        :, None
    ]
    for _ in range(_ATTEMPTS):
        if allowance.is_spent:
            break
        quantities = np.floor(amounts + 1e-6).astype(np.int64)
        cheapest = least_budget(problem.delivering(quantities), allowance.share(0.35))
        if cheapest.plan is None or cheapest.cost is None:
            amounts *= _PACKING
        elif cheapest.cost <= problem.budget:
            return quantities, cheapest.plan
        else:  # Opening costs do not shrink with the quantities, so aim lower than in proportion.
            amounts *= 0.995 * (problem.budget / cheapest.cost) ** 1.25
    return None


def _as_one_site(problem: Problem) -> Problem:
    stops = len(problem.centres.names) + 1
    return replace(
        problem,
        sites=("all",),
        required=problem.required.sum(axis=0, keepdims=True),
        roads=Roads(np.zeros((stops, stops)), np.zeros((stops, stops))),
        fleet=replace(problem.fleet, split_deliveries=True),
        leader_buys=True,
    )
