"""Write `report.html` for one scenario, with the study if there is one."""

from collections.abc import Mapping

from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.messages.message import message
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.planning import worded
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.report.page.html import Content, report_html
from pelln_pipeline.report.words.comparison import compare
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.stages.summaries import Summaries
from pelln_pipeline.store.atomic import write_text
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source
from pelln_pipeline.uncertainty.intervals import HistoryStatistics


def with_records_unheeded(case: Case, plan: Plan) -> Plan:
    """A plan that was made before anything was recorded is still current, and so lacks this warning."""
    unheeded = message("records_unheeded")
    if not case.is_under_way or unheeded in plan.codes.notices:
        return plan
    return worded(plan.with_codes(notices=(unheeded, *plan.codes.notices)))


def write_report(
    source: Source,
    case: Case,
    prepared: Prepared,
    risk: RiskAssessment,
    statistics: HistoryStatistics,
    plans: Mapping[str, Plan],
    summaries: Summaries,
) -> None:
    """`plans` are those of all scenarios, by name."""
    plan = with_records_unheeded(case, plans[case.scenario])
    is_study = len(summaries.plans) > 1 or "backtest" in summaries.tables
    comparisons = {
        name: compare(plans[BASE], other, case.settings.currency)
        for name, other in plans.items()
        if name != BASE and BASE in plans
    }
    study = summaries.tables if is_study else {}
    content = Content(source.title, case, prepared, plan, risk, statistics.series, study, comparisons)
    write_text(Output(source.out).report, report_html(content))
