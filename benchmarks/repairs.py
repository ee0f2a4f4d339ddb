"""How much of a plan that people hold survives one change, and what keeping it costs."""

import gzip
import json
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import apart
from benchmarks.named_cases import named_case
from benchmarks.public_cases import write_case
from benchmarks.table import Row, Run
from pelln_pipeline import Plan, load_case, read_plan, verify_plan
from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.prepare import prepare
from pelln_pipeline.stages.solving import search
from pelln_pipeline.store.output import Output

Touches = Callable[[Trip], bool]


def repairs(run: Run) -> Iterator[Row]:
    """Each change comes after the first day. The free re-plan is the better of Pelln's own and a solve from nothing."""
    for name in filter(run.includes, ("district", "bicol-fleet")):
        first, settings = run.scratch / f"{name}, first", {"solver": "highs", "time_limit_s": run.seconds}
        shutil.copytree(named_case(run, name), first / "case", copy_function=shutil.copyfile)
        (first / "case").chmod(0o755)
        _pelln("plan", first, settings)
        plan = read_plan(first / "out/plans/base/plan.json")
        for change in (need_rises, visit_is_missed, road_closes, vehicle_is_lost):
            shutil.copytree(first, folder := run.scratch / f"{name}, {change.__name__}")
            write_case(folder / "case", {"progress": ("period,day", [(1, 1)])})
            touches = change(folder / "case", plan, np.random.default_rng(run.seeds[0]))
            yield Row(case=name, after=change.__name__.replace("_", " ")) | _replan(
                folder, plan, touches, settings
            )


def need_rises(case: Path, plan: Plan, random: np.random.Generator) -> Touches:
    """By 1%, at one of the sites that are still to be served."""
    site = random.choice(sorted({stop.site for trip in plan.after(0, 1).trips for stop in trip.stops}))
    for table, column in (("sites", "population"), ("demand", "quantity")):
        if (file := case / f"{table}.csv").exists() and column in (rows := pd.read_csv(file)):
            rows.assign(**{column: rows[column] * np.where(rows["site"] == site, 1.01, 1)}).to_csv(
                file, index=False
            )
    return lambda trip: any(stop.site == site for stop in trip.stops)


def visit_is_missed(case: Path, plan: Plan, random: np.random.Generator) -> Touches:
    visits = [stop.site for trip in plan.trips for stop in trip.stops if (trip.period, stop.shift) == (1, 1)]
    site = random.choice(visits)
    write_case(case, {"deliveries": ("period,day,site,item,delivered", [(1, 1, site, "", 0)])})
    return lambda trip: any(stop.site == site for stop in trip.stops)


def road_closes(case: Path, plan: Plan, _: np.random.Generator) -> Touches:
    """The one that is still to be driven most often."""

    def legs(trip: Trip) -> list[frozenset[str]]:
        return [*map(frozenset, pairwise([trip.centre, *(stop.site for stop in trip.stops), trip.centre]))]

    road = Counter(leg for trip in plan.after(0, 1).trips for leg in legs(trip)).most_common(1)[0][0]
    write_case(case, {"closed_roads": ("origin,destination", [sorted(road)])})
    return lambda trip: road in legs(trip)


def vehicle_is_lost(case: Path, plan: Plan, _: np.random.Generator) -> Touches:
    """Of each kind's last vehicle, the one with most trips to come."""
    fleet = pd.read_csv(case / "fleet.csv")
    counts = dict(zip(fleet["vehicle"], fleet["count"], strict=True))
    last = Counter(trip.vehicle for trip in plan.after(0, 1).trips if trip.number == counts[trip.vehicle])
    kind = last.most_common(1)[0][0]
    fleet.assign(count=fleet["count"] - (fleet["vehicle"] == kind)).to_csv(case / "fleet.csv", index=False)
    return lambda trip: (trip.vehicle, trip.number) == (kind, counts[kind])


def _replan(folder: Path, first: Plan, touches: Touches, settings: dict[str, object]) -> Row:
    _pelln("replan", folder, settings)
    plan = read_plan(folder / "out/current/plan.json")
    trace = pd.read_csv(folder / "out/current/trace.csv")
    if not (verdict := verify_plan(load_case(folder / "case", settings), plan)).ok:
        raise AssertionError(verdict.violations)
    untouched = [trip.model_dump_json() for trip in first.after(0, 1).trips if not touches(trip)]
    kept = Counter(untouched) & Counter(trip.without_arrivals().model_dump_json() for trip in plan.trips)
    free = min(_own_free_minutes(folder), apart(_minutes_from_nothing, folder / "case", plan, settings))
    repairing = trace[trace["stage"].str.startswith("repair")]
    return {
        "untouched trips": len(untouched),
        "kept %": 100 * kept.total() / len(untouched),
        "minutes": plan.minutes,
        "free re-plan": free,
        "above %": 100 * (plan.minutes / free - 1),
        "units short": sum(row.quantity for row in plan.shortfalls),
        "first repair s": repairing.loc[repairing["event"] == "plan", "seconds"].min(),
        "repairs done s": repairing.loc[
            (repairing["stage"] == "repair") & (repairing["event"] == "time"), "value"
        ].sum(),
    }


def _own_free_minutes(folder: Path) -> float:
    key = json.loads((folder / "out/current/record.json").read_text())["solution"]
    return (
        json.loads(gzip.decompress(Output(folder / "out").solve(key).read_bytes()))["plan"]["minutes"]
        or np.inf
    )


def _minutes_from_nothing(case: Path, replan: Plan, settings: dict[str, object]) -> float:
    """Infinite if it delivers less."""
    loaded = load_case(case, settings)
    plan = search(prepare(loaded, replan.past).problem, loaded.settings).plan
    short = [sum(row.quantity for row in own.shortfalls) for own in (plan, replan)]
    return plan.minutes if plan.has_decisions and short[0] <= short[1] else np.inf


def _pelln(command: str, folder: Path, settings: dict[str, object]) -> None:
    given = [f"--set={name}={value}" for name, value in settings.items()]
    arguments = [
        sys.executable,
        "-m",
        "pelln_pipeline",
        command,
        folder / "case",
        "--out",
        folder / "out",
        *given,
    ]
    done = subprocess.run(arguments, capture_output=True, text=True)
    if done.returncode:
        raise AssertionError(done.stdout + done.stderr)
