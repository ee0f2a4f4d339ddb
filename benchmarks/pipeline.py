"""Whole commands: what the pipeline costs beside the solver."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.commands import import_seconds
from benchmarks.servers import servers, workers
from benchmarks.table import Row, Run
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.data import SARI
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.store.output import Output

_ROUNDS = 5  # enough for a median to pass over two disturbed runs
_UP_TO_DATE = 100


def command(*arguments: object) -> tuple[float, Any]:
    """Seconds, and the JSON that the command printed."""
    began = time.monotonic()
    words = [sys.executable, "-m", "pelln_pipeline", *map(str, arguments), "--json"]
    done = subprocess.run(words, capture_output=True, check=True)
    return time.monotonic() - began, json.loads(done.stdout)


def sari_without_studies(folder: Path) -> Path:
    return without_studies(SARI, folder)


def without_studies(case: Path, folder: Path) -> Path:
    return Path(
        shutil.copytree(
            case,
            folder,
            copy_function=shutil.copyfile,
            ignore=shutil.ignore_patterns("scenarios.csv", "changes.csv"),
        )
    )


def _study(case: Path, scenarios: list[Row], *options: str) -> tuple[float, Any]:
    pd.DataFrame(scenarios).assign(study="all").to_csv(case / "scenarios.csv", index=False)
    return command("study", case, "--study", "all", "--out", case.with_name(f"{case.name}-out"), *options)


def up_to_date_study(run: Run) -> Iterator[Row]:
    """The scenarios differ only in name, so that one solve serves all of them."""
    case = sari_without_studies(run.scratch / "up-to-date")
    scenarios = [{"scenario": f"scenario {number}"} for number in range(_UP_TO_DATE)]
    _study(case, scenarios)
    before = _count_runs(case)
    rounds = [(import_seconds(), _study(case, scenarios)[0]) for _ in range(_ROUNDS)]
    yield {
        "scenarios": len(scenarios),
        "seconds": statistics.median(seconds for _, seconds in rounds),
        "imports s": statistics.median(imports for imports, _ in rounds),
        "ratio": statistics.median(seconds / imports for imports, seconds in rounds),
        "new runs": _count_runs(case) - before,
    }


def _count_runs(case: Path) -> int:
    with open_instance(Output(case.with_name(f"{case.name}-out"))) as instance:
        return len(instance.get_run_records())


def study_overhead(run: Run) -> Iterator[Row]:
    """All that a new study takes beyond its solves, start-up included, on one core."""
    budgets: list[Row] = [{"budget": 800_000_000 + 20_000_000 * n} for n in range(39)]
    epsilons: list[Row] = [{"epsilon": 0.1 + n / 100} for n in range(39)]
    for source, variants, settings in (
        (SARI, budgets, ()),
        (run.data / "cases" / "bicol", epsilons, ("--set", "time_limit_s=2")),
    ):
        case = without_studies(source, run.scratch / f"overhead-{source.name}")
        scenarios = [{"scenario": f"variant {number}", **own} for number, own in enumerate(variants)]
        with _one_core():
            imports = [import_seconds() for _ in range(_ROUNDS)]
            seconds, study = _study(case, [{"scenario": "base"}, *scenarios], *settings)
            imports += [import_seconds() for _ in range(_ROUNDS)]
        solving = sum(row["solve_seconds"] for row in study["scenarios"])  # No two have the same problem.
        each = (seconds - solving) / len(study["scenarios"])
        yield {
            "case": source.name,
            "scenarios": len(study["scenarios"]),
            "runs": _count_runs(case),
            "seconds": seconds,
            "solves s": solving,
            "beyond, each s": each,
            "imports s": statistics.median(imports),
            "ratio": each / statistics.median(imports),
        }


@contextmanager
def _one_core() -> Iterator[None]:
    """For this process, and those that it starts."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def cluster(run: Run) -> Iterator[Row]:
    """What a scenario costs on a cluster beside its solve, from Dagster's own record of the runs."""
    import sqlalchemy

    case = sari_without_studies(run.scratch / "cluster")
    scenarios = [{"scenario": f"budget {n}", "budget": 800_000_000 + 20_000_000 * n} for n in range(20)]
    with servers() as environment, workers(environment, "one"), mock.patch.dict(os.environ, environment):
        seconds, study = _study(case, scenarios, "--cluster")
        engine = sqlalchemy.create_engine(environment["PELLN_DATABASE"].replace("://", "+psycopg2://"))
        with engine.connect() as database:
            runs = pd.read_sql("SELECT * FROM runs WHERE pipeline_name = 'solve' ORDER BY id", database)
            events = (
                pd.read_sql("SELECT run_id FROM event_logs", database)["run_id"].isin(runs["run_id"]).sum()
            )
    solving = float(np.mean([row["solve_seconds"] for row in study["scenarios"]]))
    yield {
        "scenarios": len(runs),
        "seconds": seconds,
        "solve s": solving,
        "worker's overhead s": runs["end_time"].sort_values().diff().mean() - solving,
        "events a run": events / len(runs),
    }


def long_history(run: Run) -> Iterator[Row]:
    """Reading, checking and aggregating a made-up history, with its imports done."""
    case = sari_without_studies(run.scratch / "history")
    sites, random = load_case(case).names("sites"), np.random.default_rng(0)
    for count, dialect in (
        (100_000, "plain"),
        (1_000_000, "plain"),
        (2_000_000, "plain"),
        (1_000_000, "German"),
    ):
        rows = pd.DataFrame(
            {
                "date": pd.Timestamp("2015-01-01") + pd.to_timedelta(random.integers(0, 3000, count), "D"),
                "site": random.choice(sites, count),
                "item": random.choice(["water", "food"], count),
                "expected": 700,
                "actual": random.uniform(640, 760, count).round(2),
            }
        )
        style = (
            {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y", "quoting": 1}
            if dialect == "German"
            else {}
        )
        rows.to_csv(case / "demand_history.csv", index=False, **style)
        began = time.monotonic()
        prepare(load_case(case))
        seconds = time.monotonic() - began
        yield {
            "rows": count,
            "dialect": dialect,
            "seconds": seconds,
            "seconds a million": seconds * 1e6 / count,
        }
