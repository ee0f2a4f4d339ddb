"""Run the assets from the command line, in the instance that the UI shows."""

import uuid
from collections.abc import Sequence
from contextlib import closing

import dagster as dg
from pelln_pipeline.assets.factory import build_definitions
from pelln_pipeline.assets.instance import open_instance
from pelln_pipeline.assets.partitions import partition_range, sync_partitions
from pelln_pipeline.assets.resources import CaseSource, attach

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.atomic import locked, write_text

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_WORKSPACE = """\
load_from:
  - python_module:
      module_name: pelln_pipeline.assets.definitions
      location_name: pelln
"""


def materialise(
    source: Source, session: Session, job_name: str, scenarios: Sequence[str], without: Sequence[str] = ()
) -> None:
    """Run a job for these scenarios, less some assets. Raises the `PellnError` behind a failed step."""
    job = build_definitions(CaseSource.of(source)).resolve_job_def(job_name)
    kept = (
        [key for key in job.asset_layer.executable_asset_keys if key.path[0] not in without]
        if without
        else None
    )
    run_id, output = str(uuid.uuid4()), session.inputs.output
    attach(run_id, session)
    # A range of partitions means something only while no other command reorders them.
    with closing(session), locked(output.lock("command")), open_instance(output) as instance:
        sync_partitions(instance, session.inputs.case)
        tags = partition_range(instance, scenarios) if scenarios else {}
        try:
            job.execute_in_process(_QUIET, instance, asset_selection=kept, run_id=run_id, tags=tags)
        except dg.Failure as failure:
            raise failure.__cause__ or PellnError(str(failure)) from None
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None


def ui_environment(source: Source) -> dict[str, str]:
    """Make the instance ready for `dagster dev`, and return the variables that point it at the case."""
    inputs = Inputs.read(source)
    inputs.require_valid()
    home = inputs.output.dagster_home
    with open_instance(inputs.output) as instance:
        sync_partitions(instance, inputs.case)
    write_text(home / "workspace.yaml", _WORKSPACE)
    return {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        **CaseSource.of(source).environment(),
    }
