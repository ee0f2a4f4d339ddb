"""Whether the federation would really buy what the plan says."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.rules.evidence import Evidence
from pelln_pipeline.plan.tally import Tally
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import number

_OPTIMAL = 0  # linprog's status; any other means a limit, infeasibility or numerical trouble
# Beyond this cost coefficient, rounding error exceeds the dual tolerance of 1e-9.
_LARGEST_COST = 1e5


@dataclass(frozen=True, eq=False)
class Response:
    """The follower's least risky way to fill the warehouses."""

    risk: float
    taken: Floats  # [source, item, period]; the sources are the suppliers, then the public


def follower_takes_the_least_risk(evidence: Evidence) -> Iterator[str]:
    """(29): no other purchases and donations give each warehouse the same inflow at less risk."""
    problem, tally, risk = evidence.problem, evidence.tally, evidence.figures.supply_risk
    if problem.leader_buys:
        return
    best = best_response(problem, tally)
    if best is None:
        yield "The least supply risk could not be computed; look for an extreme quantity or risk."
    elif risk > best.risk + 1e-5 + 1e-7 * abs(best.risk):
        extra = best.taken - _taken(tally)
        source, item, period = np.unravel_index(extra.argmax(), extra.shape)
        yield (
            f"The federation would not supply the plan this way: its supply risk is {number(risk)}, and the "
            f"same goods can reach the warehouses at {number(best.risk)}. For one, it would take "
            f"{number(extra.max())} more {problem.items[item]} from "
            f"{(*problem.offers.suppliers, 'donations')[source]} in period {period + problem.first_period}."
        )


def best_response(problem: Problem, tally: Tally) -> Response | None:
    """Solve (23)-(28) for the plan's inflow, or give None if the solver cannot.

    The limits stretch to what the plan uses. Other rules hold that to within rounding error, which would
    otherwise be enough to make this problem infeasible.
    """
    offers, donations = problem.offers, problem.donations
    tally = replace(tally, purchases=np.maximum(tally.purchases, 0), donations=np.maximum(tally.donations, 0))
    inflow, taken = tally.warehouse_inflow, _taken(tally)
    limit = np.concatenate([offers.capacity, donations.limit[None]])
    risk = np.concatenate([offers.risk, np.broadcast_to(donations.risk[:, None], limit.shape[1:])[None]])
    carries = np.concatenate([problem.supply_lanes.carries, np.ones((1, *inflow.shape[:2]), dtype=np.bool_)])
    limit = np.maximum(limit, taken)
    usable = carries[..., None] & (limit[:, None] > 0) & (inflow > 0)
    source, warehouse, item, period = np.nonzero(usable)
    if not len(source):
        return Response(0.0, np.zeros_like(taken))

    columns, ones = np.arange(len(source)), np.ones(len(source))
    fills, fill_row = np.unique(
        np.ravel_multi_index((warehouse, item, period), inflow.shape), return_inverse=True
    )
    draws, draw_row = np.unique(
        np.ravel_multi_index((source, item, period), limit.shape), return_inverse=True
    )
    effect = np.where(source == len(offers.suppliers), donations.effectiveness[item], 0.0)
    target = min(donations.target, float(taken[-1].sum(axis=1) @ donations.effectiveness))
    # linprog takes no infinite limit, and no source can give more than the whole inflow.
    most = np.minimum(limit.ravel()[draws], 2 * inflow.ravel()[fills].sum())
    rows = np.concatenate([draw_row, np.full(len(source), len(draws))])
    unit_risk = risk[source, item, period]
    result = linprog(
        unit_risk / _risk_scale(unit_risk),
        A_ub=coo_array((np.concatenate([ones, -effect]), (rows, np.tile(columns, 2)))),
        b_ub=np.append(most, -target),
        A_eq=coo_array((ones, (fill_row, columns))),
        b_eq=inflow.ravel()[fills],
        method="highs",
        options={"dual_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": _noise(inflow)},
    )
    if result.status != _OPTIMAL or not np.isfinite(result.x).all():
        return None
    best = np.zeros_like(taken)
    np.add.at(best, (source, item, period), result.x)
    return Response(float(unit_risk @ result.x), best)


def _taken(tally: Tally) -> Floats:
    return np.concatenate([tally.purchases.sum(axis=1), tally.donations.sum(axis=0)[None]])


def _risk_scale(risks: Floats) -> float:
    """Centres the risks on 1, so that one large risk does not push the others below the solver's tolerance."""
    positive = risks[risks > 0]
    if not len(positive):
        return 1.0
    return float(max(np.sqrt(positive.min()) * np.sqrt(positive.max()), positive.max() / _LARGEST_COST))


def _noise(inflow: Floats) -> float:
    return max(1e-7, 1e-14 * float(inflow.sum()))
