"""Re-planning: its asset and check, and the schedule and sensor that run it unattended."""

import contextlib
import json

import dagster as dg
import pandas as pd
from pelln_pipeline.assets import jobs
from pelln_pipeline.assets.case import PROBLEM_INPUTS
from pelln_pipeline.assets.metadata import CODE_VERSION, bullets, plain_failures, preview, result, tables
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.case.settings import DEFAULTS
from pelln_pipeline.errors import NoPlanError, PellnError
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.replan import staleness
from pelln_pipeline.report.headline import facts, verdict
from pelln_pipeline.store.snapshot import snapshot_id


@dg.asset(group_name="operation", code_version=CODE_VERSION, kinds={"json", "excel"}, deps=PROBLEM_INPUTS)
def current_plan(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """The plan for the periods that remain, from what has been recorded. Every earlier one is kept."""
    with plain_failures():
        session = source.session(context)
        entry = session.replan(source.source.title)
        plan = entry.value.plan
        if not plan.has_decisions:
            raise NoPlanError(
                " ".join(["There is no new plan, so the last one stays current.", *plan.reasons])
            )
    return result(
        entry,
        number=entry.value.number,
        folder=dg.MetadataValue.path(session.inputs.output.current),
        headline=preview(pd.DataFrame(facts(session.inputs.case, plan), columns=["plan", verdict(plan)])),
        news=bullets(sentence for sentences in entry.value.news.values() for sentence in sentences),
        **tables({"trips": entry.value.table("trips")}),
    )


@dg.asset_check(asset=current_plan)
def up_to_date(source: CaseSource) -> dg.AssetCheckResult:
    """Fails while the plan in force is older than its inputs."""
    reason = staleness(source.source)
    return dg.AssetCheckResult(passed=reason is None, description=reason)


@dg.sensor(job=jobs.replan, minimum_interval_seconds=5, default_status=dg.DefaultSensorStatus.RUNNING)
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
    return dg.SensorResult([dg.RunRequest()], cursor=json.dumps([now, now]), asset_events=[flag])


def replan_schedule(source: CaseSource) -> dg.ScheduleDefinition:
    """Its times are read from the case when the definitions load. A case with faults gets the default."""
    settings = DEFAULTS
    with contextlib.suppress(PellnError):
        settings = vars(Inputs.read(source.source).case.settings)
    return dg.ScheduleDefinition(
        name="replan_schedule",
        job=jobs.replan,
        cron_schedule=settings["replan_cron"],
        execution_timezone=settings["time_zone"],
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
