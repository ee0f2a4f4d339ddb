"""Solve scenarios on Celery workers: one Dagster run of the `solution` asset for each."""

import os
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dagster as dg
import redis
from dagster_celery.make_app import make_app
from dagster_celery.tags import DAGSTER_CELERY_TASK_ID_TAG
from dagster_celery.tasks import create_execute_job_task
from pelln_pipeline.assets.factory import build_job
from pelln_pipeline.assets.instance import cluster_instance
from pelln_pipeline.assets.partitions import sync_partitions
from pelln_pipeline.assets.ranges import PARTITION_TAG
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.optimise.state.search import available_cores
from pelln_pipeline.store.output import folder_name

_QUEUE = "dagster"
_POLL_S, _ROLL_CALL_S, _ANSWER_S = 0.5, 5.0, 2.0
_ABSENCES = 2  # from the roll call, after which a run counts as lost
_LAUNCHES = 3
_NO_WORKER_S = 120
_CELERY = {
    # A worker takes a run only when it has a slot for it. Lost runs are launched again from here, not by Redis.
    "task_acks_late": True,
    "worker_prefetch_multiplier": 1,
    "broker_transport_options": {"visibility_timeout": 7 * 86400},
    "task_ignore_result": True,
    "broker_connection_retry_on_startup": True,
}


def serve(name: str, slots: int | None) -> None:
    slots = slots or available_cores()
    with tempfile.TemporaryDirectory() as home:
        cluster_instance(Path(home)).dispose()
        cores = str(max(available_cores() // slots, 1))
        os.environ.update(
            DAGSTER_HOME=home, DAGSTER_DISABLE_TELEMETRY="1", PELLN_WORKER=name, PELLN_WORKER_CORES=cores
        )
        app = _app()
        create_execute_job_task(app)
        # Gossip and mingling cost messages between every two workers, and nothing here needs them.
        app.worker_main(
            [
                "--quiet",
                "worker",
                f"--hostname=pelln@{name}",
                f"--concurrency={slots}",
                f"--queues={_QUEUE}",
                "--loglevel=WARNING",
                "--without-gossip",
                "--without-mingle",
            ]
        )


def worker_job(**source: Any) -> dg.JobDefinition:
    """A worker builds its job with this, from what the run's origin holds."""
    return build_job(CaseSource(**source), "solve")


def solve_on_workers(source: Source, session: Session, scenarios: Sequence[str]) -> None:
    """Fill the shared cache. What fails there is left to the caller's own run, which reports why."""
    runs = session.outline([session.run(name) for name in scenarios])
    wanted = {
        run.outline.value.solution_key: run
        for run in runs
        if session.force or run.finished_solution() is None
    }
    if not wanted:
        return
    launcher = {
        "module": "dagster_celery.launcher",
        "class": "CeleryRunLauncher",
        "config": {"broker": {"env": "PELLN_BROKER"}, "backend": None},
    }
    with (
        tempfile.TemporaryDirectory() as home,
        cluster_instance(Path(home), run_launcher=launcher) as instance,
    ):
        sync_partitions(instance, session.inputs.case)
        _Dispatch(instance, source, session).run(list(wanted.values()))


class _Dispatch:
    def __init__(self, instance: dg.DagsterInstance, source: Source, session: Session) -> None:
        self._instance, self._session, self._app = instance, session, _app()
        where = {
            "case": str(source.case),
            "out": str(source.out),
            "overrides": dict(source.overrides),
            "snapshot": session.inputs.snapshot,
        }
        self._job = dg.build_reconstructable_job(__name__, worker_job.__name__, reconstructable_kwargs=where)
        self._waiting: dict[str, ScenarioRun] = {}  # by the id of its Dagster run
        self._launches: Counter[str] = Counter()
        self._absences: Counter[str] = Counter()
        self._last_answer = time.monotonic()

    def run(self, runs: Sequence[ScenarioRun]) -> None:
        if not self._app.control.ping(timeout=5 * _ANSWER_S, limit=1):
            raise PellnError("No worker answers. Start one with: pelln worker")
        try:
            for run in runs:
                self._launch(run)
            called = time.monotonic()
            while self._waiting:
                self._session.listener.advanced("solve", len(runs) - len(self._waiting), len(runs))
                time.sleep(_POLL_S)
                if time.monotonic() > called + _ROLL_CALL_S:
                    self._roll_call()
                    called = time.monotonic()
                self._collect()
        finally:
            for left in self._records():
                self._app.control.revoke(left.tags.get(DAGSTER_CELERY_TASK_ID_TAG, ""))
                self._instance.report_run_canceled(left, "The study ended before this run did.")

    def _launch(self, run: ScenarioRun) -> None:
        created = self._instance.create_run_for_job(
            self._job.get_definition(),
            run_config={
                "ops": {"solution": {"config": {"force": self._session.force}}},
                "loggers": {"console": {"config": {"log_level": "WARNING"}}},
            },
            tags={PARTITION_TAG: folder_name(run.name)},
            job_code_origin=self._job.get_python_origin(),
        )
        self._waiting[created.run_id] = run
        self._launches[run.name] += 1
        self._instance.launch_run(created.run_id, workspace=None)  # type: ignore[arg-type]  # Celery's launcher uses none.

    def _records(self, *statuses: dg.DagsterRunStatus) -> Sequence[dg.DagsterRun]:
        return (
            self._instance.get_runs(dg.RunsFilter(list(self._waiting), statuses=statuses or None))
            if self._waiting
            else []
        )

    def _collect(self) -> None:
        status = dg.DagsterRunStatus
        for ended in self._records(status.SUCCESS, status.FAILURE, status.CANCELED):
            run = self._waiting.pop(ended.run_id)
            if ended.is_success and run.finished_solution():
                self._session.solved_now.add(run.outline.value.solution_key)
            elif self._launches[run.name] < _LAUNCHES:
                self._launch(run)
            else:
                self._session.failures[run] = error = PellnError(
                    f"It failed {_LAUNCHES} times on the workers. See run "
                    f"{ended.run_id} in pelln ui --cluster, and check "
                    "that they have this version of Pelln and see the output folder."
                )
                self._session.inputs.cache.put("failure", run.key, str(error))

    def _roll_call(self) -> None:
        """A killed worker reports nothing. Its run is the one that no worker has, though it has left the queue."""
        queued = redis.Redis.from_url(os.environ["PELLN_BROKER"]).llen(_QUEUE)
        answers = self._app.control.inspect(timeout=_ANSWER_S).active() or {}
        if answers:
            self._last_answer = time.monotonic()
        elif time.monotonic() > self._last_answer + _NO_WORKER_S:
            raise PellnError("No worker answers any more. Start one and run again; finished solves are kept.")
        active = {task["id"] for tasks in answers.values() for task in tasks}
        for record in self._records():
            has_left = not queued or record.status == dg.DagsterRunStatus.STARTED
            absent = (
                has_left
                and not record.is_finished
                and record.tags.get(DAGSTER_CELERY_TASK_ID_TAG) not in active
            )
            self._absences[record.run_id] = self._absences[record.run_id] + 1 if absent else 0
            if self._absences[record.run_id] >= _ABSENCES:
                self._instance.report_run_failed(
                    record, "Its worker was lost. The scenario is launched again."
                )


def _app() -> Any:
    return make_app({"broker": os.environ["PELLN_BROKER"], **_CELERY})
