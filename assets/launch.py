"""Run the assets from the command line, in the instance that the UI shows."""

import sqlite3
import uuid
from collections.abc import Sequence
from contextlib import closing

import dagster as dg
import sqlalchemy
from pelln_pipeline.assets.backfills import UNFINISHED
from pelln_pipeline.assets.case import observe_files
from pelln_pipeline.assets.factory import build_job
from pelln_pipeline.assets.instance import home_of, open_instance
from pelln_pipeline.assets.partitions import sync_partitions
from pelln_pipeline.assets.ranges import range_tags
from pelln_pipeline.assets.resources import CaseSource, attach

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.atomic import StorageError, write_text
from pelln_pipeline.store.output import folder_name

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_COMMAND = "pelln/command"
_DAMAGE = ("malformed", "not a database", "file format", "no such table")  # as SQLite says it
_WORKSPACE = """\
load_from:
  - python_module:
      module_name: pelln_pipeline.assets.definitions
      location_name: pelln
"""


def materialise(
    source: Source,
    session: Session,
    job_name: str,
    scenarios: Sequence[str],
    without: Sequence[str] = (),
    cluster: bool = False,
    renewed: bool = False,
) -> None:
    """Run a job for these scenarios, less some assets. Raises the `PellnError` behind a failed step.

    The caller holds the lock "command": a range of partitions means something only while nothing reorders them.
    """
    job = build_job(CaseSource.of(source), job_name)
    kept = (
        [key for key in job.asset_layer.executable_asset_keys if key.path[0] not in without]
        if without
        else None
    )
    run_id, output = str(uuid.uuid4()), session.inputs.output
    attach(run_id, session)
    try:
        with closing(session), open_instance(output, cluster) as instance:
            mine = {_COMMAND: str(output.root)}
            for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED, tags=mine)):
                instance.report_run_failed(run, "The command that ran this was ended abruptly.")
            sync_partitions(instance, session.inputs.case)
            observe_files(instance, session.inputs)
            tags = range_tags(instance, set(map(folder_name, scenarios))) if scenarios else {}
            job.execute_in_process(_QUIET, instance, asset_selection=kept, run_id=run_id, tags=tags | mine)
    except dg.Failure as failure:
        raise failure.__cause__ or PellnError(str(failure)) from None
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except (sqlalchemy.exc.DatabaseError, sqlite3.DatabaseError, OSError) as error:
        cause = getattr(error, "orig", error)
        if cluster or renewed or not any(words in str(cause) for words in _DAMAGE):
            raise StorageError.at(home_of(output, cluster), cause) from None
        # A damaged instance is made anew. Only the list of earlier runs lives there.
        (home_of(output, cluster) / "ready").unlink(missing_ok=True)
        materialise(source, session, job_name, scenarios, without, renewed=True)


def ui_environment(source: Source, cluster: bool) -> dict[str, str]:
    """Make the instance ready for `dagster dev`, and return the variables that point it at the case."""
    inputs = Inputs.read(source)
    inputs.require_valid()
    home = home_of(inputs.output, cluster)
    with open_instance(inputs.output, cluster) as instance:
        sync_partitions(instance, inputs.case)
        observe_files(instance, inputs)
    write_text(home / "workspace.yaml", _WORKSPACE)
    return {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        **CaseSource.of(source).environment(),
    }
