"""All the assets, and the store of their values."""

import dagster as dg

from pelln_pipeline.assets import analyses, case, operation, plans, report, shared, summaries
from pelln_pipeline.assets.storage import AssetStore
from pelln_pipeline.store.output import Output

EXTERNAL = [case.case_folder, case.scenario_case]
_PREPARATION = [
    case.case_tables,
    case.parameter_tables,
    shared.road_matrix,
    shared.supplier_risk,
    shared.history_statistics,
    shared.calibration,
]
COMPUTED = [
    *_PREPARATION,
    plans.ambiguity_sets,
    plans.required_quantities,
    plans.problem,
    plans.solution,
    plans.verified_plan,
    analyses.frontier,
    analyses.hierarchy,
    analyses.backtest,
    summaries.warehouse,
    summaries.summaries,
    report.report,
    report.study_report,
    operation.current_plan,
]
CHECKS = [operation.up_to_date]

_SPECS: dict[str, dg.AssetSpec] = {asset.key.to_user_string(): asset.get_asset_spec() for asset in COMPUTED}
PREPARED = [asset.key.to_user_string() for asset in _PREPARATION]
PER_SCENARIO = [name for name, spec in _SPECS.items() if spec.partitions_def]
SHARED = [name for name in _SPECS if name not in PER_SCENARIO]


def asset_store(output: Output) -> AssetStore:
    return AssetStore(output, {name: str(spec.code_version) for name, spec in _SPECS.items()})
