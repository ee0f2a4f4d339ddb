"""Assets with a partition for each scenario."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import dagster as dg
from pelln_pipeline.assets import plan_checks, schemas
from pelln_pipeline.assets.backfills import remembering_partitions
from pelln_pipeline.assets.case import (
    calibration,
    history_statistics,
    parameter_tables,
    road_matrix,
    supplier_risk,
)
from pelln_pipeline.assets.metadata import (
    CODE_VERSION,
    ROW_COUNT,
    bullets,
    floats,
    markdown_table,
    plain_failures,
    preview,
)
from pelln_pipeline.assets.partitions import scenario_keys, scenario_partitions
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.flow.findings import Findings
from pelln_pipeline.flow.row_counts import interval_rows, required_rows
from pelln_pipeline.flow.scenario import Outline, ScenarioRun
from pelln_pipeline.flow.session import Session, describe
from pelln_pipeline.optimise.solve import Solved
from pelln_pipeline.store.cache import Entry
from pelln_pipeline.store.published import Record, published

T = TypeVar("T")

# One run takes a whole range of partitions: launching a run costs far more than a small solve.
_ONE_RUN = dg.BackfillPolicy.single_run()
_TRIPS_SHOWN = 6  # Every scenario of a study stores its own preview at every run.


class SolveConfig(dg.Config):
    force: bool = False  # solve even what is cached


@dg.asset(
    group_name="uncertainty",
    code_version=CODE_VERSION,
    kinds={"scipy"},
    # Under `calibrated` and `reserve`, the calibration takes the place of the demand factors.
    deps=[history_statistics, calibration],
    metadata=schemas.INTERVALS,
    partitions_def=scenario_partitions,
    backfill_policy=_ONE_RUN,
)
def ambiguity_sets(context: dg.AssetExecutionContext, source: CaseSource) -> None:
    """The interval of each factor's mean, by the pivot variable method, and its sigma."""

    def figures(run: ScenarioRun, outline: Outline) -> dict[str, Any]:
        return {
            ROW_COUNT: interval_rows(run.case),
            "intervals": preview(outline.intervals),
            "notices": bullets(outline.notices),
        }

    _each(context, source, Session.outline, figures)


@dg.asset(
    group_name="uncertainty",
    code_version=CODE_VERSION,
    kinds={"numpy"},
    deps=[ambiguity_sets, calibration],
    metadata=schemas.REQUIRED,
    partitions_def=scenario_partitions,
    backfill_policy=_ONE_RUN,
)
def required_quantities(context: dg.AssetExecutionContext, source: CaseSource) -> None:
    """What each site must get for its demand to be met at the stated probability."""
    _each(
        context,
        source,
        Session.outline,
        lambda run, outline: {
            ROW_COUNT: required_rows(run.case),
            "kg": outline.required_kg,
            "totals": preview(outline.required),
            "reserve_units": outline.reserve_units,
        },
    )


@dg.asset(
    group_name="plan",
    code_version=CODE_VERSION,
    kinds={"gurobi", "highs"},
    deps=[parameter_tables, road_matrix, supplier_risk, required_quantities],
    partitions_def=scenario_partitions,
    backfill_policy=_ONE_RUN,
)
def solution(context: dg.AssetExecutionContext, source: CaseSource, config: SolveConfig) -> None:
    """The model, built and solved within the time limit."""

    def figures(_: ScenarioRun, solved: Solved) -> dict[str, Any]:
        plan = solved.plan
        return {
            "status": plan.status,
            "solver": plan.solver,
            **floats(minutes=plan.minutes, bound=plan.bound, solve_seconds=solved.seconds),
        }

    def solve(session: Session, runs: Sequence[ScenarioRun]) -> Mapping[ScenarioRun, Entry[Solved]]:
        session.force |= config.force
        return session.solve(runs)

    _each(context, source, solve, figures)


@dg.asset(
    group_name="plan",
    code_version=CODE_VERSION,
    kinds={"json", "csv", "duckdb"},
    deps=[solution],
    metadata=schemas.TRIPS,
    check_specs=plan_checks.SPECS,
    partitions_def=scenario_partitions,
    backfill_policy=_ONE_RUN,
)
def verified_plan(context: dg.AssetExecutionContext, source: CaseSource) -> Iterator[Any]:
    """The plan, checked against every rule, as plan.json, as CSV tables and in the warehouse. Its rows are trips."""
    with plain_failures():
        session = source.session(context)
        runs = _runs(context, session)
        found, judge = session.publish(list(runs.values())), Findings()
        fails_alone = len(runs) == 1 and not found
        if not fails_alone and not session.results().cached:
            # Building the warehouse may have handed a scenario another's faster plan.
            for run, entry in found.items():
                found[run] = replace(entry, value=published(session.inputs.output, run.name) or entry.value)
        findings = {
            key: judge.of_published(run, found[run].value)
            if run in found
            else judge.of_failed(run, describe(session.failures[run]))
            for key, run in runs.items()
        }
        if fails_alone:
            yield from plan_checks.evaluations(context, findings)
        _record(context, session, runs, found, _plan_figures)
        yield dg.MaterializeResult()
        yield from plan_checks.evaluations(context, findings)


def _plan_figures(run: ScenarioRun, record: Record) -> dict[str, Any]:
    summary, folder = record.summary, run.inputs.output.plan(run.name)
    count = summary["trips"] or 0
    with (folder / "trips.csv").open(encoding="utf-8-sig", newline="") as file:
        columns, *trips = islice(csv.reader(file), 1 + _TRIPS_SHOWN)
    return {
        "folder": dg.MetadataValue.path(folder),
        **{key: summary[key] for key in ("status", "centres", "reasons") if summary[key]},
        **floats(**{key: summary[key] for key in ("minutes", "gap", "guaranteed_cost", "budget", "trips")}),
        ROW_COUNT: count,
        "preview": markdown_table(columns, trips, count),
    }


def _each(
    context: dg.AssetExecutionContext,
    source: CaseSource,
    stage: Callable[[Session, Sequence[ScenarioRun]], Mapping[ScenarioRun, Entry[T]]],
    figures: Callable[[ScenarioRun, T], Mapping[str, Any]],
) -> None:
    with plain_failures():
        session = source.session(context)
        runs = _runs(context, session)
        _record(context, session, runs, stage(session, list(runs.values())), figures)


def _runs(context: dg.AssetExecutionContext, session: Session) -> dict[str, ScenarioRun]:
    """By partition. A fault in the case is no one scenario's, so it fails the step."""
    session.inputs.require_valid()
    names = scenario_keys(session.inputs.case)
    return {key: session.run(names.get(key, key)) for key in context.partition_keys}


def _record(
    context: dg.AssetExecutionContext,
    session: Session,
    runs: Mapping[str, ScenarioRun],
    found: Mapping[ScenarioRun, Entry[T]],
    figures: Callable[[ScenarioRun, T], Mapping[str, Any]],
) -> None:
    """A failed step would fail every partition of the run, so only a scenario that runs alone fails its step."""
    with remembering_partitions(context.instance):
        for key, run in runs.items():
            if run in found:
                metadata = {"cached": found[run].cached, **figures(run, found[run].value)}
            elif len(runs) == 1:
                raise session.failures[run]
            else:
                metadata = {"status": "failed", "reasons": describe(session.failures[run])}
                context.log.warning(f"Scenario {run.name} failed: {metadata['reasons']}")
            context.add_asset_metadata(metadata, partition_key=key)
