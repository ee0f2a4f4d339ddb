"""What plainly rules out every plan, found without a solver."""

import numpy as np

from pelln_pipeline.optimise.model.assignment import servable
from pelln_pipeline.optimise.routing.loads import KG_TOLERANCE, usable_capacity
from pelln_pipeline.problem.problem import Problem


def is_blocked(problem: Problem) -> bool:
    fleet, kg = problem.fleet, problem.required_kg
    most_kg = fleet.capacity_kg + KG_TOLERANCE
    trips = np.ceil(kg.sum(axis=0) / usable_capacity(problem) - 1e-9)
    return bool(
        (problem.required.any(axis=1) & ~servable(problem).any(axis=1)).any()
        or (problem.weight_kg[problem.required.any(axis=(0, 2))] > most_kg).any()
        or (not fleet.split_deliveries and (kg > most_kg).any())
        or (fleet.vehicles is not None and (trips > fleet.vehicles).any())
    )
