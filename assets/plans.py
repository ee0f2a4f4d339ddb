"""Assets with a partition for each scenario."""

from collections.abc import Callable, Mapping
from typing import Any

import dagster as dg
from pelln_pipeline.assets.case import history_statistics, supplier_risk
from pelln_pipeline.assets.metadata import bullets, plain_failures, preview
from pelln_pipeline.assets.partitions import scenario_keys, scenario_partitions
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.flow.session import Session

# One run takes a whole range of partitions: launching a run costs far more than a small solve.
_BY_SCENARIO: dict[str, Any] = {
    "partitions_def": scenario_partitions,
    "backfill_policy": dg.BackfillPolicy.single_run(),
}


@dg.asset(group_name="uncertainty", kinds={"scipy"}, deps=[history_statistics, supplier_risk], **_BY_SCENARIO)
def ambiguity_sets(context: dg.AssetExecutionContext, source: CaseSource) -> None:
    """The interval of each factor's mean, by the pivot variable method, and its sigma."""

    def describe(session: Session, name: str) -> dict[str, Any]:
        entry = session.outline(name)
        return {
            "cached": entry.cached,
            "intervals": preview(entry.value.intervals),
            "notices": bullets(entry.value.notices),
        }

    _each(context, source, describe)


@dg.asset(group_name="uncertainty", kinds={"numpy"}, deps=[ambiguity_sets], **_BY_SCENARIO)
def required_quantities(context: dg.AssetExecutionContext, source: CaseSource) -> None:
    """What each site must get for its demand to be met at the stated probability."""

    def describe(session: Session, name: str) -> dict[str, Any]:
        entry = session.outline(name)
        return {
            "cached": entry.cached,
            "kg": entry.value.required_kg,
            "totals": preview(entry.value.required),
        }

    _each(context, source, describe)


@dg.asset(
    group_name="plan", kinds={"gurobi", "highs"}, deps=[required_quantities, supplier_risk], **_BY_SCENARIO
)
def solution(context: dg.AssetExecutionContext, source: CaseSource) -> None:
    """The model, built and solved within the time limit."""

    def describe(session: Session, name: str) -> dict[str, Any]:
        entry = session.solve(name, context.log.info)
        plan = entry.value.plan
        figures = {"minutes": plan.minutes, "bound": plan.bound, "solve_seconds": entry.value.seconds}
        return {"cached": entry.cached, "status": plan.status, "solver": plan.solver, **_floats(figures)}

    _each(context, source, describe)


@dg.asset(group_name="plan", kinds={"json", "csv", "duckdb"}, deps=[solution], **_BY_SCENARIO)
def verified_plan(context: dg.AssetExecutionContext, source: CaseSource) -> None:
    """The plan, checked against every rule, as plan.json, as CSV tables and in the warehouse."""

    def describe(session: Session, name: str) -> dict[str, Any]:
        entry = session.publish(name)
        summary = entry.value.summary
        return {
            "cached": entry.cached,
            "folder": dg.MetadataValue.path(session.inputs.output.plan(name)),
            **{key: summary[key] for key in ("status", "centres", "reasons") if summary[key]},
            **_floats(
                {key: summary[key] for key in ("minutes", "gap", "guaranteed_cost", "budget", "trips")}
            ),
        }

    _each(context, source, describe)
    with plain_failures():
        source.session(context).refresh_warehouse()


def _each(
    context: dg.AssetExecutionContext,
    source: CaseSource,
    describe: Callable[[Session, str], Mapping[str, Any]],
) -> None:
    with plain_failures():
        session = source.session(context)
        names = scenario_keys(session.inputs.case)
        for key in context.partition_keys:
            context.add_asset_metadata(describe(session, names.get(key, key)), partition_key=key)


def _floats(figures: Mapping[str, Any]) -> dict[str, float]:
    """Dagster plots a figure across partitions only if its type never changes."""
    return {name: float(value) for name, value in figures.items() if value is not None}
