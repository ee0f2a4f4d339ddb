"""The warehouse and the summaries of all scenarios: after one plan, and after a study."""

from collections.abc import Mapping, Sequence

import dagster as dg

from pelln_pipeline.assets.analyses import ANALYSES
from pelln_pipeline.assets.io_manager import CurrentPartitions, StoreIOManager, all_partitions, optional
from pelln_pipeline.assets.metadata import columns_of, materialised, plain_failures, preview
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.runs import failure_causes
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.schemas.study import SUMMARIES
from pelln_pipeline.stages.analyses import Tables
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.stages.publishing import PublishedPlan
from pelln_pipeline.stages.summaries import Summaries, summarise
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.version import code_version

_SCENARIOS_SHOWN = 60  # so that the bundled study shows whole


@dg.asset(
    group_name="plan",
    kinds={"duckdb", "sql"},
    code_version=code_version(summarise),
    metadata=columns_of(SUMMARIES),
    ins={"verified_plan": all_partitions()},
)
def warehouse(
    context: dg.AssetExecutionContext,
    source: CaseSource,
    io_manager: dg.ResourceParam[StoreIOManager],
    parameter_tables: CheckedCase,
    supplier_risk: RiskAssessment,
    verified_plan: CurrentPartitions[PublishedPlan],
) -> dg.MaterializeResult[Summaries]:
    """The warehouse and the summaries after a plan. The analyses of an earlier study stay while they are current."""
    # They are no inputs, since a plan needs none of them and the UI would warn that they are missing.
    kept = [io_manager.store.load_if_current(name) for name in ANALYSES]
    return _summarise(context, source, parameter_tables, supplier_risk, verified_plan, kept)


@dg.asset(
    group_name="study",
    kinds={"duckdb", "sql"},
    code_version=code_version(summarise),
    metadata=columns_of(SUMMARIES),
    ins={"verified_plan": all_partitions(), **{name: optional() for name in ANALYSES}},
)
def summaries(
    context: dg.AssetExecutionContext,
    source: CaseSource,
    parameter_tables: CheckedCase,
    supplier_risk: RiskAssessment,
    verified_plan: CurrentPartitions[PublishedPlan],
    frontier: Tables | None,
    hierarchy: Tables | None,
    backtest: Tables | None,
) -> dg.MaterializeResult[Summaries]:
    """Sensitivity, the methods compared, stress tests and the analyses, in the warehouse and as CSV."""
    analyses = [frontier, hierarchy, backtest]
    return _summarise(context, source, parameter_tables, supplier_risk, verified_plan, analyses)


@plain_failures()
def _summarise(
    context: dg.AssetExecutionContext,
    source: CaseSource,
    checked: CheckedCase,
    risk: RiskAssessment,
    plans: Mapping[str, PublishedPlan],
    analyses: Sequence[Tables | None],
) -> dg.MaterializeResult[Summaries]:
    failures = failure_causes(
        context.instance, [key for key in checked.scenario_versions if key not in plans]
    )
    records = [published.record for published in plans.values()]
    tables = {name: table for analysis in analyses for name, table in (analysis or {}).items()}
    found = summarise(source.output, checked, risk, records, failures, tables)
    return materialised(
        found,
        SUMMARIES,
        version=fingerprint(found.plans, found.tables),
        folder=dg.MetadataValue.path(source.output.summaries),
        scenarios=preview(found.tables["scenarios"], _SCENARIOS_SHOWN),
        failed=", ".join(failures) or "none",
    )
