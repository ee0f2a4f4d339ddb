"""Start the UI's runs from a process that has loaded the libraries already.

Dagster's own launcher starts a new Python for each run, which takes longer than a small study's solves.
Instances name this class in their `dagster.yaml`, so it must stay importable from here.
"""

import gc
import multiprocessing
import sys
import threading
import time
from typing import TYPE_CHECKING, Any

import dagster as dg

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess

    from dagster._core.instance.ref import InstanceRef
    from dagster._core.launcher import LaunchRunContext

_FORKS = sys.platform == "linux"  # Windows cannot fork, and macOS's libraries do not survive it.
# The pipeline, and what it imports only on first use. None may open a database, since a fork would share it.
_PRELOADED = [
    "dagster._cli.api",
    "pandera.pandas",
    "pelln_pipeline.assets.backfills",
    "pelln_pipeline.assets.event_log",
    "pelln_pipeline.assets.factory",
    "pelln_pipeline.report.page",
    "scipy.special",
]
_CANCEL_POLL_S = 0.5  # soon enough for someone who has clicked, and a query takes only milliseconds


class Launcher(dg.DefaultRunLauncher):
    """Each run still has a process of its own, so a crash ends no other."""

    def launch_run(self, context: "LaunchRunContext") -> None:
        run_id = context.dagster_run.run_id
        process = _processes().Process(target=_execute, args=(self._instance.get_ref(), run_id))
        process.start()
        threading.Thread(target=self._report_crash, args=(process, run_id), daemon=True).start()

    def terminate(self, run_id: str) -> bool:
        """The web server asks this, but the daemon owns the process. So the run watches its own status."""
        run = self._instance.get_run_by_id(run_id)
        if run is None or run.is_finished or run.remote_job_origin is None:  # The last is a command's run.
            return False
        self._instance.report_run_canceling(run)
        return True

    def _report_crash(self, process: "BaseProcess", run_id: str) -> None:
        process.join()
        if (run := self._instance.get_run_by_id(run_id)) and not run.is_finished:
            self._instance.report_run_failed(
                run, f"Its process ended abruptly, with code {process.exitcode}."
            )


def warm_up() -> None:
    """Load the libraries before the first run asks for them. Calling it again costs nothing."""
    if _FORKS:
        from multiprocessing import forkserver

        _processes()
        forkserver.ensure_running()


def _processes() -> Any:
    if not _FORKS:
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload(_PRELOADED)
    return multiprocessing.get_context("forkserver")


def _execute(reference: "InstanceRef", run_id: str) -> None:
    """What `dagster api execute_run` does."""
    gc.freeze()  # Sweeping the libraries' objects would copy all their memory into this process.
    from dagster._cli.api import _execute_run_command_body
    from dagster._utils.interrupts import capture_interrupts

    with capture_interrupts(), dg.DagsterInstance.from_ref(reference) as instance:
        threading.Thread(target=_interrupt_when_unwanted, args=(instance, run_id), daemon=True).start()
        _execute_run_command_body(run_id, instance, lambda _: None, set_exit_code_on_failure=False)


def _interrupt_when_unwanted(instance: dg.DagsterInstance, run_id: str) -> None:
    """As Ctrl-C would, once the run is cancelled or deleted, or the daemon has gone."""
    from dagster._utils import send_interrupt

    daemon = multiprocessing.parent_process()
    cancelled = (dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED)
    while (
        daemon
        and daemon.is_alive()
        and (run := instance.get_run_by_id(run_id))
        and run.status not in cancelled
    ):
        time.sleep(_CANCEL_POLL_S)
    send_interrupt()
