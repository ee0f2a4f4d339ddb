"""Which centre serves which site, which is how routing bears on the stock."""

from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.reach import servable
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class SiteAssignment:
    need: Ints  # [site, item, period]
    serves: Variables | None  # n c t, if each site has one centre
    divided: Variables | None  # n c i t, unless that centre brings the whole need
    amounts: Expression  # n c i t

    def amounts_in(self, solution: Floats, period: int) -> Ints:
        """[site, centre, item]"""
        if self.divided is not None:
            index = self.divided.index[..., period]
            return np.asarray(np.rint(np.where(index >= 0, solution[index], 0)).astype(np.int64))
        assert self.serves is not None
        return np.asarray(
            (self.serves.value(solution)[..., period, None] > 0.5) * self.need[:, None, :, period]
        )


def add_assignment(
    builder: Builder, problem: Problem, need: Ints, possible: Bools, *, whole_sites: bool
) -> SiteAssignment:
    """(7), (8): the centres bring each site its `need`, or in a shortage at most that.

    With `whole_sites`, one centre does. A "site" may also stand for several, whose needs are added up.
    """
    needy, serves = need.any(axis=1), None
    if whole_sites:
        serves = builder.binaries("serves", "nct", possible)
        builder.require("one_centre", "nt", needy, serves, at_least=1 - problem.allows_shortage, at_most=1)
        if not problem.allows_shortage:
            return SiteAssignment(need, serves, None, serves.times(need, "nit"))
    most = possible[:, :, None] * np.minimum(need[:, None], np.floor(stock_limits(problem).of_centres))
    divided = builder.add("amounts", "ncit", most, integer=True)
    least = -np.inf if problem.allows_shortage else need
    builder.require("required", "nit", need > 0, divided, at_least=least, at_most=need)
    if serves is not None:
        builder.require("served", "ncit", most > 0, divided - serves.times(most, "ncit"), at_most=0)
    return SiteAssignment(need, serves, divided, divided)


def supply_from(
    builder: Builder, problem: Problem, network: SupplyNetwork, assignment: SiteAssignment
) -> None:
    """(4), (7): only open centres serve, and what they bring leaves their stock."""
    if (serves := assignment.serves) is not None:
        builder.require("open_centre", "nct", serves.index >= 0, serves - network.opened, at_most=0)
    elif assignment.divided is not None:
        exists = assignment.divided.index >= 0
        most = np.einsum("ncit,nit->nct", exists, assignment.need)
        brought = assignment.amounts - network.opened.times(most, "nct")
        builder.require("open_centre", "nct", (most > 0) & ~problem.must_open[:, None], brought, at_most=0)
    handed_out = network.deliveries - assignment.amounts
    builder.require("deliveries", "cit", np.ones(network.deliveries.index.shape), handed_out, equal=0)


def add_serving(
    builder: Builder, problem: Problem, network: SupplyNetwork, among: Bools | bool = True
) -> Variables:
    """One centre for each site and period, for the forms of routing that know no other way."""
    assignment = add_assignment(
        builder, problem, problem.required, servable(problem) & among, whole_sites=True
    )
    supply_from(builder, problem, network, assignment)
    assert assignment.serves is not None
    return assignment.serves
