"""Simulated annealing around PyVRP's local search.

PyVRP's own loop is tuned for long runs: its penalties take tens of thousands of iterations to settle. Here they
start near their final size, and the temperature falls to suit the time that is given.
"""

import math
from collections.abc import Callable

import numpy as np
import pyvrp
from pyvrp.search import (
    OPERATORS,
    LocalSearch,
    NeighbourhoodParams,
    PerturbationManager,
    PerturbationParams,
    compute_neighbours,
)

_ADJUST_EVERY = 40
_FEASIBLE_SHARE = 0.5
_COOLING = 0.03  # the last temperature over the first
_NEIGHBOURS = 30


def anneal(
    data: pyvrp.ProblemData,
    start: pyvrp.Solution,
    progress: Callable[[], float],
    *,
    seed: int,
    temperature: float,
    penalties: tuple[float, float],
) -> pyvrp.Solution | None:
    """The best feasible solution seen until `progress`, called once an iteration, reaches 1.

    `penalties` are first guesses for a unit of excess load and of time warp.
    """
    rng, chance = pyvrp.RandomNumberGenerator(seed=seed), np.random.default_rng(seed)
    neighbours = compute_neighbours(data, NeighbourhoodParams(num_neighbours=_NEIGHBOURS))
    search = LocalSearch(data, rng, neighbours, PerturbationManager(PerturbationParams()))
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))

    weights, feasible = np.array(penalties), np.zeros(2)
    costs = pyvrp.CostEvaluator([weights[0]], weights[1], 0)
    strict = pyvrp.CostEvaluator([weights[0] * 100], weights[1] * 100, 0)
    current = search(start, strict, exhaustive=True)
    best = min(start, current, key=costs.cost)
    iteration = 0
    while (done := progress()) < 1:
        iteration += 1
        candidate = search(current, costs, exhaustive=False)
        feasible += (not candidate.has_excess_load(), not candidate.has_time_warp())
        if costs.cost(candidate) < costs.cost(best):
            best = candidate
        allowance = -temperature * _COOLING**done * math.log(1 - chance.random())
        if costs.penalised_cost(candidate) < costs.penalised_cost(current) + allowance:
            current = candidate
        if iteration % _ADJUST_EVERY == 0:
            scarce = feasible < _FEASIBLE_SHARE * _ADJUST_EVERY
            weights = np.clip(
                weights * np.where(scarce, 1.25, 0.85), np.array(penalties) / 100, np.array(penalties) * 1000
            )
            costs, feasible = pyvrp.CostEvaluator([weights[0]], weights[1], 0), np.zeros(2)
    polished = search(best, strict, exhaustive=True)
    best = min(best, polished, key=costs.cost)
    return best if best.is_feasible() else None
