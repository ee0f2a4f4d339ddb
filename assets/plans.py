"""Assets with a partition for each scenario, from its ambiguity sets to its published plan."""

import os
from collections.abc import Iterator
from typing import Any

import dagster as dg

from pelln_pipeline.assets.io_manager import StoreIOManager
from pelln_pipeline.assets.metadata import (
    PREVIEW_ROWS,
    ROW_COUNT,
    bullets,
    columns_of,
    floats,
    materialised,
    plain_failures,
    preview,
)
from pelln_pipeline.assets.partitions import BACKFILL_TAG, scenario_partitions
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.planning import WithheldPlanError
from pelln_pipeline.prepare import assemble
from pelln_pipeline.problem.build import Prepared, on_the_map
from pelln_pipeline.problem.margins.ambiguity import Ambiguity, build_ambiguity
from pelln_pipeline.problem.margins.demand import Demand, build_demand
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.schemas.plan import DECISIONS
from pelln_pipeline.schemas.preparation import INTERVALS, REQUIRED
from pelln_pipeline.stages.checking import ScenarioCase
from pelln_pipeline.stages.findings import CHECKS, Finding, findings, findings_of_withheld
from pelln_pipeline.stages.history import CalibrationsByPeriods, StatisticsByPeriods, statistics_of
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.stages.publishing import PublishedPlan, publish_plan
from pelln_pipeline.stages.road_maps import RoadMaps
from pelln_pipeline.stages.sharing import solve_scenario
from pelln_pipeline.stages.solving import Solution, SolveCache
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.version import code_version

_PLAN = dg.AssetKey("verified_plan")
_TRACE_ROWS = 40  # the latest; the plan's folder has them all


class SolveConfig(dg.Config):
    force: bool = False  # solve even what is cached
    cores: int | None = None  # by default all, or this run's share on a worker or in a backfill


def solve_cache(
    context: dg.AssetExecutionContext, source: CaseSource, progress: Listener, config: SolveConfig
) -> SolveCache:
    # A backfill has as many runs at a time as there are cores.
    share = int(os.environ.get("PELLN_WORKER_CORES", BACKFILL_TAG in context.run.tags))
    return SolveCache(source.output, progress.solving, config.force, config.cores or share or None)


@dg.asset(
    group_name="uncertainty",
    kinds={"scipy"},
    code_version=code_version(build_ambiguity),
    metadata=columns_of({"intervals": INTERVALS}),
    partitions_def=scenario_partitions,
)
@plain_failures()
def ambiguity_sets(
    scenario_case: ScenarioCase, history_statistics: StatisticsByPeriods, calibration: CalibrationsByPeriods
) -> dg.MaterializeResult[Ambiguity]:
    """The interval of each factor's mean, by the pivot variable method, and its sigma."""
    case = scenario_case.case
    statistics = statistics_of(case, history_statistics)
    ambiguity = build_ambiguity(case, statistics, calibration[case.settings.periods])
    intervals = ambiguity.intervals
    distinct = intervals.drop_duplicates(["target", "factor", "mean_low", "mean_high"])
    shown: dict[str, Any] = {
        ROW_COUNT: len(intervals),
        "intervals": preview(distinct.groupby("target").head(PREVIEW_ROWS // 2)),
    }
    return materialised(ambiguity, {"intervals": INTERVALS}, **shown)


@dg.asset(
    group_name="uncertainty",
    kinds={"numpy"},
    code_version=code_version(build_demand),
    metadata=columns_of({"quantities": REQUIRED}),
    partitions_def=scenario_partitions,
)
@plain_failures()
def required_quantities(
    scenario_case: ScenarioCase, ambiguity_sets: Ambiguity
) -> dg.MaterializeResult[Demand]:
    """What each site must get for its demand to be met at the stated probability."""
    demand = build_demand(scenario_case.case, ambiguity_sets)
    totals = demand.quantities.groupby(["period", "item"], as_index=False)[["nominal", "required"]].sum()
    reserve_units = int(demand.reserve.sum(axis=0).max())
    return materialised(demand, {"quantities": REQUIRED}, totals=preview(totals), reserve_units=reserve_units)


@dg.asset(
    group_name="plan",
    kinds={"numpy"},
    code_version=code_version(assemble),
    partitions_def=scenario_partitions,
)
@plain_failures()
def problem(
    scenario_case: ScenarioCase,
    supplier_risk: RiskAssessment,
    history_statistics: StatisticsByPeriods,
    road_matrix: RoadMaps,
    ambiguity_sets: Ambiguity,
    required_quantities: Demand,
) -> dg.MaterializeResult[Prepared]:
    """The scenario as the arrays that the engine and the verifier take, with its notices."""
    case = scenario_case.case
    statistics, road_map = statistics_of(case, history_statistics), road_matrix.open(case)
    prepared = assemble(case, supplier_risk, statistics, ambiguity_sets, required_quantities, road_map)
    return materialised(
        prepared,
        {"intervals": INTERVALS, "required": REQUIRED},
        kg=float(prepared.problem.required_kg.sum()),
        notices=bullets(prepared.notices),
    )


@dg.asset(
    group_name="plan",
    kinds={"gurobi", "highs"},
    code_version=code_version(solve_scenario),
    partitions_def=scenario_partitions,
)
@plain_failures()
def solution(
    context: dg.AssetExecutionContext,
    config: SolveConfig,
    source: CaseSource,
    progress: dg.ResourceParam[Listener],
    scenario_case: ScenarioCase,
    problem: Prepared,
) -> dg.MaterializeResult[Solution]:
    """The model, built and solved within the time limit."""
    found = solve_scenario(
        solve_cache(context, source, progress, config), scenario_case.case, problem.problem
    )
    # The engine takes any interrupt as a request for its best plan so far. A cancelled run wants no plan.
    run = context.instance.get_run_by_id(context.run.run_id) if found.interrupted else None
    if run and run.status == dg.DagsterRunStatus.CANCELING:
        raise dg.DagsterExecutionInterruptedError
    plan, trace = found.plan, found.trace_table()
    is_time = trace["event"] == "time"
    return materialised(
        found,
        {},
        version=fingerprint(plan, found.key),
        cached=found.cached,
        status=plan.status,
        solver=plan.solver,
        stages=preview(
            trace.loc[is_time, ["stage", "value", "count"]].set_axis(["stage", "seconds", "turns"], axis=1),
            _TRACE_ROWS,
        ),
        trace=preview(trace[~is_time].iloc[::-1], _TRACE_ROWS),
        **floats(minutes=plan.minutes, bound=plan.bound, waiting=plan.waiting, solve_seconds=found.seconds),
    )


# Only a multi-asset may leave a check unevaluated, as those of the rules are where there is no plan.
@dg.multi_asset(
    outs={
        "verified_plan": dg.AssetOut(
            dagster_type=PublishedPlan,
            group_name="plan",
            kinds={"json", "csv", "excel"},
            code_version=code_version(publish_plan),
            metadata=columns_of({"trips": DECISIONS["trips"]}),
            description="The plan, checked against every rule, and published with its tables. Its rows are trips.",
        )
    },
    check_specs=[
        dg.AssetCheckSpec(name, asset=_PLAN, description=description, partitions_def=scenario_partitions)
        for name, description in CHECKS.items()
    ],
    partitions_def=scenario_partitions,
    can_subset=True,
)
def verified_plan(
    context: dg.AssetExecutionContext,
    source: CaseSource,
    io_manager: dg.ResourceParam[StoreIOManager],
    scenario_case: ScenarioCase,
    road_matrix: RoadMaps,
    problem: Prepared,
    solution: Solution,
) -> Iterator[Any]:
    case, output = scenario_case.case, source.output
    with plain_failures():
        published = earlier = io_manager.earlier_value(context)
        if not (earlier and earlier.is_in(output)):
            try:
                mapped = on_the_map(problem, case, road_matrix.open(case))
                published = publish_plan(output, scenario_case, mapped, solution)
            except WithheldPlanError as withheld:
                yield from map(_check_result, findings_of_withheld(withheld.violations))
                raise
    summary, trips = published.record.summary, plan_tables(problem.problem, published.plan)["trips"]
    shown: dict[str, Any] = {
        "folder": dg.MetadataValue.path(output.plan(case.scenario)),
        **{key: summary[key] for key in ("status", "centres", "reasons") if summary[key]},
        **floats(**{key: summary[key] for key in ("minutes", "gap", "guaranteed_cost", "budget", "trips")}),
        ROW_COUNT: len(trips),
        "preview": preview(trips),
    }
    if _PLAN in context.selected_asset_keys:
        yield materialised(published, {}, cached=published is earlier, **shown)
    yield from map(_check_result, findings(case, problem, published.record))


def _check_result(finding: Finding) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=finding.name,
        asset_key=_PLAN,
        passed=finding.passed,
        metadata=floats(**finding.figures),
        severity=dg.AssetCheckSeverity.ERROR if finding.is_fault else dg.AssetCheckSeverity.WARN,
        description=finding.note or None,
    )
