"""Which centre serves which site, which is how routing bears on the stock."""

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.milp.expression import Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.problem.problem import Problem


def joined(problem: Problem) -> Bools:
    """[site, centre]: a truck can drive there and back."""
    return np.asarray(np.isfinite(problem.there_and_back(problem.roads.minutes)))


def servable(problem: Problem) -> Bools:
    """[site, centre, period]: the site needs something, a road joins the two, and the centre has the room."""
    units = problem.required.sum(axis=1)[:, None]
    return np.asarray(joined(problem)[..., None] & (units > 0) & (units <= problem.centres.capacity + 1e-9))


def add_assignment(
    builder: Builder, problem: Problem, network: Network, among: Bools | bool = True
) -> Variables:
    """(7), (8): one open centre serves a site in a period, and delivers all that it requires."""
    possible = servable(problem) & among
    serves = builder.binaries("serves", "nct", possible)
    builder.require("one_centre", "nt", problem.required.any(axis=1), serves, equal=1)
    builder.require("open_centre", "nct", possible, serves - network.opened, at_most=0)
    handed_out = network.deliveries - serves.times(problem.required, "nit")
    builder.require("deliveries", "cit", np.ones(network.deliveries.index.shape), handed_out, equal=0)
    return serves
