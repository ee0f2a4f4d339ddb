"""Start, watch and stop an operation's job. It runs in a process of its own, which outlives the page and the server."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from pelln_pipeline.app.operations import Operation
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import is_locked, locked, remove, write_text
from pelln_pipeline.store.output import read_record, record_text

Kind = Literal["plan", "replan", "compare", "own_plan", "why"]
# Within this a new process has taken its lock, on any computer that can plan at all.
_STARTING_S = 30
_CUT_OFF = (
    "The work was cut off, as when the computer shuts down or its disk or memory is full. "
    "Your tables and earlier plans are whole. Free some space if need be, and start it again."
)


@dataclass
class Job:
    """As `job.json` holds it."""

    kind: Kind
    subject: str = ""  # the site or the scenario that it is about
    scenarios: list[str] = field(default_factory=list)  # to compare; none for all
    started: float = field(default_factory=time.time)
    state: Literal["starting", "running", "done", "stopped", "failed"] = "starting"
    text: str = "Reading the tables"
    failure: list[str] = field(default_factory=list)
    limit_s: float = 0
    objective: str = ""
    points: list[tuple[float, float, float]] = field(default_factory=list)  # seconds, value, bound
    seconds: float = 0  # of the solve
    best_version: int = 0  # of the file with the best plan so far; 0 while there is none
    answer: dict[str, list[str]] = field(default_factory=dict)  # to a question why
    plan: str = ""  # the fingerprint of the plan that the answer is about

    @property
    def is_running(self) -> bool:
        return self.state in ("starting", "running")

    def save(self, operation: Operation) -> None:
        write_text(operation.own / "job.json", record_text(asdict(self)), durable=False)


def latest_job(operation: Operation) -> Job | None:
    if (job := _read(operation)) and job.is_running and not is_locked(job_lock(operation)):
        job = _read(operation) or job  # It may have ended just now.
        if job.state == "running" or (job.is_running and time.time() > job.started + _STARTING_S):
            job.state, job.failure = "failed", [_CUT_OFF]
    return job


def start_job(operation: Operation, job: Job, when_ended: Callable[[], object]) -> None:
    with locked(operation.output.lock("job-start")):
        if (other := latest_job(operation)) and other.is_running:
            raise PellnError("Pelln is still at work on this operation. Wait for it, or press Stop.")
        remove(stop_file(operation))
        job.save(operation)
        detached: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            detached = {"creationflags": subprocess.CREATE_NO_WINDOW}
        with (operation.own / "job.log").open("wb") as log:
            command = [
                sys.executable,
                "-P",
                "-m",
                "pelln_pipeline.app.jobs.process",
                os.fspath(operation.out),
            ]
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **detached)
    threading.Thread(target=lambda: (process.wait(), when_ended()), daemon=True).start()


def stop_job(operation: Operation) -> None:
    if (job := latest_job(operation)) and job.is_running:
        write_text(stop_file(operation), "", durable=False)


def dismiss_job(operation: Operation) -> None:
    if (job := latest_job(operation)) and not job.is_running:
        remove(operation.own / "job.json")


def job_lock(operation: Operation) -> Path:
    return operation.output.lock("job")


def stop_file(operation: Operation) -> Path:
    """Its being there asks the job to stop. Unlike a signal, that works on Windows and after a restart."""
    return operation.own / "stop"


def best_file(operation: Operation) -> Path:
    return operation.own / "best.json"


def _read(operation: Operation) -> Job | None:
    record = read_record(operation.own / "job.json")
    return (
        Job(**{name: record[name] for name in Job.__dataclass_fields__ if name in record}) if record else None
    )
