"""The follower's own problem, (23)-(28), and the binaries that describe its answer."""

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.limits import Limits
from pelln_pipeline.optimise.model.network import Sources, limit_sources
from pelln_pipeline.problem.problem import Problem

# Units that count as none: above the solvers' tolerances, and far below any real flow.
_ZERO = 1e-6


class FollowerProblem:
    """The least risky way to fill each warehouse's inflow [warehouse, item, period]."""

    def __init__(self, problem: Problem, limits: Limits, inflow: Floats) -> None:
        self._problem = problem
        self.builder = builder = Builder()
        self.purchases = builder.add("purchases", "swit", limits.purchase)
        self.donations = builder.add("donations", "wit", limits.donation)
        limit_sources(builder, problem, Sources(limits, self.purchases, self.donations))
        builder.require("inflow", "wit", np.ones(inflow.shape), self.purchases + self.donations, equal=inflow)
        self.risk = self.purchases.times(problem.offers.risk, "sit") + self.donations.times(
            problem.donations.risk, "i"
        )

    def choices(self, solution: Floats) -> dict[str, Floats]:
        """Values for the follower's binaries. Those for the donation target's multiplier are left to a solver."""
        purchases, donations = self.purchases.value(solution), self.donations.value(solution)
        sold_out = purchases.sum(axis=1) >= self._problem.offers.capacity - _ZERO
        given_out = donations.sum(axis=0) >= self._problem.donations.limit - _ZERO
        found = {
            "offer_used": purchases.sum(axis=1) > _ZERO,
            "offer_full": sold_out,
            "offer_exhausted": sold_out,
            "gift_used": donations.sum(axis=0) > _ZERO,
            "gift_full": given_out,
            "gift_exhausted": given_out,
            "purchase_active": purchases > _ZERO,
            "donation_active": donations > _ZERO,
        }
        return {name: chosen.astype(float) for name, chosen in found.items()}
