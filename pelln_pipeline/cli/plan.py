"""`pelln plan`."""

import json
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from pelln_pipeline.case.case import Case
    from pelln_pipeline.plan.plan import Plan
    from pelln_pipeline.problem.problem import Problem
    from pelln_pipeline.store.source import Source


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
        from pelln_pipeline.cli.plan_summary import print_plan
        from pelln_pipeline.plan.files import plan_json
        from pelln_pipeline.store.output import Output
        from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        own, problem, found = planned(source, scenario, force)
    output = Output(source.out)
    if as_json:
        print_json(json.loads(plan_json(found)))
    else:
        print_plan(own, problem, found, output.plan(scenario), output.report)
    exit_unless_planned(found)


def planned(source: "Source", scenario: str, force: bool = False) -> tuple["Case", "Problem", "Plan"]:
    """Run the job `plan`."""
    with loading_libraries():
        from pelln_pipeline.assets.running.launch import launch
        from pelln_pipeline.cli.progress import progress_display
        from pelln_pipeline.file_names import folder_name
        from pelln_pipeline.stages.report import with_records_unheeded

    key = folder_name(scenario)
    config: dict[str, dict] = {"solution": {"force": force}, "report": {"scenario": scenario}}
    with progress_display() as progress:
        run = launch(source, progress, lambda launcher: launcher.run("plan", key, config))
    case = run.asset_value("parameter_tables").scenario(key).case
    return (
        case,
        run.asset_value("problem").problem,
        with_records_unheeded(case, run.asset_value("verified_plan").plan),
    )
