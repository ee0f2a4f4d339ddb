"""`pelln plan`."""

import json

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    ForceOption,
    JsonOption,
    OutOption,
    ScenarioOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.loading import loading_libraries
from pelln_pipeline.cli.printing import exit_unless_planned, plain_errors, print_json


def plan(
    case: CaseArgument,
    scenario: ScenarioOption = "base",
    force: ForceOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan one scenario and show the plan. Ctrl-C keeps the best plan found so far."""
    with plain_errors(), loading_libraries():
        from pelln_pipeline.assets.running.launch import launch
        from pelln_pipeline.cli.plan_summary import print_plan
        from pelln_pipeline.cli.progress import progress_display
        from pelln_pipeline.plan.files import plan_json
        from pelln_pipeline.store.output import Output, folder_name
        from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source, key = Source.named(case, out, overrides(settings)), folder_name(scenario)
        config: dict[str, dict] = {"solution": {"force": force}, "report": {"scenario": scenario}}
        with progress_display() as progress:
            run = launch(source, progress, lambda launcher: launcher.run("plan", key, config))
    found, output = run.asset_value("verified_plan").plan, Output(source.out)
    if as_json:
        print_json(json.loads(plan_json(found)))
    else:
        own, problem = (
            run.asset_value("parameter_tables").scenario(key).case,
            run.asset_value("problem").problem,
        )
        print_plan(own, problem, found, output.plan(scenario), output.report)
    exit_unless_planned(found)
