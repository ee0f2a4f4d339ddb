"""The analyses of the base scenario."""

from collections.abc import Callable

import dagster as dg

from pelln_pipeline.analysis import backtest as backtesting
from pelln_pipeline.assets.io_manager import StoreIOManager
from pelln_pipeline.assets.metadata import columns_of, materialised, plain_failures, value_type
from pelln_pipeline.assets.partitions import base_partition
from pelln_pipeline.assets.plans import SolveConfig, solve_cache
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.case.case import Case
from pelln_pipeline.prepare import prepare_from
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.schemas.study import BACKTEST, SUMMARIES
from pelln_pipeline.stages.analyses import ProblemOf, Tables, compare_buyers, trace_frontier
from pelln_pipeline.stages.checking import ScenarioCase
from pelln_pipeline.stages.history import StatisticsByPeriods, statistics_of
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.stages.road_maps import RoadMaps
from pelln_pipeline.stages.solving import SolveCache
from pelln_pipeline.store.history import history_spreads
from pelln_pipeline.store.version import code_version

ANALYSES = ("frontier", "hierarchy", "backtest")
_BASE = {"base": dg.AssetIn("scenario_case", partition_mapping=base_partition)}


def _analysis_of_base(
    name: str, analyse: Callable[[SolveCache, Case, ProblemOf], Tables], description: str
) -> dg.AssetsDefinition:
    """One that solves variants of base, and so builds their problems itself."""

    @dg.asset(
        name=name,
        description=description,
        group_name="study",
        kinds={"highs"},
        code_version=code_version(analyse, prepare_from),
        metadata=columns_of({name: SUMMARIES[name]}),
        ins=_BASE,
    )
    @plain_failures()
    def analysis(
        context: dg.AssetExecutionContext,
        config: SolveConfig,
        source: CaseSource,
        io_manager: dg.ResourceParam[StoreIOManager],
        progress: dg.ResourceParam[Listener],
        base: ScenarioCase,
        supplier_risk: RiskAssessment,
        history_statistics: StatisticsByPeriods,
        road_matrix: RoadMaps,
    ) -> dg.MaterializeResult[Tables]:
        statistics, road_map = statistics_of(base.case, history_statistics), road_matrix.open(base.case)

        def problem_of(variant: Case) -> Problem:
            return prepare_from(variant, supplier_risk, statistics, road_map).problem

        tables = earlier = None if config.force else io_manager.earlier_value(context)
        if tables is None:
            progress.show(f"Working out the {name}")
            tables = analyse(solve_cache(context, source, progress, config), base.case, problem_of)
        return materialised(tables, SUMMARIES, cached=tables is earlier)

    return analysis


frontier = _analysis_of_base(
    "frontier", trace_frontier, "The least minutes at each cost, from the least budget that admits a plan."
)
hierarchy = _analysis_of_base(
    "hierarchy", compare_buyers, "The base scenario beside the same with the leader dictating purchases."
)


@dg.asset(
    group_name="study",
    kinds={"sql", "numpy"},
    code_version=code_version(backtesting.backtest, history_spreads),
    dagster_type=value_type(Tables),
    metadata=columns_of(BACKTEST),
    check_specs=[dg.AssetCheckSpec("promise_kept", asset="backtest")],
    ins=_BASE,
)
@plain_failures()
def backtest(base: ScenarioCase, history_statistics: StatisticsByPeriods) -> dg.MaterializeResult:
    """Promised against delivered service on the history, leaving one date out at a time."""
    case = base.case
    found = backtesting.backtest(case, statistics_of(case, history_statistics), history_spreads(case))
    own = found.methods[found.methods["chosen"] & found.methods["promised"].notna()]
    kept = dg.AssetCheckResult(
        check_name="promise_kept", passed=bool(own["kept"].all()), severity=dg.AssetCheckSeverity.WARN
    )
    tables = {"backtest_methods": found.methods, "backtest": found.dates, "ranges": found.ranges}
    return materialised(tables, BACKTEST, checks=[kept])
