"""Opening hours, days, nights and the three objectives. Each benchmark yields the rows of one table."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.fleet_cases import large_clock_case
from benchmarks.fleets import public_set, vehicles_used
from benchmarks.measure import measure
from benchmarks.networks import result
from benchmarks.table import Row, Run
from pelln_pipeline import Plan, load_case
from pelln_pipeline.prepare import prepare

_DISTRICT = ({}, {"objective": "waiting", "baskets": True}, {"objective": "waiting"}, {"objective": "cost"})


def clock(run: Run) -> Iterator[Row]:
    """Small cases whose least objective, and least first tie, are proven."""
    folder = run.data / "cases" / "clock"
    for name, first, value, second, tie in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        if run.includes(name):
            found = measure(folder / name, time_limit_s=run.seconds)
            figures = found.plan.figure(first) or math.nan, found.plan.figure(second) or math.nan
            same = abs(figures[0] - value) < 1e-3 and abs(figures[1] - tie) < 1e-3
            yield {"case": name, "objective": first, **result(found), "matches": "yes" if same else "NO"}


def district(run: Run) -> Iterator[Row]:
    folder = run.data / "cases" / "district"
    for settings in _DISTRICT:
        found = measure(folder, time_limit_s=run.seconds, **settings)
        yield {
            "settings": ", ".join(f"{name}={value}".lower() for name, value in settings.items()) or "none",
            **result(found),
            "cost": found.plan.figure("cost"),
            "waiting": found.plan.waiting,
            "sorting days saves %": 100 * saved_by_sorting_days(folder, found.plan),
        }


def saved_by_sorting_days(case: Path, plan: Plan) -> float:
    """The share of the waiting that the best order of any one vehicle's days would save, in a case without nights."""
    problem = prepare(load_case(case)).problem
    weights: dict[tuple[object, ...], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for trip in plan.trips:
        for stop in trip.stops:
            of_items = problem.unit_weights[problem.sites.index(stop.site), :, trip.period - 1]
            weight = float(of_items @ [stop.load.get(item, 0) for item in problem.items])
            weights[trip.period, trip.vehicle, trip.number][(trip.shift or 1) - 1] += weight
    saved = max(
        sum(day * weight for day, weight in days.items())
        - sum(day * weight for day, weight in enumerate(sorted(days.values(), reverse=True)))
        for days in weights.values()
    )
    return 1440 * saved / sum(sum(days.values()) for days in weights.values()) / (plan.waiting or math.inf)


def windows(run: Run) -> Iterator[Row]:
    return public_set(run, "windows")


def fleet_mix(run: Run) -> Iterator[Row]:
    return public_set(run, "fleet-mix")


def waiting(run: Run) -> Iterator[Row]:
    return public_set(run, "waiting")


def large_clock(run: Run) -> Iterator[Row]:
    found = measure(large_clock_case(run.scratch / "large-clock"), time_limit_s=run.seconds)
    yield {"sites": 1000, **result(found), "peak MB": found.peak_mb, **vehicles_used(found.plan)}


PARTS = (clock, district, windows, fleet_mix, waiting, large_clock)
