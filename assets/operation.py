"""Re-planning: the plan in force, and the check that it is up to date."""

import dagster as dg
import pandas as pd

from pelln_pipeline.assets.case import case_tables
from pelln_pipeline.assets.metadata import (
    bullets,
    columns_of,
    materialised,
    plain_failures,
    preview,
    previews,
)
from pelln_pipeline.assets.plans import SolveConfig, solve_cache
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.report.words.headline import facts, verdict
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.schemas.plan import DECISIONS
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.stages.history import StatisticsByPeriods, statistics_of
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.stages.replan import Replanned, Replanner
from pelln_pipeline.stages.road_maps import RoadMaps
from pelln_pipeline.stages.staleness import staleness
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.version import code_version


class NoPlanError(PellnError):
    """A re-plan found no plan."""

    def __init__(self, case: Case, replanned: Replanned) -> None:
        self.case, self.replanned = case, replanned
        super().__init__(
            " ".join(["There is no new plan, so the last one stays current.", *replanned.plan.reasons])
        )


@dg.asset(
    group_name="operation",
    kinds={"json", "excel"},
    code_version=code_version(Replanner),
    metadata=columns_of({"trips": DECISIONS["trips"]}),
    deps=[case_tables],  # Only its version covers what has been recorded.
)
@plain_failures()
def current_plan(
    context: dg.AssetExecutionContext,
    config: SolveConfig,
    source: CaseSource,
    progress: dg.ResourceParam[Listener],
    parameter_tables: CheckedCase,
    supplier_risk: RiskAssessment,
    history_statistics: StatisticsByPeriods,
    road_matrix: RoadMaps,
) -> dg.MaterializeResult[Replanned]:
    """The plan for the periods that remain, from what has been recorded. Every earlier one is kept."""
    base, solves = parameter_tables.scenario(BASE), solve_cache(context, source, progress, config)
    statistics, road_map = statistics_of(base.case, history_statistics), road_matrix.open(base.case)
    found = Replanner(base, supplier_risk, statistics, road_map, solves, source.source.title).replan()
    plan = found.plan
    if not plan.has_decisions:
        raise NoPlanError(base.case, found)
    lines = facts(base.case, plan)
    return materialised(
        found,
        {},
        version=fingerprint(found.number, plan),
        cached=found.cached,
        number=found.number,
        folder=dg.MetadataValue.path(source.output.current),
        headline=preview(pd.DataFrame(lines, columns=["plan", verdict(plan)]), len(lines)),
        news=bullets(sentence for sentences in found.news.values() for sentence in sentences),
        **previews({"trips": plan_tables(found.problem, plan)["trips"]} if found.problem else {}),
    )


@dg.asset_check(asset=current_plan)
def up_to_date(source: CaseSource) -> dg.AssetCheckResult:
    """Fails while the plan in force is older than its inputs."""
    reason = staleness(source.source)
    return dg.AssetCheckResult(passed=reason is None, description=reason)
