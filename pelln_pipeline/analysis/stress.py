"""Simulate a plan under distributions inside the ambiguity set, each with its means at their highest.

`calibrated` and `reserve` assume nothing of the demand factors, so their sites meet the history's own scores instead.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.figures import measure_tally
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_plan
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.plan import STRESS
from pelln_pipeline.uncertainty.margin import ROUNDING_ALLOWANCE

DRAWS = 4000
DISTRIBUTIONS = ("two-point", "U-shaped", "uniform", "bell")
HISTORY = "history"
_Z = 1.96  # for 95% intervals


def stress_test(prepared: Prepared, plan: Plan, seed: int) -> pd.DataFrame:
    """How often each site runs short of its most exposed item, and how often spending passes its limits."""
    rows = list(_rows(prepared, plan, seed)) if plan.has_decisions else []
    rates = np.array([row[-1] for row in rows], float)
    trials = np.array([prepared.promise.dates if row[0] == HISTORY else DRAWS for row in rows], float)
    intervals = zip(*wilson(rates, trials), strict=True)
    return from_rows(STRESS, ((*row, *interval) for row, interval in zip(rows, intervals, strict=True)))


def wilson(rate: Floats, count: int | Floats) -> tuple[Floats, Floats]:
    centre = (rate + _Z**2 / (2 * count)) / (1 + _Z**2 / count)
    half = _Z * np.sqrt(rate * (1 - rate) / count + _Z**2 / (4 * count**2)) / (1 + _Z**2 / count)
    return np.where(rate > 0, centre - half, 0), np.minimum(centre + half, 1)


def factor_draws(distribution: str, uniform: Floats, means: Floats) -> Floats:
    """[draw, factor] in [-1, 1] with these means, from draws that are uniform on [0, 1]."""
    return _draws_around(distribution, uniform)(means)


def _draws_around(distribution: str, uniform: Floats) -> Callable[[Floats], Floats]:
    """`factor_draws` for any means. The shape takes most of the time, and is the same for all."""
    uniform = np.asfortranarray(uniform)  # The factors are few, so NumPy is faster going down the draws.
    if distribution == "two-point":
        return lambda means: np.where(uniform < (1 + means) / 2, 1.0, -1.0)
    even = 2 * uniform - 1
    shapes = {
        "U-shaped": lambda: np.sin(even * np.pi / 2),
        "uniform": lambda: even,
        "bell": lambda: np.sign(even) * (1 - np.sqrt(1 - np.abs(even))),
    }
    shape = shapes[distribution]()
    return lambda means: np.asarray(means + (1 - np.abs(means)) * shape)


def _rows(prepared: Prepared, plan: Plan, seed: int) -> Iterator[tuple[str, str, str, str, float]]:
    problem = prepared.problem
    tally = tally_plan(problem, plan)
    figures = measure_tally(problem, tally)
    random, uncertainty = np.random.default_rng([seed, 1]), problem.cost_uncertainty
    for_demand, for_cost = (
        random.random((DRAWS, len(shares))) for shares in (prepared.demand_shares, uncertainty.shares)
    )
    exposure = uncertainty.shares @ [figures.supply_lanes, figures.transfer_lanes, figures.roads]
    if prepared.calibrations:
        yield from _site_rows(prepared, HISTORY, _rates_in_history(prepared, tally))
    for distribution in DISTRIBUTIONS:
        if not prepared.calibrations:
            yield from _site_rows(
                prepared, distribution, _rates_in_draws(prepared, tally, distribution, for_demand)
            )
        cost = (
            figures.nominal + factor_draws(distribution, for_cost, uncertainty.factors.mean_high) @ exposure
        )
        for risk, limit in (
            ("guaranteed cost is passed", figures.guaranteed),
            ("budget is passed", problem.budget),
        ):
            if np.isfinite(limit):
                yield distribution, risk, "", "", float(np.mean(cost > limit * (1 + 1e-9)))


def _site_rows(
    prepared: Prepared, distribution: str, rates: Floats
) -> Iterator[tuple[str, str, str, str, float]]:
    problem = prepared.problem
    for site, by_item in zip(problem.sites, rates, strict=True):
        yield distribution, "site runs short", site, problem.items[by_item.argmax()], float(by_item.max())


def _rates_in_draws(prepared: Prepared, tally: Tally, distribution: str, uniform: Floats) -> Floats:
    """[site, item]"""
    nominal = prepared.problem.nominal
    delivered = prepared.problem.received + tally.delivered + ROUNDING_ALLOWANCE
    # The rise in demand that the tightest period can take.
    spare = (
        np.divide(delivered, nominal, out=np.full(nominal.shape, np.inf), where=nominal > 0).min(axis=2) - 1
    )
    means, kind = np.unique(prepared.demand_mean_high.reshape(spare.size, -1), axis=0, return_inverse=True)
    rates = np.zeros(spare.size)
    draws = _draws_around(distribution, uniform)
    for number, mean in enumerate(means):
        rise = draws(mean) @ prepared.demand_shares
        own = kind.ravel() == number
        rates[own] = 1 - np.searchsorted(np.sort(rise), spare.ravel()[own], side="right") / DRAWS
    return rates.reshape(spare.shape)


def _rates_in_history(prepared: Prepared, tally: Tally) -> Floats:
    """[site, item]. Under `reserve` every site has the rate at which the reserve runs out."""
    problem = prepared.problem
    rates = np.zeros(problem.nominal.shape)
    for item, calibration in prepared.calibrations.items():
        number = problem.items.index(item)
        forecast = problem.nominal[:, number]
        margin = (problem.received + tally.delivered)[:, number] - forecast
        if prepared.promise.method == "reserve":
            spare = tally.reserve[number] + np.minimum(margin, 0).sum(axis=0)
            rates[:, number] = calibration.reserve_failures(forecast.sum(axis=0), spare + ROUNDING_ALLOWANCE)
        else:
            rates[:, number] = calibration.site_failures(forecast, margin + ROUNDING_ALLOWANCE)
    return np.asarray(rates.max(axis=2))
