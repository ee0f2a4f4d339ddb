"""The final assets. Both write report.html: one ends the job that plans a scenario, the other a study."""

import dagster as dg
import pandas as pd

from pelln_pipeline.assets.io_manager import CurrentPartitions, all_partitions
from pelln_pipeline.assets.metadata import bullets, materialised, plain_failures, preview
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.case.case import BASE
from pelln_pipeline.case.files.digest import digest
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.problem.build import Prepared, on_the_map
from pelln_pipeline.report.words.headline import facts, verdict
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.stages.history import StatisticsByPeriods, statistics_of
from pelln_pipeline.stages.publishing import PublishedPlan
from pelln_pipeline.stages.report import write_report
from pelln_pipeline.stages.road_maps import RoadMaps
from pelln_pipeline.stages.summaries import Summaries
from pelln_pipeline.store.version import code_version


class ReportConfig(dg.Config):
    scenario: str = BASE  # whose plan is shown; if it has none, the first that has


def _report_asset(name: str, summaries_asset: str, description: str) -> dg.AssetsDefinition:
    """Its value is the name of the scenario that it shows."""

    @dg.asset(
        name=name,
        description=description,
        group_name="report",
        kinds={"html"},
        code_version=code_version(write_report),
        ins={
            "problem": all_partitions(),
            "verified_plan": all_partitions(),
            "summaries": dg.AssetIn(summaries_asset),
        },
    )
    @plain_failures()
    def page(
        config: ReportConfig,
        source: CaseSource,
        parameter_tables: CheckedCase,
        supplier_risk: RiskAssessment,
        history_statistics: StatisticsByPeriods,
        road_matrix: RoadMaps,
        problem: CurrentPartitions[Prepared],
        verified_plan: CurrentPartitions[PublishedPlan],
        summaries: Summaries,
    ) -> dg.MaterializeResult[str]:
        found = {scenario: verified_plan.get(folder_name(scenario)) for scenario in summaries.planned}
        plans = {scenario: published.plan for scenario, published in found.items() if published}
        if not plans:
            return materialised("", {}, headline="No scenario has been planned for the case as it now is.")
        shown = config.scenario if config.scenario in plans else next(iter(plans))
        case, plan = parameter_tables.case.for_scenario(shown), plans[shown]
        prepared = on_the_map(problem[folder_name(shown)], case, road_matrix.open(case))
        statistics = statistics_of(case, history_statistics)
        write_report(source.source, case, prepared, supplier_risk, statistics, plans, summaries)
        lines = facts(case, plan) if plan.has_decisions else [("Why", why) for why in plan.reasons]
        return materialised(
            shown,
            {},
            version=digest(source.output.report),
            path=dg.MetadataValue.path(source.output.report),
            headline=preview(pd.DataFrame(lines, columns=[shown, verdict(plan)]), len(lines)),
            notices=bullets(plan.notices),
        )

    return page


report = _report_asset("report", "warehouse", "report.html, after a plan: one file that opens offline.")
study_report = _report_asset("study_report", "summaries", "report.html, after a study.")
