"""Backfills in `pelln ui`, by the requests that its pages send."""

import json
import statistics
import sys
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.commands import import_seconds
from benchmarks.pipeline import sari_without_studies
from benchmarks.servers import kill, spare_port, start, until
from benchmarks.table import Row, Run
from pelln_pipeline.assets.graph import PER_SCENARIO, PREPARED

_SCENARIOS = 10
_POLL_S = 0.5  # The server answers on the cores that solve, so asking more often would slow the backfill.
_LOCATION = {"repositoryName": "__repository__", "repositoryLocationName": "pelln"}
_LAUNCH = """mutation($backfill: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $backfill) {... on LaunchBackfillSuccess {backfillId}}
}"""
_STATE = """query($id: String!) {
    partitionBackfillOrError(backfillId: $id) {... on PartitionBackfill {status}}
}"""
_RUNS = """query($id: String!) {
    runsOrError(filter: {tags: [{key: "dagster/backfill", value: $id}]}) {
        ... on Runs {results {id status creationTime endTime tags {key value}}}
    }
}"""
_DAEMONS = "{instance {daemonHealth {allDaemonStatuses {required lastHeartbeatTime}}}}"


def ui_backfill(run: Run) -> Iterator[Row]:
    """Each starts from a new output folder. The daemon's wait is the time in which no run is queued or going."""
    case = sari_without_studies(run.scratch / "backfill")
    budgets = {f"budget {n}": 800_000_000 + 40_000_000 * n for n in range(2 * _SCENARIOS)}
    pd.Series(budgets, name="budget").rename_axis("scenario").to_csv(case / "scenarios.csv")
    chosen, imports = list(budgets)[::2], statistics.median(import_seconds() for _ in range(5))
    for page, job in (("the job plan", "plan"), ("the lineage", None)):
        with ui(case, out := run.scratch / f"backfill-{job}") as port:
            began = time.monotonic()
            backfill = launch(port, chosen, job, [*PREPARED, *PER_SCENARIO, "summaries", "study_report"])
            while (status := state(port, backfill)) == "REQUESTED":
                time.sleep(_POLL_S)
            seconds, runs = time.monotonic() - began, runs_of(port, backfill)
        planned = pd.read_csv(out / "summaries" / "scenarios.csv")["scenario"].tolist()
        assert status == "COMPLETED_SUCCESS" and planned == chosen, (status, planned)
        busy = _covered([(one["creationTime"], one["endTime"]) for one in runs])
        yield {
            "launched from": page,
            "scenarios": len(chosen),
            "runs": len(runs),
            "seconds": seconds,
            "daemon's wait s": seconds - busy,
            "each run s": busy / len(runs),
            "imports s": imports,
            "ratio": busy / len(runs) / imports,
        }


def _covered(spans: list[tuple[float, float]]) -> float:
    """The length of their union."""
    total = reached = 0.0
    for start_s, end_s in sorted(spans):
        total, reached = total + max(end_s - max(start_s, reached), 0), max(reached, end_s)
    return total


@contextmanager
def ui(case: Path, out: Path, *flags: str, **options: Any) -> Iterator[int]:
    """Yields the port, once the server and its daemon work. It ends as by `kill -9`."""
    port = spare_port()
    command = [sys.executable, "-m", "pelln_pipeline", "ui", case, "--out", out, "--port", port, *flags]
    began, server = time.time(), start(command, **options)

    def is_ready() -> bool:
        with suppress(OSError):
            daemons = ask(port, _DAEMONS)["instance"]["daemonHealth"]["allDaemonStatuses"]
            return all((one["lastHeartbeatTime"] or 0) > began for one in daemons if one["required"])
        return False

    try:
        until(is_ready)
        yield port
    finally:
        kill(server)


def launch(
    port: int, keys: Sequence[str], job: str | None = None, assets: Sequence[str] = PER_SCENARIO
) -> str:
    """A backfill of a job, or else of assets in the lineage. Returns its id."""
    backfill: dict[str, Any] = {"partitionNames": keys}
    if job:
        backfill["selector"] = {"partitionSetName": f"{job}_partition_set", "repositorySelector": _LOCATION}
    else:
        backfill["assetSelection"] = [{"path": [name]} for name in assets]
    return str(ask(port, _LAUNCH, backfill=backfill)["launchPartitionBackfill"]["backfillId"])


def runs_of(port: int, backfill: str) -> list[dict[str, Any]]:
    return list(ask(port, _RUNS, id=backfill)["runsOrError"]["results"])


def state(port: int, backfill: str) -> str:
    return str(ask(port, _STATE, id=backfill)["partitionBackfillOrError"]["status"])


def ask(port: int, query: str, **variables: object) -> Any:
    body = json.dumps({"query": query, "variables": variables}).encode()
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)["data"]
