"""What the daemon does unattended: follow the files, re-plan, summarise, and notice runs that have died."""

import json
from contextlib import suppress

import dagster as dg

from pelln_pipeline.assets import jobs
from pelln_pipeline.assets.graph import asset_store
from pelln_pipeline.assets.operation import current_plan
from pelln_pipeline.assets.partitions import BACKFILL_TAG, PARTITION_TAG, sync_partitions
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.backlog import are_summaries_complete, beaten_scenarios
from pelln_pipeline.assets.running.runs import ENDED, UNFINISHED, fail_lost_runs, runs_with
from pelln_pipeline.assets.versions import announce_case
from pelln_pipeline.case.schedule import schedule_settings
from pelln_pipeline.errors import PellnError
from pelln_pipeline.stages.checking import check
from pelln_pipeline.stages.ingest import Snapshot, copy_case, ingest
from pelln_pipeline.stages.staleness import staleness
from pelln_pipeline.store.snapshot import snapshot_id

_ON = dg.DefaultSensorStatus.RUNNING


@dg.sensor(minimum_interval_seconds=5, default_status=_ON)
def scenario_table(context: dg.SensorEvaluationContext, source: CaseSource) -> dg.SkipReason:
    """Add and remove partitions as the scenarios are edited, and mark the case as stale when any file is."""
    checked, keys = json.loads(context.cursor or "[null, null]")
    try:
        snapshot = _announce(context.instance, source)
        if snapshot.name != checked:
            context.update_cursor(json.dumps([snapshot.name, None]))
            keys = list(check(ingest(snapshot)).scenario_versions)
            context.update_cursor(json.dumps([snapshot.name, keys]))
    except PellnError as error:
        return dg.SkipReason(f"The case has faults, so the partitions stay as they are.\n{error}")
    if keys is None:
        return dg.SkipReason("The case still has faults. pelln check lists them.")
    sync_partitions(context.instance, keys)
    return dg.SkipReason("The partitions match the scenarios.")


@dg.sensor(job=jobs.replan, minimum_interval_seconds=5, default_status=_ON)
def case_files(context: dg.SensorEvaluationContext, source: CaseSource) -> dg.SensorResult:
    """Re-plan once the files have changed and then stood still for a tick, so that a save can finish."""
    try:
        now = snapshot_id(source.source.case, source.overrides)
    except PellnError as error:
        now = str(error)
    if context.cursor is None:
        seen, handled = now, None if staleness(source.source) else now
    else:
        seen, handled = json.loads(context.cursor)
    if now == handled or now != seen:
        return dg.SensorResult(
            skip_reason="The files are unchanged, or still changing.", cursor=json.dumps([now, handled])
        )
    reason = staleness(source.source)
    flag = dg.AssetCheckEvaluation(current_plan.key, "up_to_date", passed=reason is None, description=reason)
    request = _request_replan(context.instance, source)
    return dg.SensorResult([request], cursor=json.dumps([now, now]), asset_events=[flag])


@dg.sensor(jobs=[jobs.summarise, jobs.solve], minimum_interval_seconds=10, default_status=_ON)
def fresh_summaries(
    context: dg.SensorEvaluationContext, source: CaseSource
) -> list[dg.RunRequest] | dg.SkipReason:
    """Once the runs of scenarios have ended, hand each any faster plan of another, and then summarise."""
    if any(PARTITION_TAG in record.dagster_run.tags for record in runs_with(context.instance, UNFINISHED)):
        return dg.SkipReason("Scenarios are still being planned.")
    latest = next(
        (one for one in runs_with(context.instance, ENDED) if PARTITION_TAG in one.dagster_run.tags), None
    )
    if latest is None or latest.dagster_run.run_id == context.cursor:
        return dg.SkipReason("No scenario has been run since the last look.")
    run, store = latest.dagster_run, asset_store(source.output)
    context.update_cursor(run.run_id)
    if run.is_success and run.job_name == jobs.plan.name and BACKFILL_TAG not in run.tags:
        return dg.SkipReason("The last run planned one scenario, and wrote its own report.")
    if not store.current_version("supplier_risk"):
        return dg.SkipReason("The case has not been prepared as it now is.")
    # After a failure, asking for the same run again could go on for ever.
    if run.is_success and (beaten := beaten_scenarios(store)):
        return [dg.RunRequest(job_name=jobs.solve.name, partition_key=key) for key in beaten]
    if are_summaries_complete(context.instance, store):
        return dg.SkipReason("The summaries hold every plan and every failure.")
    return [dg.RunRequest(job_name=jobs.summarise.name)]


@dg.sensor(minimum_interval_seconds=10, default_status=_ON)
def lost_runs(context: dg.SensorEvaluationContext, source: CaseSource) -> dg.SkipReason:
    """Mark a run as failed once its process has been killed."""
    lost = fail_lost_runs(context.instance, source.output)
    return dg.SkipReason(f"Marked as failed: {', '.join(lost)}." if lost else "No run is lost.")


ALL = [scenario_table, case_files, fresh_summaries, lost_runs]


def replan_schedule(source: CaseSource) -> dg.ScheduleDefinition:
    """Its times are read from the case when the definitions load."""
    cron, time_zone = schedule_settings(source.source.case, source.overrides)
    return dg.ScheduleDefinition(
        name="replan_schedule",
        job=jobs.replan,
        cron_schedule=cron,
        execution_timezone=time_zone,
        execution_fn=lambda context: _request_replan(context.instance, source),
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )


def _announce(instance: dg.DagsterInstance, source: CaseSource) -> Snapshot:
    announce_case(instance, source.source, snapshot := copy_case(source.source))
    return snapshot


def _request_replan(instance: dg.DagsterInstance, source: CaseSource) -> dg.RunRequest:
    with suppress(PellnError):  # The run meets the same fault, and shows it.
        _announce(instance, source)
    return dg.RunRequest()
