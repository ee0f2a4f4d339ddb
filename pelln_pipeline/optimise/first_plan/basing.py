"""How many vehicles of each kind work from each centre, by a model in which driving is estimated."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.centre_limits import limit_centres
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, make_zones
from pelln_pipeline.optimise.routing.estimates import TYPICAL_FILL
from pelln_pipeline.optimise.routing.vehicles import by_kind
from pelln_pipeline.optimise.state.search import Search

# The minutes are estimates, so a closer gap would buy nothing.
_GAP = 0.01


def base_vehicles(search: Search, allowed: Bools) -> Floats | None:
    """[centre, kind, period]. None where there is nothing to choose, or the estimates find the fleet too small."""
    problem, seconds = search.problem, search.options.parameters.large.basing * search.clock.limit
    moves = any(kind.centre is None and kind.count for kind in problem.fleet.kinds)
    if not (moves and seconds and allowed.any(axis=(0, 2)).sum() > 1):
        return None
    with search.trace.stage("basing"):
        builder, zones = Builder(), make_zones(problem, alike_sites(problem, allowed), allowed)
        allocation = Allocation(zones, builder, problem, None, fill=TYPICAL_FILL)
        limit_centres(builder, problem, allocation.assignment.amounts)
        if "vehicles_based" not in builder.variables:
            return None
        program = builder.program(allocation.minutes).relaxing()
        solution = search.run(program, Request(seconds=seconds)).solution
        return None if solution is None else whole_vehicles(search, builder.values(solution))


def whole_vehicles(search: Search, values: dict[str, Floats]) -> Floats | None:
    """All the vehicles of each kind, in proportion to the shifts of a model's solution, by largest remainder."""
    if "vehicles_based" not in values:
        return None
    count, shifts = by_kind(search.problem, "count")[:, None], values["shifts"]
    share = shifts / np.maximum(shifts.sum(axis=0), 1e-9) * np.nan_to_num(count, posinf=0)
    whole = np.floor(share + 1e-6)
    rank = (whole - share).argsort(axis=0, kind="stable").argsort(axis=0)
    return np.where(np.isinf(count) | ~shifts.any(axis=0), np.inf, whole + (rank < count - whole.sum(axis=0)))
