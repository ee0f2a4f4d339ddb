"""How much worse a plan gets if the follower breaks its ties against the leader."""

from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp import highs
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.follower.response import FollowerProblem
from pelln_pipeline.optimise.model.limits import MarketBounds, flow_limits
from pelln_pipeline.plan.figures import measure_tally
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.problem import Problem

# A dual or a reduced cost below this is rounding error, so the follower is indifferent there.
_ZERO = 1e-9
# The units from which a lane counts as used: a hundred times the solver's tolerance, so noise adds no minutes.
_LEAST_FLOW = 1e-5


@dataclass(frozen=True)
class WorstResponse:
    """The worst guaranteed cost lies between the two figures; they are equal where the margin is linear."""

    minutes: float
    cost_at_least: float
    cost_at_most: float


def worst_response(problem: Problem, plan: Plan) -> WorstResponse | None:
    """Over all the follower's least risky ways to fill the warehouses. None if a solve fails."""
    tally = tally_plan(problem, plan)
    figures = measure_tally(problem, tally)
    if problem.leader_buys or not tally.warehouse_inflow.any():
        return WorstResponse(figures.minutes, figures.guaranteed, figures.guaranteed)
    offers, lanes = problem.offers, problem.supply_lanes
    wanted = tally.warehouse_inflow > 0
    limits = replace(
        flow_limits(problem, MarketBounds()),
        offer=offers.capacity,
        gift=problem.donations.limit,
        purchase=np.where((offers.capacity[:, None] > 0) & lanes.carries[..., None] & wanted, np.inf, 0),
        donation=np.where((problem.donations.limit > 0) & wanted, np.inf, 0),
    )
    response = FollowerProblem(problem, limits, tally.warehouse_inflow)
    ties = _optimal_face(response.builder.program(response.risk))
    if ties is None:
        return None

    def most(weights: Floats) -> Floats:
        """The purchases that make a weighted sum greatest."""
        cost = response.purchases.times(-weights, "swit").dense(len(ties.cost))
        solution = highs.solve(replace(ties, cost=cost), Request()).solution
        return tally.purchases if solution is None else response.purchases.value(solution)

    # A mix of optimal responses is optimal, so one response uses every lane that any does.
    used = np.asarray(tally.purchases.any(axis=2))
    while (
        more := (
            most(np.broadcast_to(~used[:, :, None], tally.purchases.shape).astype(np.float64)).sum(axis=2)
            > _LEAST_FLOW
        )
        & ~used
    ).any():
        used |= more
    minutes = figures.minutes - figures.supply_minutes + float(lanes.minutes[used.nonzero()[:2]].sum())

    uncertainty = problem.cost_uncertainty
    spend = np.array([figures.supply_lanes, figures.transfer_lanes, figures.roads])

    def dearest(rate: float) -> tuple[float, float]:
        """The true cost of the response that is dearest at this margin on lanes, and its cost at that margin."""
        worst = measure_tally(
            problem,
            replace(tally, purchases=most(offers.price[:, None] + lanes.unit_cost[..., None] * (1 + rate))),
        )
        return worst.guaranteed, worst.nominal + rate * worst.supply_lanes

    reached, _ = dearest(float(uncertainty.worst_rates(spend)[0]))
    if uncertainty.is_linear:
        return WorstResponse(minutes, reached, reached)
    at_most = dearest(float(uncertainty.shares[:, 0].sum()))[1] + uncertainty.margin(spend * [0, 1, 1])
    return WorstResponse(minutes, max(reached, figures.guaranteed), max(at_most, reached))


def _optimal_face(program: Program) -> Program | None:
    """By complementary slackness: no flow with a reduced cost, and no slack in a row with a price."""
    duals = highs.solve(program, Request()).duals
    if duals is None:
        return None
    priced = np.abs(duals) > _ZERO
    side = np.where(np.isfinite(program.row_upper), program.row_upper, program.row_lower)
    face = replace(
        program,
        row_lower=np.where(priced, side, program.row_lower),
        row_upper=np.where(priced, side, program.row_upper),
    )
    return face.fixing(np.flatnonzero(program.cost - duals @ program.matrix > _ZERO), 0)
