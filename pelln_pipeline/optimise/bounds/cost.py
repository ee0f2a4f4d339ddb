"""A lower bound on the guaranteed cost of any plan."""

from functools import partial

from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, each_site, make_zones
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# Choices of a centre for a site in a period. With more, like sites are merged so that the relaxation stays quick.
_MOST_CHOICES = 20_000


def cost_relaxation(problem: Problem) -> tuple[Model, Program]:
    """For a problem whose objective is the cost: every lane is open, and every load goes in a full truck."""
    possible = servable(problem)
    zone_of = each_site(problem) if possible.size <= _MOST_CHOICES else alike_sites(problem, possible)
    model = Model(
        problem, partial(Allocation, make_zones(problem, zone_of, possible, least=True)), tight=False
    )
    return model, model.open_lanes(model.program(model.cost.guaranteed))


def bound_cost(search: Search, seconds: float) -> None:
    until = search.clock.now + seconds
    model, program = cost_relaxation(search.problem)

    def raise_bound(bound: float) -> None:
        search.raise_bound(bound * model.cost.unit, "cost")

    raise_bound(search.run(program.relaxing(), Request(seconds=seconds, interior=True)).bound)
    request = Request(
        seconds=until - search.clock.now, cutoff=search.cutoff / model.cost.unit, on_bound=raise_bound
    )
    raise_bound(search.run(program.relaxing(model.builder.variables["amounts"].columns), request).bound)
