"""Whole commands: what the pipeline costs beside the solver."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pelln_pipeline.data import SARI

from benchmarks.table import Row, Run
from pelln_pipeline.optimise.search.state import available_cores
from pelln_pipeline.prepare import load_case, prepare


def command(*arguments: object) -> tuple[float, Any]:
    """Seconds, and the JSON that the command printed."""
    began = time.monotonic()
    words = [sys.executable, "-m", "pelln_pipeline", *map(str, arguments), "--json"]
    done = subprocess.run(words, capture_output=True, check=True)
    return time.monotonic() - began, json.loads(done.stdout)


def sari_without_studies(folder: Path) -> Path:
    return Path(shutil.copytree(SARI, folder, ignore=shutil.ignore_patterns("scenarios.csv", "changes.csv")))


def plan_command(run: Run) -> Iterator[Row]:
    for state in ("new output folder", "cached"):
        yield {"pelln plan sari": state, "seconds": command("plan", "sari", "--out", run.scratch / "sari")[0]}


def _study(case: Path, scenarios: list[Row]) -> tuple[float, Any]:
    pd.DataFrame(scenarios).assign(study="all").to_csv(case / "scenarios.csv", index=False)
    return command("study", case, "--study", "all", "--out", case.with_name(f"{case.name}-out"))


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
    """Start-up is the same command for one scenario in a new folder, less its solve."""
    one, study = _study(sari_without_studies(run.scratch / "one"), [{"scenario": "base"}])
    start_up = one - study["scenarios"][0]["solve_seconds"]
    scenarios = [{"scenario": f"budget {n}", "budget": 800_000_000 + 20_000_000 * n} for n in range(39)]
    seconds, study = _study(sari_without_studies(run.scratch / "cold"), [{"scenario": "base"}, *scenarios])
    solving = sum(row["solve_seconds"] for row in study["scenarios"]) / available_cores()
    yield {
        "scenarios": 40,
        "seconds": seconds,
        "start-up": start_up,
        "solves over cores": solving,
        "ratio": (seconds - start_up) / solving,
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
