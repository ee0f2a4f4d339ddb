"""Whole commands: what the pipeline costs beside the solver."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from pelln_pipeline.data import SARI

from benchmarks.servers import servers, workers
from benchmarks.table import Row, Run
from pelln_pipeline.optimise.state.search import available_cores
from pelln_pipeline.prepare import load_case, prepare

_COLD_ROUNDS = 5  # enough for a median to pass over two disturbed runs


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


def cached_study(run: Run) -> Iterator[Row]:
    """The scenarios differ only in name, so that one solve fills the cache for all of them."""
    case = sari_without_studies(run.scratch / "cached")
    for count in (1, 100, 1000):
        scenarios = [{"scenario": f"scenario {number}"} for number in range(count)]
        _study(case, scenarios)
        seconds, study = _study(case, scenarios)
        assert all(row["cached"] for row in study["scenarios"])
        yield {"cached scenarios": count, "seconds": seconds, "seconds each": seconds / count}


def cold_study(run: Run) -> Iterator[Row]:
    """Sari's ratio is a difference of short times, so it is the middle one of several rounds."""
    budgets: list[Row] = [{"budget": 800_000_000 + 20_000_000 * n} for n in range(39)]
    rounds = [
        _cold_study(SARI, run.scratch / f"cold-sari-{number}", budgets) for number in range(_COLD_ROUNDS)
    ]
    rounds.sort(key=lambda row: row["ratio"])
    spread = {"least": rounds[0]["ratio"], "most": rounds[-1]["ratio"]}
    yield {"case": "sari", **rounds[_COLD_ROUNDS // 2], **spread}
    bicol, epsilons = run.data / "cases" / "bicol", [{"epsilon": 0.1 + n / 50} for n in range(11)]
    yield {
        "case": "bicol",
        **_cold_study(bicol, run.scratch / "cold-bicol", epsilons, "--set", "time_limit_s=6"),
    }


def _cold_study(source: Path, folder: Path, variants: list[Row], *settings: str) -> Row:
    """Start-up is the same command for two scenarios in a new folder, less their solves."""
    times = []
    for count in (1, len(variants)):
        case = without_studies(source, folder / str(count))
        scenarios = [{"scenario": f"variant {number}", **own} for number, own in enumerate(variants[:count])]
        seconds, study = _study(case, [{"scenario": "base"}, *scenarios], *settings)
        times.append((seconds, sum(row["solve_seconds"] for row in study["scenarios"]) / available_cores()))
    start_up, (seconds, solving) = times[0][0] - times[0][1], times[1]
    return {
        "scenarios": len(variants) + 1,
        "seconds": seconds,
        "start-up": start_up,
        "solves over cores": solving,
        "ratio": (seconds - start_up) / solving,
    }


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
        "launch s": runs["create_timestamp"].diff().median().total_seconds(),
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
