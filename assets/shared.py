"""What all scenarios share: supplier risk, the history's statistics and driving times."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from pelln_pipeline.assets.io_manager import StoreIOManager
from pelln_pipeline.assets.metadata import (
    PREVIEW_ROWS,
    ROW_COUNT,
    columns_of,
    fault_check,
    markdown_table,
    materialised,
    plain_failures,
    previews,
    value_type,
)
from pelln_pipeline.errors import CaseError
from pelln_pipeline.problem.travel.geography import CREDIT
from pelln_pipeline.risk.suppliers import RiskAssessment, assess
from pelln_pipeline.schemas.preparation import HISTORY, QUANTILES, RISK, ROADS
from pelln_pipeline.stages.checking import CheckedCase
from pelln_pipeline.stages.history import CalibrationsByPeriods, StatisticsByPeriods, statistics_by_periods
from pelln_pipeline.stages.listener import Listener
from pelln_pipeline.stages.road_maps import RoadMaps, build_road_maps
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.version import code_version
from pelln_pipeline.uncertainty.calibration import quantile_table
from pelln_pipeline.uncertainty.conformal import dates_needed
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS


@dg.asset(
    group_name="roads",
    kinds={"scipy"},
    code_version=code_version(build_road_maps),
    metadata=columns_of(ROADS),
)
@plain_failures()
def road_matrix(
    context: dg.AssetExecutionContext,
    io_manager: dg.ResourceParam[StoreIOManager],
    progress: dg.ResourceParam[Listener],
    parameter_tables: CheckedCase,
) -> dg.MaterializeResult[RoadMaps]:
    """Driving times between all places on the map, built once for the scenarios that share them."""
    case = parameter_tables.case
    maps = build_road_maps(case, io_manager.earlier_value(context, of_any_inputs=True), progress.show)
    shown: dict[str, Any] = {"road_map": "none", ROW_COUNT: 0}
    if road_map := maps.open(case):
        times, places = road_map.matrix(), road_map.places
        first = [(places[0], *road) for road in zip(places, times.minutes[0], times.km[0], strict=True)]
        columns = ("origin", "destination", "minutes", "km")
        shown = {
            "road_map": f"{case.settings.road_map}, {CREDIT}",
            "places": len(places),
            "nodes": len(road_map.network.points),
            "guessed_surface": road_map.guessed_share,
            ROW_COUNT: len(places) ** 2,
            "preview": markdown_table(columns, first[:PREVIEW_ROWS], len(places) ** 2),
        }
    return materialised(maps, ROADS, version=maps.version, **shown)


@dg.asset(
    group_name="uncertainty",
    kinds={"numpy"},
    code_version=code_version(assess),
    dagster_type=value_type(RiskAssessment),
    metadata=columns_of(RISK),
    check_specs=[dg.AssetCheckSpec("consistent", asset="supplier_risk", blocking=True)],
)
def supplier_risk(parameter_tables: CheckedCase) -> Iterator[Any]:
    """Each supplier's risk by AHP. Judgements with a consistency ratio of 0.1 or more stop the run."""
    risk = assess(parameter_tables.case)
    consistent = fault_check("consistent", risk.faults)
    if risk.faults:
        yield consistent
        with plain_failures():
            raise CaseError(risk.faults)
    yield materialised(risk, RISK, checks=[consistent])


@dg.asset(
    group_name="uncertainty",
    kinds={"duckdb", "sql"},
    code_version=code_version(statistics_by_periods),
    metadata=columns_of(HISTORY),
)
@plain_failures()
def history_statistics(
    context: dg.AssetExecutionContext,
    io_manager: dg.ResourceParam[StoreIOManager],
    parameter_tables: CheckedCase,
) -> dg.MaterializeResult[StatisticsByPeriods]:
    """How far actual demand and cost fell from what was expected."""
    case, earlier = parameter_tables.case, io_manager.earlier_value(context)
    statistics = earlier or statistics_by_periods(case)
    # A scenario's own version covers any other number of periods.
    version = fingerprint(statistics[case.settings.periods])
    return materialised(statistics, HISTORY, version=version, cached=statistics is earlier)


@dg.asset(
    group_name="uncertainty",
    kinds={"sql", "numpy"},
    code_version=code_version(quantile_table),
    dagster_type=value_type(CalibrationsByPeriods),
    metadata=columns_of({"quantiles": QUANTILES}),
    check_specs=[dg.AssetCheckSpec("enough_dates", asset="calibration")],
    # A backfill starts a scenario's assets as their inputs appear. With this one last, they share one run.
    op_tags={"dagster/priority": "-1"},
)
def calibration(
    parameter_tables: CheckedCase, history_statistics: StatisticsByPeriods
) -> dg.MaterializeResult:
    """Each item's conformal scores, from which `calibrated` and `reserve` take their margins."""
    settings = parameter_tables.case.settings
    by_periods = {periods: statistics.calibrations for periods, statistics in history_statistics.items()}
    of_base, needed = by_periods[settings.periods], dates_needed(settings.epsilon)
    enough = dg.AssetCheckResult(
        check_name="enough_dates",
        passed=settings.method not in HISTORY_METHODS
        or min((item.dates for item in of_base.values()), default=0) >= needed,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"dates_needed": needed},
    )
    quantiles = previews({"quantiles": quantile_table(of_base, settings.epsilon)})
    return materialised(by_periods, {}, version=fingerprint(of_base), checks=[enough], **quantiles)
