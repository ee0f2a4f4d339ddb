"""The final assets. Both write report.html; there are two so that a plan need not wait for a study."""

import dagster as dg
import pandas as pd
from pelln_pipeline.assets.metadata import CODE_VERSION, bullets, plain_failures, preview, result
from pelln_pipeline.assets.partitions import scenario_keys
from pelln_pipeline.assets.plans import verified_plan
from pelln_pipeline.assets.ranges import PARTITION_TAG, START_TAG
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.studies import summaries

from pelln_pipeline.case.case import BASE
from pelln_pipeline.errors import PellnError
from pelln_pipeline.report.headline import facts, verdict


@dg.asset(group_name="report", code_version=CODE_VERSION, kinds={"plotly"}, deps=[verified_plan])
def report(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """report.html, with the plan: one file that opens offline."""
    return _write(context, source)


@dg.asset(group_name="report", code_version=CODE_VERSION, kinds={"plotly"}, deps=[summaries])
def study_report(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """report.html, with the plan and the study."""
    return _write(context, source)


def _write(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    with plain_failures():
        session, tags = source.session(context), context.run.tags
        several = BASE if START_TAG in tags else None
        entry = session.report(
            source.source.title,
            scenario_keys(session.inputs.case).get(tags.get(PARTITION_TAG, ""), several),
        )
        if entry is None:
            raise PellnError(
                "No scenario has been planned for the case as it now is. Materialise verified_plan first."
            )
    plan = entry.value
    lines = (
        facts(session.run(plan.scenario).case, plan)
        if plan.has_decisions
        else [("Why", why) for why in plan.reasons]
    )
    return result(
        entry,
        path=dg.MetadataValue.path(session.inputs.output.report),
        headline=preview(pd.DataFrame(lines, columns=[plan.scenario, verdict(plan)])),
        notices=bullets(plan.notices),
    )
