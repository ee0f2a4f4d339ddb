"""`pelln study`."""

from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    ClusterOption,
    ForceOption,
    JsonOption,
    OutOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.loading import loading_libraries
from pelln_pipeline.cli.printing import Exit, plain_errors, print_json, records
from pelln_pipeline.cli.worker import require_cluster


def study(
    case: CaseArgument,
    name: Annotated[
        str | None,
        typer.Option("--study", metavar="NAME", help="Only this study, without the frontier and hierarchy."),
    ] = None,
    force: ForceOption = False,
    cluster: ClusterOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan every scenario, analyse the base one, and summarise. What has not changed is not solved again."""
    with plain_errors(), loading_libraries():
        from pelln_pipeline.assets.running.launch import launch
        from pelln_pipeline.assets.running.study import Study, run_here
        from pelln_pipeline.cli.progress import progress_display
        from pelln_pipeline.cli.study_summary import print_study
        from pelln_pipeline.store.output import Output
        from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source, run_scenarios = Source.named(case, out, overrides(settings)), run_here
        if cluster:
            require_cluster()
            from pelln_pipeline.assets.running.cluster import run_on_workers

            run_scenarios = run_on_workers
        with progress_display() as progress:
            outcome = launch(
                source, progress, lambda launcher: Study(launcher, run_scenarios, name, force).run(), cluster
            )
    plans, tables = outcome.summaries.plans, outcome.summaries.tables
    plans = plans[plans["scenario"].isin(outcome.chosen)].drop(columns=["variant", "demand_key", "position"])
    has_failed = plans["status"] == "failed"
    plans = plans.assign(cached=~has_failed & ~plans["scenario"].isin(outcome.solved_now))
    plans = plans.merge(tables["scenarios"][["scenario", "share_met"]], on="scenario")
    if as_json:
        summaries = {title: records(table) for title, table in tables.items()}
        print_json({"scenarios": records(plans), "summaries": summaries})
    else:
        print_study(outcome.case, plans, tables, Output(source.out))
    if has_failed.any():
        raise typer.Exit(Exit.BAD_INPUT)
