"""Run by `make test-cluster`, on real servers."""

import contextlib
import json
import os
import subprocess
from collections import Counter
from pathlib import Path

import pytest
import sqlalchemy

from benchmarks.backfills import launch, runs_of, state, ui
from benchmarks.servers import kill, servers, workers
from tests.support import PELLN, append, eventually, running

pytestmark = pytest.mark.cluster


def is_solving(worker, out):
    """Whether one of the worker's processes holds the lock of a solve."""
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.getpgid(int(entry.name)) == worker.pid and any(
                file.readlink().name.startswith("solve-") and file.readlink().is_relative_to(out)
                for file in (entry / "fd").iterdir()
            ):
                return True
    return False


def test_a_study_spreads_over_workers_matches_local_results_and_survives_a_kill(
    pelln_process, sari_copy, tmp_path
):
    rows = (f"budget {n},money,{740_000_000 + 45_000_000 * n}" for n in range(20))
    append(sari_copy / "scenarios.csv", "scenario,study,budget", *rows)
    command, out = (
        ["study", sari_copy, "--study", "money", "--set", "solver=highs", "--json"],
        tmp_path / "shared",
    )
    local = json.loads(pelln_process(*command).stdout)["scenarios"]
    with servers() as environment:
        refused = pelln_process(
            *command, "--out", out, "--cluster", code=2, env={**os.environ, **environment}
        )
        assert "No worker answers" in refused.stderr
        database = sqlalchemy.create_engine(
            environment["PELLN_DATABASE"].replace("://", "+psycopg2://"), poolclass=sqlalchemy.NullPool
        )

        def runs():
            with database.connect() as connection:
                query = (
                    "SELECT value, status FROM runs JOIN run_tags USING (run_id) WHERE key = 'pelln/worker'"
                )
                return Counter(map(tuple, connection.exec_driver_sql(query)))

        with (
            workers(environment, "one", "two") as started,
            running(
                [*PELLN, *command, "--out", out, "--cluster"], env=environment, stdout=subprocess.PIPE
            ) as study,
        ):
            eventually(lambda: runs()["two", "SUCCESS"] >= 3)
            eventually(lambda: is_solving(started["two"], out), pause=0.01)
            kill(started["two"])
            spread = json.loads(study.communicate(timeout=600)[0])["scenarios"]
        assert runs()["two", "FAILURE"] == 1 and runs()["one", "SUCCESS"] + runs()["two", "SUCCESS"] == 21
    figures = ("scenario", "status", "minutes", "guaranteed_cost", "centres", "cached")
    assert [[row[name] for name in figures] for row in spread] == [
        [row[name] for name in figures] for row in local
    ]


def test_a_backfill_from_the_ui_runs_on_workers_that_cannot_see_the_case(sari_copy, tmp_path):
    append(sari_copy / "scenarios.csv", "scenario,budget", "tight,850000000", "rich,1500000000")
    out = tmp_path / "shared"
    with (
        servers() as environment,
        workers(environment, "one"),
        ui(sari_copy, out, "--cluster", "--set", "solver=highs", env={**os.environ, **environment}) as port,
    ):
        sari_copy.rename(tmp_path / "elsewhere")
        for job, key in (("plan", "tight"), (None, "rich")):
            backfill = launch(port, [key], job)
            eventually(lambda backfill=backfill: state(port, backfill) != "REQUESTED", 300)
            (run,) = runs_of(port, backfill)
            assert run["status"] == "SUCCESS" and {"key": "pelln/worker", "value": "one"} in run["tags"]
    plans = [json.loads((out / "plans" / key / "plan.json").read_text()) for key in ("tight", "rich")]
    assert [(plan["minutes"], plan["solver"]) for plan in plans] == [(140, "highs"), (120, "highs")]
