"""Put the definitions together for one case."""

from typing import Any

import dagster as dg
from pelln_pipeline.assets import case, jobs, operation, plans, report, sensors, studies
from pelln_pipeline.assets.resources import CaseSource


def build_definitions(source: CaseSource) -> dg.Definitions:
    """With the schedule and the sensors, for the UI and its daemon."""
    unattended = dg.Definitions(
        sensors=[sensors.scenario_table, sensors.fresh_summaries, operation.case_files],
        schedules=[operation.replan_schedule(source)],
    )
    return dg.Definitions.merge(_definitions(source, jobs.ALL), unattended)


def build_job(source: CaseSource, name: str) -> dg.JobDefinition:
    """One job alone, which is quicker to resolve."""
    return _definitions(source, [job for job in jobs.ALL if job.name == name]).resolve_job_def(name)


def _definitions(source: CaseSource, chosen: list[Any]) -> dg.Definitions:
    return dg.Definitions(
        assets=[
            *dg.load_assets_from_modules([case, plans, studies, report]),
            operation.current_plan,
            case.case_folder,
        ],
        asset_checks=[operation.up_to_date],
        jobs=chosen,
        resources={"source": source},
        # Steps are short and share what they have loaded; a process each would cost more than they do.
        executor=dg.in_process_executor,
    )
