"""Bring the warehouse into line with the case and the plans that are current for it."""

from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.flow.summary_row import summary_table
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.cache import Entry, cache_key
from pelln_pipeline.store.published import Record, published, withdraw_others
from pelln_pipeline.store.warehouse import build_warehouse, warehouse_key


def current_plans(inputs: Inputs) -> list[Record]:
    """The published plans that were made from the case as it is."""
    runs = (ScenarioRun(inputs, scenario.name) for scenario in inputs.case.scenarios)
    records = ((run, published(inputs.output, run.name, intact=True)) for run in runs)
    return [record for run, record in records if record is not None and record.key == run.key]


def refresh_warehouse(inputs: Inputs) -> Entry[list[Record]]:
    output, case, risk = inputs.output, inputs.case, inputs.risk.value
    with locked(output.lock("warehouse")):
        withdraw_others(output, [scenario.name for scenario in case.scenarios])
        plans = current_plans(inputs)
        key = cache_key(inputs.checked.key, plans)
        if warehouse_key(output) == key:
            return Entry(plans, key, cached=True)
        tables = {
            **case.tables,
            "criterion_weights": risk.weights,
            "supplier_risk": risk.risks,
            "judgement_consistency": risk.consistency,
            "plans": summary_table([record.summary for record in plans]),
        }
        build_warehouse(output, key, tables, plans)
    return Entry(plans, key, cached=False)
