"""Keep the partitions in step with the `scenarios` table."""

import dagster as dg
from pelln_pipeline.assets import jobs
from pelln_pipeline.assets.backfills import backfills_under_way
from pelln_pipeline.assets.case import observe_files
from pelln_pipeline.assets.partitions import sync_partitions
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs


@dg.sensor(minimum_interval_seconds=5, default_status=dg.DefaultSensorStatus.RUNNING)
def scenario_table(context: dg.SensorEvaluationContext, source: CaseSource) -> dg.SkipReason:
    """Add and remove partitions as the scenarios are edited, and mark the assets stale as any file is."""
    try:
        inputs = Inputs.read(source.source)
        observe_files(context.instance, inputs)
        sync_partitions(context.instance, inputs.case)
    except PellnError as error:
        return dg.SkipReason(f"The case has faults, so the partitions stay as they are.\n{error}")
    return dg.SkipReason("The partitions match the scenarios.")


@dg.sensor(job=jobs.summarise, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def fresh_summaries(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Summarise after a backfill or a run that planned without summarising."""
    planned, summarised = (_latest(context.instance, name) for name in ("verified_plan", "summaries"))
    if planned is None or (summarised is not None and summarised.storage_id > planned.storage_id):
        return dg.SkipReason("The summaries are newer than every plan.")
    run = context.instance.get_run_by_id(planned.run_id)
    if run is not None and not run.is_finished:
        return dg.SkipReason("The run that made the last plan is still going.")
    if backfills_under_way(context.instance):
        return dg.SkipReason("A backfill is still going.")
    return dg.RunRequest(run_key=str(planned.storage_id))


def _latest(instance: dg.DagsterInstance, asset: str) -> dg.EventLogRecord | None:
    return next(iter(instance.fetch_materializations(dg.AssetKey(asset), limit=1).records), None)
