import itertools
from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline.optimise.routing.enumeration.cluster_table import ClusterTable
from pelln_pipeline.optimise.routing.loads import pack
from pelln_pipeline.optimise.routing.vehicles import vehicles
from tests.random_cases import random_problem


def metric(rng, size):
    legs = rng.integers(1, 40, (size, size)) * (1.0 - np.eye(size))
    for via in range(size):
        legs = np.minimum(legs, legs[:, [via]] + legs[[via]])
    return legs


def driven(legs, route):
    return sum(legs[a, b] for a, b in itertools.pairwise([0, *(1 + site for site in route), 0]))


def brute_force(legs, truckloads):
    """The best multiset of trips that calls at every subset of sites often enough."""
    subsets = [part for size in (1, 2, 3) for part in itertools.combinations(range(3), size)]
    cost = {part: min(driven(legs, order) for order in itertools.permutations(part)) for part in subsets}
    trips = itertools.combinations_with_replacement(subsets, int(np.ceil(truckloads.sum())))
    return min(
        sum(cost[trip] for trip in chosen)
        for chosen in trips
        if all(
            sum(not set(trip).isdisjoint(part) for trip in chosen) >= truckloads[list(part)].sum()
            for part in subsets
        )
    )


@pytest.mark.parametrize("seed", range(40))
def test_clusters_give_the_best_split_routing_and_trace_back_to_it(seed):
    rng = np.random.default_rng(seed)
    legs, units = metric(rng, 4), rng.integers(1, 130, 3)
    table = ClusterTable(legs.astype(complex), units / 64, split=True)
    divisions = [[7], [1, 6], [2, 5], [4, 3], [1, 2, 4]]
    fewest = [parts for parts in divisions if table.trucks[parts].sum() == table.trucks[7]]
    parts = min(fewest, key=lambda parts: table.length[parts, 0].real.sum())
    routes = [route for part in parts for route in table.routes(part, 0)]
    assert (
        sum(driven(legs, route) for route in routes)
        == table.length[parts, 0].real.sum()
        == brute_force(legs, units / 64)
    )
    problem = random_problem(0)
    problem = replace(
        problem,
        items=("a",),
        weight_kg=np.ones(1),
        required=units.reshape(3, 1, 1),
        fleet=replace(problem.fleet, capacity_kg=64),
    )
    assert (
        sum(load.sum() for load in pack(problem.required[:, :, 0], routes, vehicles(problem) * len(routes)))
        == units.sum()
    )
