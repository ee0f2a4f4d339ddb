"""Planning for a fleet. Each benchmark yields the rows of one table."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.fleet_cases import bicol_fleet_case, large_fleet_case, madagascar_fleet_case
from benchmarks.fleet_instances import read_instance
from benchmarks.measure import measure
from benchmarks.networks import result, sharing
from benchmarks.public_cases import best_known, public_case
from benchmarks.rivals import pyvrp_cost, require_vroom, vroom_cost
from benchmarks.table import Row, Run
from pelln_pipeline import Plan

_BICOL_KNOWN_MINUTES = 71_996  # of a valid plan, not an optimum


def fleet(run: Run) -> Iterator[Row]:
    """Small cases whose least minutes, and least cost at those minutes, are proven."""
    folder = run.data / "cases" / "fleet"
    for name, budget, minutes, cost in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        if not run.includes(name):
            continue
        limit = None if math.isnan(budget) else budget
        found = measure(folder / name, time_limit_s=run.seconds, budget=limit)
        extra_cost = found.plan.cost.guaranteed - cost if found.plan.cost else math.nan
        same = math.isclose(found.minutes, minutes) and abs(extra_cost) <= 1
        yield {
            "case": name,
            "budget": limit,
            "optimum": f"{minutes:g}",
            **result(found),
            "minutes": str(found.plan.minutes or ""),  # as text, which keeps the quarters of a minute
            "cost above optimum": extra_cost,
            "matches": "yes" if same and found.plan.status == "optimal" else "NO",
        }


def hfvrp(run: Run) -> Iterator[Row]:
    return public_set(run, "hfvrp")


def mdvrp(run: Run) -> Iterator[Row]:
    return public_set(run, "mdvrp")


def duration(run: Run) -> Iterator[Row]:
    return public_set(run, "duration")


def public_set(run: Run, family: str) -> Iterator[Row]:
    """A blank is a solver without valid routes. It leaves that solver's mean blank too."""
    if run.with_rivals:
        require_vroom()
    rows = []
    for file, best in best_known(run, family):
        rows.append(_contest(run, file, best))
        yield rows[-1]
    if rows:
        shares = pd.DataFrame(rows).filter(like="%").astype(float)
        yield {"case": "mean", **shares.mean(skipna=False).to_dict()}
        if (solved_by_all := shares.dropna(subset=shares.filter(like="above").columns)).shape != shares.shape:
            yield {
                "case": f"mean of the {len(solved_by_all)} that all solve",
                **solved_by_all.mean().to_dict(),
            }


def _contest(run: Run, file: Path, best: float) -> Row:
    """The solvers take turns, so each has both cores."""
    instance = read_instance(file)
    found = measure(public_case(file, run.scratch / file.stem), time_limit_s=run.seconds)
    costs = {"above %": instance.published_value(found.plan)}
    if run.with_rivals and instance.objective == "minutes":
        costs["PyVRP above %"] = pyvrp_cost(instance, run.seconds)
        costs["VROOM above %"] = vroom_cost(instance, run.seconds)
    above = {column: 100 * (cost / best - 1) for column, cost in costs.items()}
    return {"case": file.stem, "best known": best, "value": costs["above %"], **above, **result(found)}


def bicol_fleet(run: Run) -> Iterator[Row]:
    found = measure(bicol_fleet_case(run.data, run.scratch / "bicol-fleet"), time_limit_s=run.seconds)
    yield {"case": "bicol", "at most": _BICOL_KNOWN_MINUTES, **result(found), **vehicles_used(found.plan)}


def madagascar_fleet(run: Run) -> Iterator[Row]:
    """Every depot reaches every site and trucks are unlimited, so an item's fair share is stock over need."""
    folder = madagascar_fleet_case(run.data, run.scratch / "madagascar-fleet")
    found = measure(folder, time_limit_s=run.seconds)
    stock = pd.read_csv(folder / "stock.csv").groupby("item")["initial"].sum()
    yield {"case": "madagascar", **sharing(found.plan, stock), **result(found), **vehicles_used(found.plan)}


def large_fleet(run: Run) -> Iterator[Row]:
    found = measure(large_fleet_case(run.scratch / "large-fleet"), time_limit_s=run.seconds)
    resources = {"load s": found.prepare_s, "peak MB": found.peak_mb}
    yield {"sites": 1000, **result(found), **resources, **vehicles_used(found.plan)}


def vehicles_used(plan: Plan) -> Row:
    numbers = defaultdict(set)
    for trip in plan.trips:
        numbers[str(trip.vehicle)].add(trip.number)
    used = ", ".join(f"{len(numbers[kind])} {kind}" for kind in sorted(numbers))
    return {"trips": len(plan.trips), "vehicles": used}


PARTS = (fleet, hfvrp, mdvrp, duration, bicol_fleet, madagascar_fleet, large_fleet)
