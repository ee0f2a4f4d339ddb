"""Run the assets from the command line, in the instance that the UI shows."""

import uuid

import dagster as dg
from pelln_pipeline.assets.factory import PLAN_JOB, build_definitions
from pelln_pipeline.assets.instance import open_instance
from pelln_pipeline.assets.partitions import sync_partitions
from pelln_pipeline.assets.resources import CaseSource, attach

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.atomic import write_text
from pelln_pipeline.store.output import folder_name

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_WORKSPACE = """\
load_from:
  - python_module:
      module_name: pelln_pipeline.assets.definitions
      location_name: pelln
"""


def materialise(source: Source, session: Session, scenario: str) -> None:
    """Raises the `PellnError` behind a failed step, if there is one."""
    job = build_definitions(CaseSource.of(source)).resolve_job_def(PLAN_JOB)
    run_id = str(uuid.uuid4())
    attach(run_id, session)
    with open_instance(session.inputs.output) as instance:
        sync_partitions(instance, session.inputs.case)
        try:
            job.execute_in_process(_QUIET, instance, partition_key=folder_name(scenario), run_id=run_id)
        except dg.Failure as failure:
            raise failure.__cause__ or PellnError(str(failure)) from None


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
