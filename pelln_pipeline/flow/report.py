"""Write `report.html` for one scenario, with the study if there is one."""

import hashlib
from pathlib import Path
from typing import Any

from pelln_pipeline.case.case import BASE
from pelln_pipeline.flow.results import Results
from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.report.comparison import Comparison, compare
from pelln_pipeline.store.atomic import locked, write_text
from pelln_pipeline.store.cache import Entry, cache_key


def write_report(run: ScenarioRun, results: Entry[Results], title: str) -> Entry[Plan]:
    inputs, output = run.inputs, run.inputs.output
    with locked(output.lock("warehouse")):  # No plan is withdrawn meanwhile.
        plan = read_plan(output.plan(run.name) / "plan.json")
        key = cache_key(results.key, plan, title)
        if (stored := inputs.cache.get("report", "last")) and stored == [
            run.name,
            key,
            _checksum(output.report),
        ]:
            return Entry(plan, key, cached=True)
        summaries = results.value.summaries
        is_study = len(results.value.plans) > 1 or "backtest" in summaries
        extras = {"summaries": summaries, "comparisons": _comparisons(run, results.value)} if is_study else {}
        write_text(output.report, page(run, plan, title, **extras), durable=True)
        inputs.cache.put("report", "last", [run.name, key, _checksum(output.report)])
    return Entry(plan, key, cached=False)


def page(run: ScenarioRun, plan: Plan, title: str, **extras: Any) -> str:
    from pelln_pipeline.report.page import Content, report_html  # A cached run never needs Jinja.

    return report_html(
        Content(title, run.case, run.prepared, plan, run.inputs.risk.value, run.history_series, **extras)
    )


def _comparisons(run: ScenarioRun, results: Results) -> dict[str, Comparison]:
    names = results.plans.loc[results.plans["status"] != "failed", "scenario"].tolist()
    if BASE not in names:
        return {}
    base = read_plan(run.inputs.output.plan(BASE) / "plan.json")
    return {
        name: compare(base, read_plan(run.inputs.output.plan(name) / "plan.json"), run.case.settings.currency)
        for name in names
        if name != BASE
    }


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ""
