"""`pelln plan`."""

import json

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    ForceOption,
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
    force: ForceOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan one scenario and show the plan. Ctrl-C keeps the best plan found so far."""
    with plain_errors(as_json):
        from pelln_pipeline.cli.plan_summary import print_plan
        from pelln_pipeline.cli.running import open_session
        from pelln_pipeline.plan.files import plan_json, read_plan

        with open_session(case, out, overrides(settings), force) as (source, session):
            from pelln_pipeline.assets.launch import materialise

            run = session.run(scenario)
            materialise(source, session, "plan", [scenario])
            folder = session.inputs.output.plan(scenario)
            found = read_plan(folder / "plan.json")
    if as_json:
        print_json(json.loads(plan_json(found)))
    else:
        print_plan(run.case, run.prepared.problem, found, folder, session.inputs.output.report)
    if not found.has_decisions:
        raise typer.Exit(Exit.INFEASIBLE if found.status == "infeasible" else Exit.NO_PLAN)
