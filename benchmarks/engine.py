"""The solver benchmarks. Each yields the rows of one table."""

import math
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import zip_longest
from pathlib import Path

import pandas as pd
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.made_up import SHAPES, made_up_case
from benchmarks.measure import Measured, apart, measure
from benchmarks.public_cases import best_known, public_case
from benchmarks.table import Row, Run

_BUDGET_SHARE = 0.97  # of what the plan without a budget costs


def _proof(found: Measured) -> Row:
    gap = math.nan if found.plan.gap is None else 100 * found.plan.gap
    return {"minutes": found.minutes, "bound": found.plan.bound, "gap %": gap, "seconds": found.seconds}


def sari(run: Run) -> Iterator[Row]:
    for formulation in ("auto", "paper"):
        for solver in ("gurobi", "highs"):
            found = measure(Path("sari"), solver=solver, formulation=formulation)
            yield {"formulation": formulation, "solver": solver, **_proof(found)}


def sizes(run: Run) -> Iterator[Row]:
    """With the paper's formulation as the baseline, which gets twice the time. It uses one core, so two run at once."""
    folder = run.data / "cases" / "sizes"
    reference = pd.read_csv(folder / "reference.csv")
    with ThreadPoolExecutor(2) as pool:
        baselines = list(
            pool.map(
                lambda name: measure(folder / name, formulation="paper", time_limit_s=2 * run.seconds),
                reference["case"] if run.with_rivals else (),
            )
        )
    speed_ups = []
    for name, minutes, paper in zip_longest(reference["case"], reference["minutes"], baselines):
        found = measure(folder / name, time_limit_s=run.seconds)
        row: Row = {
            "case": name,
            "reference": minutes,
            **_proof(found),
            "first plan s": found.reached(math.inf),
        }
        if paper:
            row |= {"paper minutes": paper.plan.minutes, "paper seconds": paper.seconds}
        if paper and paper.plan.has_decisions:
            matched = found.reached(paper.minutes) or math.inf
            speed_ups.append(paper.seconds / matched)
            row |= {"matched s": matched, "speed-up": speed_ups[-1]}
        yield row
    if speed_ups:
        yield {"case": "geometric mean", "speed-up": statistics.geometric_mean(speed_ups)}


def _public(run: Run, family: str) -> Iterator[Row]:
    rows = []
    for path, best in best_known(run, family):
        found = measure(public_case(path, run.scratch / path.stem), time_limit_s=run.seconds)
        rows.append(
            {
                "case": path.stem,
                "best known": best,
                **_proof(found),
                "above %": 100 * (found.minutes / best - 1),
            }
        )
        if family == "cvrp" and run.with_rivals:
            rows[-1]["PyVRP above %"] = 100 * (_pyvrp_on_both_cores(path, run.seconds) / best - 1)
        yield rows[-1]
    if not rows:
        return
    yield {
        "case": "mean",
        **{key: statistics.mean(row[key] for row in rows) for key in rows[0] if "%" in key},
    }


def _pyvrp_on_both_cores(file: Path, seconds: float) -> float:
    """The better of two seeds, side by side."""
    with ThreadPoolExecutor(2) as pool:
        return min(pool.map(partial(apart, _pyvrp_alone, file, seconds), (0, 1)))


def _pyvrp_alone(file: Path, seconds: float, seed: int) -> float:
    data = pyvrp.read(file, round_func="round")
    return float(pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).cost())


def prodhon(run: Run) -> Iterator[Row]:
    return _public(run, "prodhon")


def split_delivery(run: Run) -> Iterator[Row]:
    return _public(run, "split-delivery")


def cvrp(run: Run) -> Iterator[Row]:
    return _public(run, "cvrp")


def bicol(run: Run) -> Iterator[Row]:
    found = measure(run.data / "cases" / "bicol", time_limit_s=run.seconds)
    yield {
        "case": "bicol",
        **_proof(found),
        "first plan s": found.reached(math.inf),
        "peak MB": found.peak_mb,
    }


def made_up(run: Run) -> Iterator[Row]:
    """The budget binds: it is less than the cost of the plan that a short run without one finds."""
    for sites, shape in SHAPES.items():
        case = made_up_case(run.scratch / f"made-up-{sites}", sites, *shape)
        free = measure(case, time_limit_s=run.seconds / 4).plan.cost
        assert free is not None
        budget = round(free.guaranteed * _BUDGET_SHARE)
        found = measure(case, time_limit_s=run.seconds, budget=budget)
        spent = found.plan.cost and 100 * found.plan.cost.guaranteed / budget
        timing = {
            "load s": found.prepare_s,
            "first plan s": found.reached(math.inf),
            "peak MB": found.peak_mb,
        }
        yield {"sites": sites, **_proof(found), "budget used %": spent, **timing}
