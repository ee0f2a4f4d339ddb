"""Assets that all scenarios share."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import dagster as dg
import pandas as pd
from pelln_pipeline.assets import schemas
from pelln_pipeline.assets.metadata import (
    CODE_VERSION,
    PREVIEW_ROWS,
    ROW_COUNT,
    bullets,
    markdown_table,
    plain_failures,
    preview,
    previews,
    result,
    tables,
)
from pelln_pipeline.assets.partitions import sync_partitions
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.case.case import BASE
from pelln_pipeline.case.tables import TABLES
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.problem.geography import CREDIT
from pelln_pipeline.problem.map_views import drivers
from pelln_pipeline.uncertainty.calibration import quantile_table
from pelln_pipeline.uncertainty.conformal import dates_needed
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS

_FAULTS_SHOWN = 200
_INPUT_ROWS_SHOWN = 5  # A case has up to some thirty tables, and the planner has them whole in the files.
_VERSION_TAG = "dagster/data_version"
# A backfill starts each partitioned asset as soon as its inputs are there. With these made early, they all
# become ready together, and share one run.
_EARLY = {"dagster/priority": "1"}

case_folder = dg.AssetSpec(
    "case_folder",
    group_name="case",
    kinds={"csv", "excel"},
    description="The CSV files or the workbook that you edit. An edit makes what was read from them stale.",
)


def observe_files(instance: dg.DagsterInstance, inputs: Inputs) -> None:
    """Tell Dagster which version of the files there is now, if that is news.

    Dagster judges staleness by the materialisations of an external asset, and ignores its observations.
    """
    latest = instance.fetch_materializations(case_folder.key, limit=1).records
    known = latest[0].asset_materialization if latest else None
    if known is None or (known.tags or {}).get(_VERSION_TAG) != inputs.snapshot:
        instance.report_runless_asset_event(
            dg.AssetMaterialization(case_folder.key, tags={_VERSION_TAG: inputs.snapshot})
        )


@dg.asset(group_name="case", code_version=CODE_VERSION, kinds={"duckdb"}, deps=[case_folder])
def case_tables(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """The case and its demand and cost history, cell for cell, in DuckDB."""
    with plain_failures():
        inputs = source.session(context).inputs
        read = inputs.raw.value.tables
    sizes = pd.DataFrame({"table": list(read), "rows": [len(table) for table in read.values()]})
    return result(
        inputs.raw,
        case=dg.MetadataValue.path(source.case),
        snapshot=inputs.snapshot,
        tables=preview(sizes, len(sizes)),
        **tables(read, _INPUT_ROWS_SHOWN),
    )


@dg.asset(
    group_name="case",
    code_version=CODE_VERSION,
    kinds={"pandera"},
    deps=[case_tables],
    metadata=schemas.PARAMETERS,
    check_specs=[
        dg.AssetCheckSpec(name, asset="parameter_tables", blocking=True, description=table.note)
        for name, table in TABLES.items()
    ],
)
def parameter_tables(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """Every table typed and checked, alone and against the others."""
    inputs = source.session(context).inputs
    try:
        case = inputs.case
    except CaseError as error:
        context.log.error(str(error))
        faults: dict[str, list[Fault]] = {name: [] for name in TABLES}
        for fault in error.faults:
            faults.get(fault.table, faults["settings"]).append(fault)
        checks = [_check(name, own) for name, own in faults.items()]
        return dg.MaterializeResult(metadata={"faults": len(error.faults)}, check_results=checks)
    sync_partitions(context.instance, case)
    settings = pd.DataFrame(
        [(name, str(value)) for name, value in asdict(case.settings).items()], columns=["setting", "value"]
    )
    # The bare names, such as `sites`, are taken by the counts.
    typed = {f"{name} table": table for name, table in case.tables.items()}
    return result(
        inputs.checked,
        [_check(name, ()) for name in TABLES],
        settings=preview(settings, len(settings)),
        notices=bullets(case.notices),
        **{name: len(case.names(name)) for name in ("sites", "centres", "warehouses", "items")},
        **previews(typed, _INPUT_ROWS_SHOWN),
    )


@dg.asset(
    group_name="roads",
    code_version=CODE_VERSION,
    kinds={"scipy"},
    deps=[parameter_tables],
    metadata=schemas.ROADS,
    op_tags=_EARLY,
)
def road_matrix(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """Driving times between all places on the map, built once for the scenarios that share them."""
    with plain_failures():
        run = source.session(context).run(BASE)
        if (road_map := run.road_map) is None:
            return dg.MaterializeResult(metadata={"road_map": "none", ROW_COUNT: 0})
        matrices = {road_map.matrix(gross_kg) for gross_kg in drivers(run.case).values()}
        lightest, places = road_map.matrix(), road_map.places
    first = [(places[0], *road) for road in zip(places, lightest.minutes[0], lightest.km[0], strict=True)]
    return dg.MaterializeResult(
        metadata={
            "road_map": f"{run.case.settings.road_map}, {CREDIT}",
            "places": len(places),
            "nodes": len(road_map.network.points),
            "matrices": len(matrices),
            "guessed_surface": road_map.guessed_share,
            ROW_COUNT: len(places) ** 2,
            "preview": markdown_table(
                ("origin", "destination", "minutes", "km"), first[:PREVIEW_ROWS], len(places) ** 2
            ),
        }
    )


@dg.asset(
    group_name="uncertainty",
    code_version=CODE_VERSION,
    kinds={"numpy"},
    deps=[parameter_tables],
    check_specs=[dg.AssetCheckSpec("consistent", asset="supplier_risk", blocking=True)],
    op_tags=_EARLY,
)
def supplier_risk(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """Each supplier's risk by AHP. Judgements with a consistency ratio of 0.1 or more stop the run."""
    with plain_failures():
        entry = source.session(context).inputs.risk
    risk = entry.value
    return result(
        entry,
        [_check("consistent", risk.faults)],
        **tables({"risks": risk.risks, "weights": risk.weights, "consistency": risk.consistency}),
    )


@dg.asset(
    group_name="uncertainty", code_version=CODE_VERSION, kinds={"duckdb", "sql"}, deps=[parameter_tables]
)
def history_statistics(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """How far actual demand and cost fell from what was expected."""
    with plain_failures():
        inputs = source.session(context).inputs
        entry = inputs.statistics(inputs.case)
    by_site, by_item, by_factor = entry.value.by_site, entry.value.by_item, entry.value.by_factor
    return result(entry, **tables({"demand_by_item": by_item, "demand_by_site": by_site, "cost": by_factor}))


@dg.asset(
    group_name="uncertainty",
    code_version=CODE_VERSION,
    kinds={"sql", "numpy"},
    deps=[parameter_tables, history_statistics],
    check_specs=[dg.AssetCheckSpec("enough_dates", asset="calibration")],
    op_tags=_EARLY,
)
def calibration(context: dg.AssetExecutionContext, source: CaseSource) -> dg.MaterializeResult:
    """Each item's conformal quantiles, from which `calibrated` and `reserve` take their margins."""
    with plain_failures():
        inputs = source.session(context).inputs
        entry = inputs.statistics(inputs.case)
    settings = inputs.case.settings
    table = quantile_table(
        {item: own.calibration for item, own in entry.value.histories.items()}, settings.epsilon
    )
    needed = dates_needed(settings.epsilon)
    enough = dg.AssetCheckResult(
        check_name="enough_dates",
        passed=settings.method not in HISTORY_METHODS
        or (len(table) > 0 and bool(table["dates"].min() >= needed)),
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"dates_needed": needed},
    )
    # Its version is the whole case's, since the assets after it read the settings and tables too.
    versioned = replace(entry, key=inputs.checked.key)
    return result(versioned, [enough], **tables({"quantiles": table}))


# What an asset reads that builds and solves problems of its own.
PROBLEM_INPUTS = [road_matrix, supplier_risk, history_statistics]


def _check(name: str, faults: Sequence[Fault]) -> dg.AssetCheckResult:
    table = pd.DataFrame([asdict(fault) for fault in faults], dtype=object)
    shown = ["table", "row", "column", "value", "cause", "remedy"]
    metadata = {"faults": preview(table[shown], _FAULTS_SHOWN)} if faults else {}
    return dg.AssetCheckResult(check_name=name, passed=not faults, metadata=metadata)
