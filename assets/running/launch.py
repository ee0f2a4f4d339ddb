"""Run the jobs from the command line, in the instance that the UI shows."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import dagster as dg
import sqlalchemy

from pelln_pipeline.assets.factory import build_job
from pelln_pipeline.assets.partitions import add_partitions, sync_partitions
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.instance import (
    discard_instance,
    event_log_kept_open,
    home_of,
    open_instance,
)
from pelln_pipeline.assets.running.runs import fail_lost_runs
from pelln_pipeline.assets.versions import announce_case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.stages.checking import check
from pelln_pipeline.stages.ingest import copy_case, ingest
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.store.atomic import StorageError, locked, write_text
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source

T = TypeVar("T")

_QUIET = {"console": {"config": {"log_level": "CRITICAL"}}}  # A command words its own failures.
_DAMAGE = ("malformed", "not a database", "file format", "no such table")  # as SQLite says it
_DATABASE_ERRORS = (sqlalchemy.exc.DatabaseError, sqlite3.DatabaseError, OSError)
_WORKSPACE = """\
load_from:
  - python_module:
      module_name: pelln_pipeline.assets.definitions
      location_name: pelln
"""


class Launcher:
    """Runs jobs for one case in this process."""

    def __init__(
        self, instance: dg.DagsterInstance, source: Source, progress: Listener | None = None
    ) -> None:
        self.instance, self.source, self.progress = instance, source, progress
        self._jobs: dict[str, dg.JobDefinition] = {}

    def run(
        self,
        job: str,
        partition: str | None = None,
        config: dict[str, dict[str, Any]] | None = None,
        only: Sequence[str] | None = None,
        run_id: str | None = None,
    ) -> dg.ExecuteInProcessResult:
        """`config` is by asset, and `only` names some of the job's assets. Raises what made a step fail."""
        if job not in self._jobs:
            self._jobs[job] = build_job(CaseSource.of(self.source), job, self.progress)
        add_partitions(self.instance, [partition] if partition else [])
        ops = {asset: {"config": own} for asset, own in (config or {}).items()}
        try:
            return self._jobs[job].execute_in_process(
                {"loggers": _QUIET, "ops": ops},
                self.instance,
                partition_key=partition,
                asset_selection=[dg.AssetKey(name) for name in only] if only else None,
                run_id=run_id,
            )
        except dg.Failure as failure:
            raise failure.__cause__ or PellnError(str(failure)) from None
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None


def launch(
    source: Source, progress: Listener | None, work: Callable[[Launcher], T], cluster: bool = False
) -> T:
    """Do a command's work. Commands on one output folder take turns."""
    snapshot, output = copy_case(source), Output(source.out)

    def attempt() -> T:
        with open_instance(output, cluster) as instance, event_log_kept_open(output):
            fail_lost_runs(instance, output)
            announce_case(instance, source, snapshot)
            return work(Launcher(instance, source, progress))

    with locked(output.lock("command")), _plain_database_errors(output, cluster):
        try:
            return attempt()
        except _DATABASE_ERRORS as error:
            if cluster or not any(words in str(error) for words in _DAMAGE):
                raise
        discard_instance(output)  # Only the list of earlier runs lives there.
        return attempt()


def ui_environment(source: Source, cluster: bool) -> dict[str, str]:
    """Make the instance ready for `dagster dev`, and return the variables that point it at the case."""
    checked = check(ingest(copy_case(source)))
    assess(checked.case).require_consistent()
    output = Output(source.out)
    with _plain_database_errors(output, cluster), open_instance(output, cluster) as instance:
        fail_lost_runs(instance, output)
        announce_case(instance, source, checked.snapshot)
        sync_partitions(instance, list(checked.scenario_versions))
    write_text((home := home_of(output, cluster)) / "workspace.yaml", _WORKSPACE)
    return {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        **CaseSource.of(source).environment(),
    }


@contextmanager
def _plain_database_errors(output: Output, cluster: bool) -> Iterator[None]:
    try:
        yield
    except _DATABASE_ERRORS as error:
        raise StorageError.at(home_of(output, cluster), getattr(error, "orig", error)) from None
