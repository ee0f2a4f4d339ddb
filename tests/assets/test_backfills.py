"""Backfills on a real `pelln ui`, by the requests that its pages send."""

import os
import re
import shutil
import signal
import socket

import pandas as pd
import pytest
from pelln_pipeline.data import SARI

from benchmarks.backfills import ask, launch, state, ui
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.output import Output
from tests.support import edit, eventually

RUNS = """query($id: String!) {runsOrError(filter: {tags: [{key: "dagster/backfill", value: $id}]}) {
    ... on Runs {results {id status eventConnection {events {... on MessageEvent {message}}}}}
}}"""
SOLVING = 'Started execution of step "solution"'
CANCEL = "mutation($id: String!) {cancelPartitionBackfill(backfillId: $id) {__typename}}"
GAPS = """{assetCheckExecutions(assetKey: {path: ["verified_plan"]}, checkName: "gap", limit: 9) {
    status evaluation {partition}
}}"""
STALE = '{assetNodeOrError(assetKey: {path: ["case_tables"]}) {... on AssetNode {staleStatus}}}'
# Without a history of demand, `calibrated` cannot be prepared.
SCENARIOS = "scenario,budget,method\ntight,850000000,\nskipped,,\nbroken,,calibrated\nslow,1500000000,\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backfills")
    shutil.copytree(SARI, folder / "case", ignore=shutil.ignore_patterns("changes.csv", "demand_history.csv"))
    (folder / "case/scenarios.csv").write_text(SCENARIOS)
    return folder


@pytest.fixture(scope="module")
def port(folder):
    with ui(folder / "case", folder / "out") as port:
        yield port


def runs(port, backfill):
    return ask(port, RUNS, id=backfill)["runsOrError"]["results"]


def outcome(port, backfill):
    eventually(lambda: state(port, backfill) not in ("REQUESTED", "CANCELING"))
    return state(port, backfill)


def log_once_solving(port, backfill):
    def log():
        events = (event for run in runs(port, backfill) for event in run["eventConnection"]["events"])
        text = " ".join(event["message"] for event in events)
        return SOLVING in text and text

    return eventually(log)


@pytest.mark.ui
def test_backfills_can_be_cancelled_survive_a_crash_and_take_scattered_scenarios_in_one_run(port, folder):
    with locked(Output(folder / "out").lock(f"cores-{socket.gethostname()}")):  # Every solve waits for this.
        log_once_solving(port, cancelled := launch(port, ["slow"], of_job=True))
        assert (
            ask(port, CANCEL, id=cancelled)["cancelPartitionBackfill"]["__typename"]
            == "CancelBackfillSuccess"
        )
        assert outcome(port, cancelled) == "CANCELED"
        assert [run["status"] for run in runs(port, cancelled)] == ["CANCELED"]

        log = log_once_solving(port, crashed := launch(port, ["slow"], of_job=True))
        os.kill(int(re.search(r"process for run \(pid: (\d+)\)", log)[1]), signal.SIGKILL)
        assert outcome(port, crashed) == "COMPLETED_FAILED"

    scattered = launch(port, ["tight", "broken"], of_job=False)
    assert outcome(port, scattered) == "COMPLETED_SUCCESS"
    assert log_once_solving(port, scattered).count(SOLVING) == 1
    planned = pd.read_csv(folder / "out/summaries/scenarios.csv").set_index("scenario")["status"]
    assert planned.to_dict() == {"tight": "optimal", "broken": "failed"}
    gaps = {one["evaluation"]["partition"]: one["status"] for one in ask(port, GAPS)["assetCheckExecutions"]}
    assert gaps == {"tight": "SUCCEEDED", "broken": "FAILED"}

    assert ask(port, STALE)["assetNodeOrError"]["staleStatus"] == "FRESH"
    edit(folder / "case/stock.csv", "IFRC1,water,1500", "IFRC1,water,-1")
    eventually(lambda: ask(port, STALE)["assetNodeOrError"]["staleStatus"] == "STALE")
