"""What Pelln assumes of Dagster's private parts. The daemon and the launcher are tried in `test_backfills.py`."""

import json
import sqlite3
import tomllib
from contextlib import closing
from itertools import islice
from unittest import mock

import dagster as dg
import pytest
from dagster._core.execution.backfill import BulkActionStatus, PartitionBackfill
from dagster._core.remote_origin import (
    RegisteredCodeLocationOrigin,
    RemoteRepositoryOrigin,
)
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage
from dagster._daemon import controller
from dagster._daemon.backfill import execute_backfill_iteration_loop
from pelln_pipeline.assets.backfills import POLL_S
from pelln_pipeline.assets.event_log import EventLog
from pelln_pipeline.assets.instance import open_instance
from pelln_pipeline.assets.ranges import END_TAG, NAME, START_TAG

from pelln_pipeline.store.output import Output
from tests.support import CHECKOUT

CLOCKS = ("create_timestamp", "evaluation_event_timestamp")  # which Dagster rounds in more ways than one
LETTERS = dg.DynamicPartitionsDefinition(name=NAME)


@dg.asset(
    partitions_def=LETTERS,
    check_specs=[
        dg.AssetCheckSpec("each", asset="lettered", partitions_def=LETTERS),
        dg.AssetCheckSpec("all", asset="lettered"),
    ],
)
def lettered(context):
    each = dg.AssetCheckResult(check_name="each", passed=context.partition_key == "a")
    return dg.MaterializeResult(check_results=[each, dg.AssetCheckResult(check_name="all", passed=True)])


@pytest.fixture
def instance(tmp_path):
    with open_instance(Output.open(tmp_path / "out")) as opened:
        opened.add_dynamic_partitions(NAME, list("abcdef"))
        yield opened


def order(instance):
    return "".join(instance.get_dynamic_partitions(NAME))


def backfill(instance, keys):
    location = RegisteredCodeLocationOrigin(location_name="pelln")
    repository = RemoteRepositoryOrigin(code_location_origin=location, repository_name="all")
    origin = repository.get_partition_set_origin("plan")
    instance.add_backfill(
        PartitionBackfill(
            keys,
            BulkActionStatus.REQUESTED,
            False,
            {},
            0.0,
            partition_set_origin=origin,
            partition_names=list(keys),
        )
    )


def test_dagster_is_pinned_to_the_minor_version_that_these_tests_pass_on():
    major, minor, _ = dg.__version__.split(".")
    needs = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    (need,) = (need for need in needs if need.startswith("dagster>"))
    assert need.startswith(f"dagster>={major}.{minor}") and need.endswith(f",<{major}.{int(minor) + 1}")


def test_the_event_log_stores_the_rows_that_dagsters_own_would(instance, tmp_path):
    runs = [dg.materialize([lettered], instance=instance, partition_key=key).run_id for key in "ab"]
    events = [event for run in runs for event in instance.all_logs(run)]
    stored = []
    for kind in (EventLog, ConsolidatedSqliteEventLogStorage):
        log = kind(str(tmp_path / kind.__name__))
        for event in events:
            log.store_event(event)
        log.dispose()
        with closing(sqlite3.connect(log.get_db_path())) as database:
            database.row_factory = sqlite3.Row
            stored.append(
                {
                    table: [
                        dict(row) | dict.fromkeys(CLOCKS)
                        for row in database.execute(f"SELECT * FROM {table}")
                    ]
                    for table in ("event_logs", "asset_keys", "asset_event_tags", "asset_check_executions")
                }
            )
    assert stored[0] == stored[1] and all(stored[0].values())
    checks = stored[0]["asset_check_executions"]
    assert {row["partition"]: row["execution_status"] for row in checks if row["partition"]} == {
        "a": "SUCCEEDED",
        "b": "FAILED",
    }


def test_an_instance_of_the_first_release_keeps_its_runs(tmp_path):
    output = Output.open(tmp_path / "out")
    output.dagster_home.mkdir()
    log = {
        "module": "pelln_pipeline.assets.event_log",
        "class": "EventLog",
        "config": {"base_dir": str(output.dagster_home / "events")},
    }
    settings = {"telemetry": {"enabled": False}, "event_log_storage": log}
    (output.dagster_home / "dagster.yaml").write_text(json.dumps(settings))
    (output.dagster_home / "ready").touch()
    with dg.DagsterInstance.from_config(str(output.dagster_home)) as old:
        old.add_dynamic_partitions(NAME, ["a"])
        run_id = dg.materialize([lettered], instance=old, partition_key="a").run_id
    with open_instance(output) as new:
        assert new.get_run_by_id(run_id).is_success and new.get_materialized_partitions(lettered.key) == {"a"}


def test_the_daemon_looks_for_backfills_at_pellns_interval(instance, monkeypatch):
    monkeypatch.setattr(
        controller, "DEFAULT_DAEMON_INTERVAL_SECONDS", controller.DEFAULT_DAEMON_INTERVAL_SECONDS
    )
    controller.create_daemons_from_instance(instance)
    shutdown = mock.Mock()
    list(islice(execute_backfill_iteration_loop(mock.Mock(instance=instance), mock.Mock(), shutdown), 4))
    assert shutdown.wait.call_args.args[0] <= POLL_S


def test_a_backfill_makes_its_scenarios_adjacent(instance):
    backfill(instance, "eca")
    assert order(instance) == "bdface"


def test_a_poll_does_not_undo_a_cancellation(instance):
    backfill(instance, "ab")
    polled = instance.get_backfill("ab")
    instance.update_backfill(polled.with_status(BulkActionStatus.CANCELING))
    instance.update_backfill(polled.with_partition_checkpoint("b"))
    assert instance.get_backfill("ab").status == BulkActionStatus.CANCELING


def test_a_backfill_moves_no_scenario_of_another_backfill(instance):
    backfill(instance, "bc")
    backfill(instance, "ac")
    assert order(instance) == "abcdef"


def test_a_backfill_moves_no_scenario_out_of_a_running_range(instance):
    instance.add_run(dg.DagsterRun("plan", tags={START_TAG: "b", END_TAG: "d"}))
    backfill(instance, "cf")
    assert order(instance) == "abcdef"
    backfill(instance, "ae")
    assert order(instance) == "bcdfae"
