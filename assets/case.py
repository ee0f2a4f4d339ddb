"""From the planner's files to checked tables, and each scenario's view of them."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import dagster as dg
import pandas as pd

from pelln_pipeline.assets.io_manager import IN_DUCKDB, StoreIOManager
from pelln_pipeline.assets.metadata import (
    bullets,
    columns_of,
    fault_check,
    materialised,
    plain_failures,
    preview,
    value_type,
)
from pelln_pipeline.assets.partitions import scenario_partitions, sync_partitions
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.storage import SCENARIO_CASE
from pelln_pipeline.assets.versions import CASE_FOLDER, announce_scenarios
from pelln_pipeline.case.case import BASE
from pelln_pipeline.case.checks.cells import schema, text_schema
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.stages.checking import CheckedCase, check
from pelln_pipeline.stages.ingest import IngestedCase, copy_case, ingest
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.version import code_version

case_folder = dg.AssetSpec(
    CASE_FOLDER,
    group_name="case",
    kinds={"csv", "excel"},
    description="The CSV files or the workbook that you edit. An edit makes what was read from them stale.",
)


@dg.asset(
    group_name="case",
    kinds={"duckdb"},
    code_version=code_version(ingest),
    deps=[case_folder],
    metadata={IN_DUCKDB: True},
)
@plain_failures()
def case_tables(
    context: dg.AssetExecutionContext, source: CaseSource, io_manager: dg.ResourceParam[StoreIOManager]
) -> dg.MaterializeResult[IngestedCase]:
    """The case and its demand and cost history, cell for cell, in DuckDB."""
    snapshot, earlier = copy_case(source.source), io_manager.earlier_value(context)
    ingested = earlier if earlier and earlier.snapshot == snapshot else ingest(snapshot)
    return materialised(
        ingested,
        None if ingested is earlier else {name: text_schema(TABLES[name]) for name in ingested.raw.tables},
        version=fingerprint(snapshot),  # Its name is a checksum of the files.
        cached=ingested is earlier,
        case=dg.MetadataValue.path(source.case),
        snapshot=snapshot.name,
    )


@dg.asset(
    group_name="case",
    kinds={"pandera"},
    code_version=code_version(check),
    dagster_type=value_type(CheckedCase),
    metadata=columns_of({name: schema(table) for name, table in TABLES.items()}),
    check_specs=[
        dg.AssetCheckSpec(name, asset="parameter_tables", blocking=True, description=table.note)
        for name, table in TABLES.items()
    ],
)
def parameter_tables(
    context: dg.AssetExecutionContext, io_manager: dg.ResourceParam[StoreIOManager], case_tables: IngestedCase
) -> Iterator[Any]:
    """Every table typed and checked, alone and against the others."""
    with plain_failures():
        earlier = io_manager.earlier_value(context)
        try:
            checked = earlier or check(case_tables)
        except CaseError as error:
            yield from _table_checks(error.faults)
            raise
    sync_partitions(context.instance, list(checked.scenario_versions))
    io_manager.store.remove_other_partitions(checked)
    settings = [(name, str(value)) for name, value in asdict(checked.case.settings).items()]
    yield materialised(
        checked,
        None,
        version=checked.version,
        checks=_table_checks(()),
        cached=checked is earlier,
        settings=preview(pd.DataFrame(settings, columns=["setting", "value"]), len(settings)),
        notices=bullets(checked.case.notices),
    )
    if context.has_partition_key:
        with plain_failures():
            checked.scenario(context.partition_key)  # It names a scenario that the case does not have.
    # One scenario's run does not wait for an event for each of the others. They tell of theirs when they start.
    needed = (BASE, context.partition_key) if context.has_partition_key else checked.scenario_versions
    announce_scenarios(context.instance, checked.scenario_versions, needed)


# Dagster calls an asset stale when a direct input changes. If the scenarios read parameter_tables itself, an
# edit to one of them would make them all stale. So each reads this view, which has a version for each partition.
scenario_case = dg.AssetSpec(
    SCENARIO_CASE,
    group_name="case",
    deps=[parameter_tables],
    partitions_def=scenario_partitions,
    description="The case as one scenario sees it. It is a view of parameter_tables, and needs no run.",
).with_io_manager_key("io_manager")


def _table_checks(faults: tuple[Fault, ...]) -> list[dg.AssetCheckResult]:
    """A fault of no table, such as one in `--set`, counts against settings."""
    by_table: dict[str, list[Fault]] = {name: [] for name in TABLES}
    for fault in faults:
        by_table.get(fault.table, by_table["settings"]).append(fault)
    return [fault_check(name, own) for name, own in by_table.items()]
