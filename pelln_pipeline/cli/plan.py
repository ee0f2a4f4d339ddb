"""`pelln plan`."""

import json

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    JsonOption,
    OutOption,
    ScenarioOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.printing import Exit, plain_errors, print_json


def plan(
    case: CaseArgument,
    scenario: ScenarioOption = "base",
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan one scenario and show the plan. Ctrl-C keeps the best plan found so far."""
    with plain_errors(as_json):
        from pelln_pipeline.cli.plan_summary import print_plan
        from pelln_pipeline.cli.progress import solve_progress
        from pelln_pipeline.flow.inputs import Inputs
        from pelln_pipeline.flow.session import Session
        from pelln_pipeline.flow.source import Source
        from pelln_pipeline.plan.files import plan_json, read_plan

        source = Source.named(case, out, overrides(settings))
        inputs = Inputs.read(source)
        inputs.require_valid()
        with solve_progress() as on_progress:
            from pelln_pipeline.assets.launch import materialise

            session = Session(inputs, on_progress)
            run = session.run(scenario)
            materialise(source, session, scenario)
        folder = inputs.output.plan(scenario)
        found = read_plan(folder / "plan.json")
    if as_json:
        print_json(json.loads(plan_json(found)))
    else:
        print_plan(run.case, run.prepared.problem, found, folder)
    if not found.has_decisions:
        raise typer.Exit(Exit.INFEASIBLE if found.status == "infeasible" else Exit.NO_PLAN)
