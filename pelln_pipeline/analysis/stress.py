"""Simulate a plan under distributions inside the ambiguity set, each with its means at their highest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.figures import measure_tally
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.build import Prepared

DRAWS = 4000
DISTRIBUTIONS = ("two-point", "U-shaped", "uniform", "bell")
COLUMNS = {
    "distribution": "str",
    "risk": "str",
    "site": "str",
    "item": "str",
    "rate": "float64",
    "low": "float64",
    "high": "float64",
}
_Z = 1.96  # for 95% intervals


def stress_test(prepared: Prepared, plan: Plan, seed: int) -> pd.DataFrame:
    """How often each site runs short of its most exposed item, and how often spending passes its limits."""
    rows = pd.DataFrame(_rows(prepared, plan, seed) if plan.has_decisions else [], columns=list(COLUMNS)[:5])
    low, high = wilson(rows["rate"].to_numpy(float), DRAWS)
    return rows.assign(low=low, high=high).astype(COLUMNS)


def wilson(rate: Floats, count: int | Floats) -> tuple[Floats, Floats]:
    centre = (rate + _Z**2 / (2 * count)) / (1 + _Z**2 / count)
    half = _Z * np.sqrt(rate * (1 - rate) / count + _Z**2 / (4 * count**2)) / (1 + _Z**2 / count)
    return np.where(rate > 0, centre - half, 0), np.minimum(centre + half, 1)


def factor_draws(distribution: str, uniform: Floats, means: Floats) -> Floats:
    """[draw, factor] in [-1, 1] with these means, from draws that are uniform on [0, 1]."""
    if distribution == "two-point":
        return np.where(uniform < (1 + means) / 2, 1.0, -1.0)
    even = 2 * uniform - 1
    shapes = {
        "U-shaped": lambda: np.sin(even * np.pi / 2),
        "uniform": lambda: even,
        "bell": lambda: np.sign(even) * (1 - np.sqrt(1 - np.abs(even))),
    }
    return np.asarray(means + (1 - np.abs(means)) * shapes[distribution]())


def _rows(prepared: Prepared, plan: Plan, seed: int) -> Iterator[tuple[str, str, str, str, float]]:
    problem = prepared.problem
    tally = tally_plan(problem, plan)
    figures = measure_tally(problem, tally)
    random, uncertainty = np.random.default_rng([seed, 1]), problem.cost_uncertainty
    for_demand, for_cost = (
        random.random((DRAWS, len(shares))) for shares in (prepared.demand_shares, uncertainty.shares)
    )
    # The rise in demand that the tightest period can take.
    spare = (
        np.divide(
            tally.delivered + 1e-6,
            problem.nominal,
            out=np.full(problem.nominal.shape, np.inf),
            where=problem.nominal > 0,
        ).min(axis=2)
        - 1
    )
    means, kind = np.unique(prepared.demand_mean_high.reshape(spare.size, -1), axis=0, return_inverse=True)
    exposure = uncertainty.shares @ [figures.supply_lanes, figures.transfer_lanes, figures.roads]
    for distribution in DISTRIBUTIONS:
        rates = np.zeros(spare.size)
        for number, mean in enumerate(means):
            rise = factor_draws(distribution, for_demand, mean) @ prepared.demand_shares
            own = kind.ravel() == number
            rates[own] = 1 - np.searchsorted(np.sort(rise), spare.ravel()[own], side="right") / DRAWS
        for site, by_item in zip(problem.sites, rates.reshape(spare.shape), strict=True):
            yield distribution, "site runs short", site, problem.items[by_item.argmax()], float(by_item.max())
        cost = (
            figures.nominal + factor_draws(distribution, for_cost, uncertainty.factors.mean_high) @ exposure
        )
        for risk, limit in (
            ("guaranteed cost is passed", figures.guaranteed),
            ("budget is passed", problem.budget),
        ):
            if np.isfinite(limit):
                yield distribution, risk, "", "", float(np.mean(cost > limit * (1 + 1e-9)))
