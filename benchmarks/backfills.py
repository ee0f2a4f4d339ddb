"""A backfill in `pelln ui` beside `pelln study` of the same scenarios."""

import json
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.pipeline import command, sari_without_studies
from benchmarks.servers import kill, spare_port, start, until
from benchmarks.table import Row, Run

_CHOSEN = 20  # of twice as many scenarios
_POLL_S = 0.25  # The server answers on the cores that solve, so asking more often would slow the backfill.
_SETTLE_S = 5  # The daemon loads the libraries in about this time, and nobody finds the button sooner.
_LOCATION = {"repositoryName": "__repository__", "repositoryLocationName": "pelln"}
# What `pelln study --study` runs. It also plans base, so base is always among the chosen.
_ASSETS = (
    "case_tables parameter_tables road_matrix supplier_risk history_statistics calibration ambiguity_sets "
    "required_quantities solution verified_plan backtest summaries study_report"
)
_LAUNCH = """mutation($backfill: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $backfill) {... on LaunchBackfillSuccess {backfillId}}
}"""
_STATE = """query($id: String!) {
    partitionBackfillOrError(backfillId: $id) {... on PartitionBackfill {status}}
}"""
_RUNS = """query($id: String!) {
    runsOrError(filter: {tags: [{key: "dagster/backfill", value: $id}]}) {... on Runs {count}}
}"""
_DAEMONS = "{instance {daemonHealth {allDaemonStatuses {required healthy}}}}"


def ui_backfill(run: Run) -> Iterator[Row]:
    """Each starts from a new output folder, and the server is up before its backfill is timed.

    The page of a job and the graph of the assets send different requests, so both are measured.
    """
    for order, step in (("adjacent", 1), ("scattered", 2)):
        case = sari_without_studies(run.scratch / order)
        chosen = _write_scenarios(case, step)
        study_s, study = command("study", case, "--study", "chosen", "--out", run.scratch / f"{order}-study")
        minutes = {row["scenario"]: row["minutes"] for row in study["scenarios"]}
        for page in ("job", "assets"):
            out = run.scratch / f"{order}-{page}"
            with ui(case, out) as port:
                time.sleep(_SETTLE_S)
                began = time.monotonic()
                backfill = launch(port, chosen, of_job=page == "job")
                while (status := state(port, backfill)) == "REQUESTED":
                    time.sleep(_POLL_S)
                seconds = time.monotonic() - began
                runs = ask(port, _RUNS, id=backfill)["runsOrError"]["count"]
            planned = pd.read_csv(out / "summaries" / "scenarios.csv").set_index("scenario")["minutes"]
            assert status == "COMPLETED_SUCCESS" and planned.to_dict() == minutes, (status, planned)
            yield {
                "scenarios": f"{len(chosen)} {order}",
                "launched from": page,
                "runs": runs,
                "backfill s": seconds,
                "pelln study s": study_s,
                "ratio": seconds / study_s,
            }


def _write_scenarios(case: Path, step: int) -> list[str]:
    """Every `step`th is chosen. The chosen ones have the same budgets whatever the step."""
    names = ["base", *(f"budget {n}" for n in range(1, 2 * _CHOSEN))]
    chosen = names[::step][:_CHOSEN]
    budgets = {name: 800_000_000 + 40_000_000 * n for n, name in enumerate(chosen[1:])}
    rows = [f"{name},{'chosen' if name in chosen else 'other'},{budgets.get(name, '')}" for name in names]
    (case / "scenarios.csv").write_text("\n".join(["scenario,study,budget", *rows]))
    return chosen


@contextmanager
def ui(case: Path, out: Path) -> Iterator[int]:
    """Yields the port, once the server and its daemon work."""
    port = spare_port()
    server = start([sys.executable, "-m", "pelln_pipeline", "ui", case, "--out", out, "--port", port])

    def is_ready() -> bool:
        with suppress(OSError):
            daemons = ask(port, _DAEMONS)["instance"]["daemonHealth"]["allDaemonStatuses"]
            return all(daemon["healthy"] for daemon in daemons if daemon["required"])
        return False

    try:
        until(is_ready)
        yield port
    finally:
        kill(server)


def launch(port: int, keys: list[str], of_job: bool) -> str:
    """The request that the UI sends. Returns the backfill's id."""
    backfill: dict[str, Any] = {
        "partitionNames": keys,
        "assetSelection": [{"path": [name]} for name in _ASSETS.split()],
    }
    if of_job:
        backfill["selector"] = {"partitionSetName": "study_partition_set", "repositorySelector": _LOCATION}
    return str(ask(port, _LAUNCH, backfill=backfill)["launchPartitionBackfill"]["backfillId"])


def state(port: int, backfill: str) -> str:
    return str(ask(port, _STATE, id=backfill)["partitionBackfillOrError"]["status"])


def ask(port: int, query: str, **variables: object) -> Any:
    body = json.dumps({"query": query, "variables": variables}).encode()
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)["data"]
