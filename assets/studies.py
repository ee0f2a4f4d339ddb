"""Assets that look across scenarios, or go beyond one plan."""

import dagster as dg
from pelln_pipeline.assets.case import PROBLEM_INPUTS, calibration
from pelln_pipeline.assets.metadata import CODE_VERSION, plain_failures, result, tables
from pelln_pipeline.assets.plans import verified_plan
from pelln_pipeline.assets.resources import CaseSource

_ROWS_SHOWN = 60  # so that the bundled study, and every method at every epsilon, show whole


@dg.asset(group_name="study", code_version=CODE_VERSION, kinds={"highs"}, deps=PROBLEM_INPUTS)
def frontier(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """The least minutes at each cost, from the least budget that admits a plan."""
    return _analysis(context, source, "frontier")


@dg.asset(group_name="study", code_version=CODE_VERSION, kinds={"highs"}, deps=[verified_plan])
def hierarchy(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """The base scenario beside the same with the leader dictating purchases."""
    return _analysis(context, source, "hierarchy")


@dg.asset(
    group_name="study",
    code_version=CODE_VERSION,
    kinds={"sql", "numpy"},
    deps=[calibration],
    check_specs=[dg.AssetCheckSpec("promise_kept", asset="backtest")],
)
def backtest(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """Promised against delivered service on the history, leaving one date out at a time."""
    with plain_failures():
        entry = source.session(context).analysis("backtest")
    methods = entry.value["backtest_methods"]
    own = methods[methods["chosen"] & methods["promised"].notna()]
    kept = dg.AssetCheckResult(
        check_name="promise_kept", passed=bool(own["kept"].all()), severity=dg.AssetCheckSeverity.WARN
    )
    return result(entry, [kept], **tables(entry.value, _ROWS_SHOWN))


@dg.asset(
    group_name="study",
    code_version=CODE_VERSION,
    kinds={"duckdb", "sql"},
    deps=[verified_plan, frontier, hierarchy, backtest],
)
def summaries(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """Sensitivity, the methods compared, stress tests and the analyses, in the warehouse and as CSV."""
    with plain_failures():
        session = source.session(context)
        entry = session.results()
    shown = tables(entry.value.summaries, _ROWS_SHOWN)
    return result(entry, folder=dg.MetadataValue.path(session.inputs.output.summaries), **shown)


def _analysis(context: dg.AssetExecutionContext, source: CaseSource, name: str) -> dg.MaterializeResult:
    with plain_failures():
        entry = source.session(context).analysis(name)
    return result(entry, **tables(entry.value))
