"""Backfills on a real `pelln ui`, by the requests that its pages send. The tests of a server follow one another."""

import shutil

import pandas as pd
import pytest

from benchmarks.backfills import ask, launch, runs_of, state, ui
from benchmarks.pipeline import command, sari_without_studies
from pelln_pipeline.assets.graph import PER_SCENARIO, PREPARED
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.output import Output
from tests.support import ENDED, append, edit, eventually, runs

pytestmark = pytest.mark.ui

NAMES = ["base", *(f"s{number}" for number in range(1, 8))]
SCENARIOS = [
    "scenario,study,budget,formulation,vehicle_capacity_kg",
    *(f"{name},all,{1_000_000_000 + number},," for number, name in enumerate(NAMES[1:])),
    "broken,other,,paper,0.001",
]
RUN = """query($id: ID!) {runOrError(runId: $id) {... on Run {
    status tags {key value} eventConnection {events {
        ... on MessageEvent {message} ... on MaterializationEvent {partition assetKey {path}}
    }}
}}}"""
REEXECUTE = """mutation($id: String!) {
    launchRunReexecution(reexecutionParams: {parentRunId: $id, strategy: ALL_STEPS}) {
        ... on LaunchRunSuccess {run {id}}
    }
}"""
TERMINATE = "mutation($id: String!) {terminateRun(runId: $id) {__typename}}"
ASSET = """query($name: String!, $keys: [String!]) {assetNodeOrError(assetKey: {path: [$name]}) {... on AssetNode {
    staleStatus staleStatusByPartition(partitions: $keys)
    assetPartitionStatuses {... on DefaultPartitionStatuses {failedPartitions materializedPartitions}}
}}}"""
STALE = "query($name: String!) {assetNodeOrError(assetKey: {path: [$name]}) {... on AssetNode {staleStatus}}}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Base and seven more scenarios are planned."""
    folder = tmp_path_factory.mktemp("backfills")
    append(sari_without_studies(folder / "case") / "scenarios.csv", *SCENARIOS)
    command("study", folder / "case", "--study", "all", "--out", folder / "out")
    for name in ("case", "out"):
        shutil.copytree(folder / name, folder / "spare" / name)
    return folder


@pytest.fixture(scope="module")
def port(folder):
    with (
        (folder / "terminal").open("w") as log,
        ui(folder / "case", folder / "out", stdout=log, stderr=log) as port,
    ):
        yield port


def finished(port, backfill):
    """Its runs by partition."""
    eventually(lambda: state(port, backfill) != "REQUESTED", 400, pause=2)
    return {partition(run): run for run in runs_of(port, backfill)}


def partition(run):
    return {tag["key"]: tag["value"] for tag in run["tags"]}.get("dagster/partition")


def run(port, run_id):
    return ask(port, RUN, id=run_id)["runOrError"]


def log(port, run_id):
    return " ".join(event["message"] for event in run(port, run_id)["eventConnection"]["events"])


def planned_by(port, run_id):
    eventually(lambda: run(port, run_id)["status"] in ENDED, pause=2)
    events = run(port, run_id)["eventConnection"]["events"]
    return [event["partition"] for event in events if event.get("assetKey") == {"path": ["verified_plan"]}]


def stale(port):
    """The assets that the UI shows as stale, and the scenarios."""
    shared = [*PREPARED, "backtest", "summaries", "study_report"]
    found = {
        one for one in shared if ask(port, STALE, name=one)["assetNodeOrError"]["staleStatus"] == "STALE"
    }
    for asset in PER_SCENARIO:
        statuses = ask(port, ASSET, name=asset, keys=NAMES)["assetNodeOrError"]["staleStatusByPartition"]
        found |= {key for key, status in zip(NAMES, statuses, strict=True) if status != "FRESH"}
    return found


def replans(port):
    return [one["status"] for one in runs(port) if one["jobName"] == "replan" and one["status"] in ENDED]


def summaries(folder):
    return pd.read_csv(folder / "out/summaries/scenarios.csv").set_index("scenario")


def test_each_scenario_has_its_own_run_which_plans_the_same_one_again(port, folder):
    scattered = ["base", "s2", "s4", "s5", "s7"]
    backfills = launch(port, scattered), launch(port, ["s1", "s4", "s6"])
    first, second = (finished(port, backfill) for backfill in backfills)
    assert (sorted(first), sorted(second)) == (scattered, ["s1", "s4", "s6"])
    assert all(planned_by(port, one["id"]) == [key] for key, one in [*first.items(), *second.items()])
    again = {
        key: ask(port, REEXECUTE, id=first[key]["id"])["launchRunReexecution"]["run"]["id"] for key in first
    }
    assert all(planned_by(port, run_id) == [key] for key, run_id in again.items())
    assert {one["status"] for one in runs(port)} == {"SUCCESS"}


def test_runs_from_the_lineage_print_no_debug_lines(port, folder):
    assert "__ASSET_JOB" in {one["jobName"] for one in runs(port)}
    assert "DEBUG" not in (folder / "terminal").read_text()


def test_recording_progress_makes_nothing_stale_and_a_backfill_keeps_the_whole_study(port, folder):
    assert stale(port) == set()
    append(folder / "case/progress.csv", "period", "1")
    assert eventually(lambda: replans(port)) == ["SUCCESS"]
    assert stale(port) == set()
    done = finished(port, launch(port, ["s1", "s3", "s6"], "plan"))
    assert {one["status"] for one in done.values()} == {"SUCCESS"}
    assert list(summaries(folder).index) == NAMES
    assert ", scenario base<" in (page := (folder / "out/report.html").read_text()) and "pelln replan" in page


def test_a_failure_is_red_and_the_summaries_go_on_and_name_it(port, folder):
    done = finished(port, launch(port, ["broken", "s2"]))
    assert {key: one["status"] for key, one in done.items()} == {"broken": "FAILURE", "s2": "SUCCESS"}
    shown = ask(port, ASSET, name="verified_plan", keys=NAMES)["assetNodeOrError"]["assetPartitionStatuses"]
    assert (shown["failedPartitions"], sorted(shown["materializedPartitions"])) == (["broken"], NAMES)
    eventually(lambda: "broken" in summaries(folder).index)
    rows = summaries(folder)
    assert rows["status"].to_dict() == dict.fromkeys(NAMES, "optimal") | {"broken": "failed"}
    assert "truckloads" in rows["reasons"]["broken"]


def test_an_edit_to_one_scenario_makes_no_other_stale(port, folder):
    eventually(lambda: all(one["status"] in ENDED for one in runs(port)))
    edit(folder / "case/scenarios.csv", "s3,all,1000000002", "s3,all,850000000")
    eventually(lambda: replans(port) == ["SUCCESS"] * 2)
    assert stale(port) == {"s3", "summaries", "study_report"}
    edit(folder / "case/stock.csv", "IFRC1,water,1500", "IFRC1,water,1400")
    eventually(lambda: replans(port) == ["SUCCESS"] * 3)
    assert stale(port) >= set(NAMES)


def held_up_run(port, key):
    backfill = launch(port, [key], "solve")
    run_id = eventually(lambda: runs_of(port, backfill))[0]["id"]
    eventually(lambda: 'Started execution of step "problem"' in log(port, run_id))
    return run_id


def test_a_run_can_be_cancelled_and_one_that_was_killed_with_the_ui_is_marked_as_failed(folder):
    case, out = folder / "spare/case", folder / "spare/out"
    command("study", case, "--study", "all", "--out", out)  # The folder has moved.
    with (
        locked(Output(out).lock("value-supplier_risk")),
        ui(case, out) as port,
    ):  # The step problem waits for it.
        cancelled = held_up_run(port, "s1")
        ask(port, TERMINATE, id=cancelled)
        eventually(lambda: run(port, cancelled)["status"] == "CANCELED")
        killed = held_up_run(port, "s2")
        assert run(port, killed)["status"] == "STARTED"
    with ui(case, out) as port:
        eventually(lambda: run(port, killed)["status"] == "FAILURE")
        assert "ended abruptly" in log(port, killed)
        shown = ask(port, ASSET, name="verified_plan", keys=NAMES)["assetNodeOrError"][
            "assetPartitionStatuses"
        ]
        assert shown["failedPartitions"] == ["s2"]
