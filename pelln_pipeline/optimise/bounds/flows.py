"""The quickest proof that there is no plan: the goods cannot get there even if everything is divisible."""

import math
from functools import partial

from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, make_zones
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.state.search import Search

# From a centre to a zone, by item and period. With more, HiGHS overruns a short limit in its presolve.
_MOST_FLOWS = 30_000


def has_no_flow(search: Search, seconds: float = math.inf, *, whole_choices: bool = False) -> bool:
    """With `whole_choices`, centres and vehicles are whole and the follower acts optimally."""
    problem = search.problem
    possible = servable(problem)
    zones = make_zones(problem, alike_sites(problem, possible), possible, least=True)
    if (zones.possible[:, :, None] & (zones.need > 0)[:, None]).sum() > _MOST_FLOWS:
        return False
    model = Model(problem, partial(Allocation, zones), tight=False)
    program = model.open_lanes(model.program(model.minutes * 0))
    relaxed = program.relaxing(model.builder.variables["amounts"].columns if whole_choices else slice(None))
    request = Request(seconds=seconds, should_stop=lambda: search.over or search.best is not None)
    return search.run(relaxed, request).bound == math.inf
