"""What became of runs: which have died, and why a scenario failed."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import dagster as dg

from pelln_pipeline.assets.partitions import PARTITION_TAG, scenario_partitions
from pelln_pipeline.store.atomic import is_locked, locked, remove
from pelln_pipeline.store.output import Output

_Status = dg.DagsterRunStatus
ENDED = [_Status.SUCCESS, _Status.FAILURE, _Status.CANCELED]
UNFINISHED = [status for status in _Status if status not in ENDED]
LOST = "Its process ended abruptly. It was killed, or perhaps ran out of memory."

_FAILURES = {
    dg.DagsterEventType.STEP_FAILURE,
    dg.DagsterEventType.RESOURCE_INIT_FAILURE,
    dg.DagsterEventType.RUN_FAILURE,
}
_STARTING_S = 180  # Dagster's own default for a run to start. A process takes seconds to reach its lock.
_CELERY_TAG = "dagster-celery/task_id"
_RUNS_A_PAGE = 50


@contextmanager
def alive(instance: dg.DagsterInstance, output: Output, run_id: str) -> Iterator[None]:
    """Hold the run's lock, which the operating system frees when the process dies."""
    try:
        with locked(output.lock(f"run-{run_id}")):
            if worker := os.environ.get("PELLN_WORKER"):
                instance.add_run_tags(run_id, {"pelln/worker": worker})
            yield
    finally:
        remove(output.lock(f"run-{run_id}"))


def fail_lost_runs(instance: dg.DagsterInstance, output: Output) -> list[str]:
    """Mark each run whose process has died as failed, which Dagster's own launcher cannot tell. Returns their ids."""
    lost = []
    for record in list(runs_with(instance, UNFINISHED)):
        run, lock = record.dagster_run, output.lock(f"run-{record.dagster_run.run_id}")
        is_waiting = run.status == _Status.QUEUED or (
            run.status == _Status.STARTING and _CELERY_TAG in run.tags
        )
        is_late = not is_waiting and time.time() > record.update_timestamp.timestamp() + _STARTING_S
        is_dead = not is_locked(lock) if lock.exists() else is_late
        # It may have ended in the meantime.
        if is_dead and (now := instance.get_run_by_id(run.run_id)) and not now.is_finished:
            instance.report_run_failed(now, LOST)
            remove(lock)
            lost.append(run.run_id)
    return lost


def runs_with(
    instance: dg.DagsterInstance, statuses: Sequence[dg.DagsterRunStatus]
) -> Iterator[dg.RunRecord]:
    """The newest first."""
    cursor = None
    while page := instance.get_run_records(dg.RunsFilter(statuses=statuses), _RUNS_A_PAGE, cursor=cursor):
        yield from page
        cursor = page[-1].dagster_run.run_id


def plan_statuses(instance: dg.DagsterInstance, keys: Sequence[str]) -> dict[str, str]:
    """As the UI shows `verified_plan`: MATERIALIZED, FAILED or IN_PROGRESS. Missing partitions are left out."""
    found = instance.get_status_by_partition(dg.AssetKey("verified_plan"), keys, scenario_partitions) or {}
    return {key: status.value for key, status in found.items() if status}


def failure_causes(instance: dg.DagsterInstance, keys: Sequence[str]) -> dict[str, str]:
    """Of those of these scenarios that show as failed."""
    causes = {}
    for key, status in plan_statuses(instance, keys).items() if keys else ():
        if status == "FAILED":
            own = dg.RunsFilter(statuses=[_Status.FAILURE], tags={PARTITION_TAG: key})
            for record in instance.get_run_records(own, limit=1):
                causes[key] = failure_cause(instance, record.dagster_run.run_id)
    return causes


def failure_cause(instance: dg.DagsterInstance, run_id: str) -> str:
    """The message of the run's first failure."""
    for entry in instance.all_logs(run_id, of_type=_FAILURES):
        event = entry.get_dagster_event()
        if told := getattr(event.event_specific_data, "user_failure_data", None):
            return str(told.description)
        error = getattr(event.event_specific_data, "error", None)
        return str((error.cause or error).message if error else event.message).strip()
    return "Its run has failed."
