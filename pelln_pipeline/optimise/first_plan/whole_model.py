"""The last resort for an assignment: the whole model, with its supply and its budget, and driving estimated."""

from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.milp.rounding import solve_by_rounding
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.interface import RoutingForm
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, each_site, make_zones
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.stock_limits import routed_alike
from pelln_pipeline.optimise.routing.vehicles import RELIABLE_FILL, fleet_is_limited
from pelln_pipeline.optimise.state.search import Search

# Choices of a centre for a site in a period. With more, HiGHS finds no solution in a tenth of a minute.
_MOST_CHOICES = 12_000
# Each site keeps at least this many centres, or too little would be left to choose.
_FEWEST_CENTRES = 3
# In the model's money, of which a plan costs about 1e5: driving only decides among equally cheap assignments.
_ALL_DRIVING = 0.01
# A budget that binds is seldom closer than this to the least cost.
_GAP = 0.002
# How full the trips are taken to be, in turn. The fuller, the harder it is for the router to pack whole units.
_FILLS = (RELIABLE_FILL, 0.9998, 1.0)


def cheapest_assignment(
    search: Search, estimates: Estimates, detours: float, seconds: float
) -> tuple[Bools, dict[str, Floats]] | None:
    """Who serves whom [site, centre, period], and the model's values."""
    problem, until = search.problem, search.clock.now + seconds
    if single_source(problem):
        minutes = np.where(estimates.possible, estimates.minutes, np.inf)
        rank = minutes.argsort(axis=1, kind="stable").argsort(axis=1)
        among = estimates.possible & (rank < max(_MOST_CHOICES // estimates.needy.size, _FEWEST_CENTRES))
        zones = make_zones(problem, each_site(problem), among)
    else:
        zones = make_zones(problem, alike_sites(problem, estimates.possible), estimates.possible)
    for fill in _FILLS if fleet_is_limited(problem) else _FILLS[:1]:
        form = partial(Allocation, zones, whole_sites=single_source(problem), fill=fill, detours=detours)
        if search.clock.now < until and (found := _solve(search, estimates, form, until - search.clock.now)):
            return found
    return None


def _solve(
    search: Search, estimates: Estimates, form: RoutingForm, seconds: float
) -> tuple[Bools, dict[str, Floats]] | None:
    problem = search.problem
    model = Model(problem, form, tight=False)
    assert isinstance(model.routing, Allocation)
    assignment = model.routing.assignment
    if (serves := assignment.serves) is not None:
        for periods in routed_alike(problem):
            later = np.isin(np.arange(problem.periods), periods[1:])
            first = serves.times(np.eye(problem.periods)[periods[0]], "t").sum("t")
            model.builder.require("like_periods", "nct", (serves.index >= 0) & later, serves - first, equal=0)
    nearness = model.routing.minutes * (_ALL_DRIVING / max(estimates.minutes.sum(), 1))
    program = model.open_lanes(model.program(model.cost.guaranteed + nearness))
    amounts = np.zeros(0, np.int64) if assignment.divided is None else assignment.divided.columns
    solution = solve_by_rounding(search.run, program, amounts, Request(seconds=seconds, relative_gap=_GAP))
    return None if solution is None else (model.routing.serving(solution), model.builder.values(solution))
