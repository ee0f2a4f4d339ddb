"""Real and tight networks, and shortages. Each benchmark yields the rows of one table."""

import math
import re
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from benchmarks.made_up import SHAPES, made_up_case, ration_goods
from benchmarks.measure import Measured, measure
from benchmarks.scarce_cases import nearest_neighbour_share, scarce_hours
from benchmarks.table import Row, Run
from benchmarks.tight_network import shape_of, tight_network
from pelln_pipeline import Plan, load_case, plan_case, verify_plan
from pelln_pipeline.prepare import prepare

FIELD = Path(__file__).parent.parent / "tests" / "cases" / "field"
_KNOWN_SHARES = {"hours-sites-get-nothing": 0.359, "budget-site-gets-nothing": 0.5, "shortage-no-plan": 1.0}
_SCARCE_HOURS = ((100, 1), (300, 1), (300, 2), (1000, 1))  # sites and seed
_TIGHT_SECONDS = 5
_GOODS_SHARE = 0.6  # of what the made-up response requires


@dataclass(frozen=True)
class _Attempt:
    seed: int
    outcome: str  # "plan", "no_plan", "false infeasible" or "fault"
    seconds: float
    detail: str = ""


def tight_networks(run: Run) -> Iterator[Row]:
    """A row for each seed that gets no plan or overruns the limit by over a second, then the totals."""
    limit = min(run.seconds, _TIGHT_SECONDS)
    settings = {"solver": "highs", "time_limit_s": limit, "gap": 1 if run.first_plan_only else 0}
    attempts = []
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        for attempt in pool.map(partial(_attempt, run.scratch, settings), run.seeds):
            attempts.append(attempt)
            if attempt.outcome != "plan" or attempt.seconds > limit + 1:
                yield {
                    "seed": str(attempt.seed),
                    "outcome": f"{attempt.outcome} {attempt.detail}".strip(),
                    "seconds": attempt.seconds,
                    "network": str(shape_of(attempt.seed)),
                }
    counts, slowest = Counter(a.outcome for a in attempts), max(attempts, key=lambda a: a.seconds)
    yield {
        "seed": f"all {len(attempts)}",
        "plans": counts["plan"],
        "no_plan": counts["no_plan"],
        "false infeasible": counts["false infeasible"],
        "faults": counts["fault"],
        "worst overrun s": max(slowest.seconds - limit, 0),
        "slowest seed": str(slowest.seed),
        "failing seeds": " ".join(str(a.seed) for a in attempts if a.outcome != "plan"),
    }


def _attempt(scratch: Path, settings: Mapping[str, object], seed: int) -> _Attempt:
    """The seconds are those of `plan_case`, so they include building the problem and checking the plan."""
    folder = scratch / f"tight-{seed}"
    known = tight_network(folder, seed)
    case = load_case(folder, settings)
    if not (verdict := verify_plan(case, known)).ok or verdict.figures is None:
        raise AssertionError(f"The known plan of seed {seed} is not valid: {verdict.violations}")
    began = time.monotonic()
    try:
        plan = plan_case(case)
    except Exception as error:  # One crash should not hide the results of the other seeds.
        return _Attempt(seed, "fault", time.monotonic() - began, repr(error)[:200])
    seconds = time.monotonic() - began
    if not plan.has_decisions:
        return _Attempt(seed, "no_plan" if plan.status == "no_plan" else "false infeasible", seconds)
    if violations := verify_plan(case, plan).violations:
        return _Attempt(seed, "fault", seconds, violations[0].message)
    if (plan.bound or 0) > verdict.figures.minutes + 1e-3:
        return _Attempt(seed, "fault", seconds, "The bound is above the minutes of the known plan.")
    return _Attempt(seed, "plan", seconds)


def madagascar(run: Run) -> Iterator[Row]:
    """Every depot reaches every site and trucks are unlimited, so an item's fair share is stock over need."""
    folder = run.data / "cases" / "madagascar"
    found = measure(folder, time_limit_s=run.seconds)
    stock = pd.read_csv(folder / "stock.csv").groupby("item")["initial"].sum()
    yield {"case": "madagascar", **sharing(found.plan, stock), **result(found)}


def large_shortage(run: Run) -> Iterator[Row]:
    """The goods arrive in step with the need, so every fair share is the same."""
    folder = made_up_case(run.scratch / "large-shortage", 1000, *SHAPES[1000])
    goods = ration_goods(folder, _GOODS_SHARE)
    found = measure(folder, time_limit_s=run.seconds, allow_shortage=True)
    yield {"sites": 1000, **sharing(found.plan, goods), **result(found), "peak MB": found.peak_mb}


def field_networks(run: Run) -> Iterator[Row]:
    """Each case keeps its own time limit."""
    for name, target in (("many-small-centres", 8930), ("huge-road", 288)):
        found = measure(FIELD / name)
        yield {"case": name, "at most": target, **result(found)}


def result(found: Measured) -> Row:
    return {
        "status": found.plan.status,
        "minutes": found.minutes,
        "bound": found.plan.bound,
        "gap %": None if found.plan.gap is None else 100 * found.plan.gap,
        "first plan s": found.reached(math.inf),
        "seconds": found.seconds,
    }


def sharing(plan: Plan, goods: pd.Series) -> Row:
    """How a plan hands out each item's goods, where all sites and periods should get the same share of it."""
    if not plan.trips:
        return {"goods delivered %": 0}
    loads = [
        (item, stop.site, trip.period, units, units)
        for trip in plan.trips
        for stop in trip.stops
        for item, units in stop.load.items()
    ]
    missing = [(row.item, row.site, row.period, 0, row.quantity) for row in plan.shortfalls]
    keys = ["item", "site", "period"]
    cells = pd.DataFrame(loads + missing, columns=[*keys, "delivered", "required"]).groupby(keys).sum()
    delivered, required = cells["delivered"], cells["required"]
    need = required.groupby("item").sum()
    deliverable = goods.reindex(need.index, fill_value=0).clip(upper=need)
    fair = required.mul(deliverable / need, level="item")
    # Rounding alone moves a hamlet's share a long way, so each quantity is first given a unit's grace.
    highest = ((delivered - 1) / required).groupby("item").max()
    lowest = ((delivered + 1) / required).groupby("item").min()
    return {
        "goods delivered %": 100 * float(delivered.sum() / deliverable.sum()),
        "units withheld": int(deliverable.sum() - delivered.sum()),
        "most units from fair": float((delivered - fair).abs().max()),
        "share spread beyond rounding %": 100 * max(float((highest - lowest).max()), 0),
    }


def scarce(run: Run) -> Iterator[Row]:
    """Trucks or money are what is scarce. The baseline is a known plan's lowest share, or that of plain trips."""
    cases = {name: (FIELD / name, share) for name, share in _KNOWN_SHARES.items()}
    for sites, seed in _SCARCE_HOURS:
        folder = scarce_hours(run.scratch / f"hours-{sites}-{seed}", seed, sites)
        cases[folder.name] = folder, nearest_neighbour_share(prepare(load_case(folder)).problem)
    for name, (folder, baseline) in cases.items():
        if run.includes(name):
            found = measure(folder, time_limit_s=run.seconds)
            lowest = min((row.delivered / row.required for row in found.plan.shortfalls), default=1)
            limit = re.search(r"all such shares above ([\d.]+)%", " ".join(found.plan.notices))
            shares = {
                "baseline %": 100 * baseline,
                "lowest share %": 100 * lowest,
                "proven limit %": limit and limit[1],
            }
            yield {"case": name, **shares, "trips": len(found.plan.trips), "seconds": found.seconds}


PARTS = (scarce, tight_networks, madagascar, large_shortage, field_networks)
