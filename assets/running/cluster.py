"""Celery workers. They take the UI's runs from Dagster's Celery launcher, and a study's from `run_on_workers`."""

import os
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import dagster as dg
import redis
from dagster_celery.app import app

from pelln_pipeline.assets.graph import asset_store
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.instance import cluster_instance
from pelln_pipeline.assets.running.launch import Launcher
from pelln_pipeline.assets.running.runs import ENDED, LOST, fail_lost_runs, failure_cause
from pelln_pipeline.assets.running.study import run_scenario
from pelln_pipeline.errors import PellnError
from pelln_pipeline.optimise.state.search import available_cores
from pelln_pipeline.store.output import Output

_QUEUE, _TASK = "dagster", "pelln.solve"
_POLL_S = 0.5  # short beside any solve that is worth a cluster
_ROLL_CALL_S = 20.0  # longer than a worker takes to record a run that it has taken from the queue
_FIRST_ANSWER_S, _NO_WORKER_S = 10.0, 120.0  # The second leaves time to restart a worker.
_LAUNCHES = 3  # A scenario that ends three workers is likely the cause.
_CELERY = {
    # A worker takes a run only when it has a slot for it. Lost runs are launched again from here, not by Redis.
    "task_acks_late": True,
    "worker_prefetch_multiplier": 1,
    "broker_transport_options": {"visibility_timeout": 7 * 86400},
    "task_ignore_result": True,
    "result_backend": None,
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
        app.task(name=_TASK)(_solve)
        # Gossip and mingling cost messages between every two workers, and nothing here needs them.
        _celery().worker_main(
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


def _solve(source_json: str, key: str, force: bool, run_id: str) -> None:
    run_scenario(_launcher(source_json), key, force, run_id=run_id)


@lru_cache(maxsize=1)  # A study's tasks share their job, which is slow to build.
def _launcher(source_json: str) -> Launcher:
    return Launcher(dg.DagsterInstance.get(), CaseSource.model_validate_json(source_json).source)


def run_on_workers(launcher: Launcher, keys: Sequence[str], force: bool) -> Generator[str, None, None]:
    if not keys:
        return
    if not _celery().control.ping(timeout=_FIRST_ANSWER_S, limit=1):
        raise PellnError("No worker answers. Start one with: pelln worker")
    dispatch = _Dispatch(launcher, force)
    try:
        for key in keys:
            dispatch.send(key)
        while dispatch.waiting:
            time.sleep(_POLL_S)
            yield from dispatch.collect()
    finally:
        if dispatch.waiting:
            app.control.revoke(list(dispatch.waiting))


class _Dispatch:
    def __init__(self, launcher: Launcher, force: bool) -> None:
        self._instance, self._output, self._force = launcher.instance, Output(launcher.source.out), force
        snapshot = asset_store(self._output).checked_case().snapshot
        self._source = CaseSource.of(replace(launcher.source, snapshot=snapshot.name)).model_dump_json()
        self.waiting: dict[str, str] = {}  # partition keys, by the id of their run and task
        self._launches: Counter[str] = Counter()
        self._absent: set[str] = set()  # at the last roll call
        self._last_call = self._last_answer = time.monotonic()

    def send(self, key: str) -> None:
        self.waiting[run_id := str(uuid.uuid4())] = key
        self._launches[key] += 1
        app.send_task(
            _TASK, (self._source, key, self._force, run_id), task_id=run_id, queue=_QUEUE, priority=0
        )

    def collect(self) -> list[str]:
        """The keys whose runs have ended. One whose worker was lost is sent again."""
        fail_lost_runs(self._instance, self._output)
        runs = [one.dagster_run for one in self._instance.get_run_records(dg.RunsFilter(list(self.waiting)))]
        for run_id in self._roll_call({run.run_id for run in runs}):
            if self._launches[key := self.waiting.pop(run_id)] == _LAUNCHES:
                raise PellnError(
                    f"The workers cannot start {key}. Check that they have this version of Pelln."
                )
            self.send(key)
        ended = []
        for run in (run for run in runs if run.status in ENDED):
            key = self.waiting.pop(run.run_id)
            is_lost = run.is_failure and failure_cause(self._instance, run.run_id) == LOST
            if is_lost and self._launches[key] < _LAUNCHES:
                self.send(key)
            else:
                ended.append(key)
        return ended

    def _roll_call(self, recorded: set[str]) -> set[str]:
        """The tasks that have left the queue and still have no run, at two calls in a row."""
        if (now := time.monotonic()) < self._last_call + _ROLL_CALL_S:
            return set()
        self._last_call = now
        if app.control.ping(timeout=_FIRST_ANSWER_S, limit=1):
            self._last_answer = now
        elif now > self._last_answer + _NO_WORKER_S:
            raise PellnError("No worker answers any more. Start one and run again; finished solves are kept.")
        is_queue_empty = not redis.Redis.from_url(os.environ["PELLN_BROKER"]).llen(_QUEUE)
        before, self._absent = self._absent, self.waiting.keys() - recorded if is_queue_empty else set()
        return before & self._absent


def _celery() -> Any:
    app.conf.update(broker_url=os.environ["PELLN_BROKER"], **_CELERY)
    return app
