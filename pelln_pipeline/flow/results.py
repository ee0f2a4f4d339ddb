"""Bring the warehouse and the summaries into line with the case and the plans that are current for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pelln_pipeline.flow.analyses import stored_analyses
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.flow.sharing import adopt_faster_plan
from pelln_pipeline.flow.summary_row import settings_row, summary_table
from pelln_pipeline.store.arrow import to_arrow
from pelln_pipeline.store.atomic import locked, replacing, require_closed
from pelln_pipeline.store.cache import Entry, cache_key
from pelln_pipeline.store.published import Record, published, withdraw_others
from pelln_pipeline.store.spreadsheet import csv_text
from pelln_pipeline.store.warehouse import build_warehouse, warehouse_key


@dataclass(frozen=True, eq=False)
class Results:
    plans: pd.DataFrame  # a row for each scenario that has a result
    summaries: Mapping[str, pd.DataFrame]


def refresh_results(inputs: Inputs, runs: Sequence[ScenarioRun]) -> Entry[Results]:
    """`runs` are all the case's scenarios. Plans that were made from other inputs are left out."""
    output = inputs.output
    with locked(output.lock("warehouse")):
        withdraw_others(output, [run.name for run in runs])
        found = {run: published(output, run.name, intact=True) for run in runs}
        records = {run: record for run, record in found.items() if record and record.key == run.key}
        failures = [
            {**settings_row(run.case), "status": "failed", "reasons": reason}
            for run in runs
            if run not in records and (reason := inputs.cache.get("failure", run.key))
        ]
        analyses = stored_analyses(runs[0])

        def current_key() -> str:
            return cache_key(inputs.checked.key, list(records.values()), failures, analyses)

        key = current_key()
        stored: Results | None = inputs.cache.get("results", key)
        if stored is not None and warehouse_key(output) == key and _exported(inputs, stored):
            return Entry(stored, key, cached=True)
        require_closed(*output.overviews)
        for run in records:
            records[run] = adopt_faster_plan(run, records[run], list(records.values()))
            run.forget_arrays()
        key = current_key()
        results = _build(inputs, key, list(records.values()), failures, analyses)
        inputs.cache.put("results", key, results)
    return Entry(results, key, cached=False)


def _build(
    inputs: Inputs,
    key: str,
    records: list[Record],
    failures: list[dict[str, Any]],
    analyses: Mapping[str, pd.DataFrame],
) -> Results:
    risk = inputs.risk.value
    plans = summary_table(inputs.case, [*(record.summary for record in records), *failures]).sort_values(
        "position"
    )
    tables = {
        **inputs.case.tables,
        "criterion_weights": risk.weights,
        "supplier_risk": risk.risks,
        "judgement_consistency": risk.consistency,
        "plans": plans,
        **{f"summary_{name}": table for name, table in analyses.items()},
    }
    summaries = {
        **build_warehouse(inputs.output, key, tables, [record.scenario for record in records]),
        **analyses,
    }
    with replacing(inputs.output.summaries) as draft:
        draft.mkdir()
        for name, table in summaries.items():
            (draft / f"{name}.csv").write_bytes(csv_text(to_arrow(table)).encode())
    return Results(plans, summaries)


def _exported(inputs: Inputs, results: Results) -> bool:
    files = {inputs.output.summaries / f"{name}.csv": table for name, table in results.summaries.items()}
    return all(
        file.is_file() and file.read_bytes() == csv_text(to_arrow(table)).encode()
        for file, table in files.items()
    )
