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
from pelln_pipeline.cli.printing import Exit, plain_errors, print_json, recording
from pelln_pipeline.flow.source import Source

if TYPE_CHECKING:
    from pelln_pipeline.flow.session import Session
    from pelln_pipeline.store.answers import Answer


def plan(
    case: CaseArgument,
    scenario: ScenarioOption = "base",
    force: ForceOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan one scenario and show the plan. Ctrl-C keeps the best plan found so far."""
    from pelln_pipeline.cli.running import ask, open_session, remember, show

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        question = ask(source, "plan", scenario, as_json)
        answer = None if force else question.standing_answer()
        if answer is None:
            with open_session(source, force, scenario) as session:
                answer = _plan(source, session, scenario, as_json)
                remember(question, answer, session, [scenario])
    show(answer)


def _plan(source: Source, session: "Session", scenario: str, as_json: bool) -> "Answer":
    from pelln_pipeline.assets.launch import materialise
    from pelln_pipeline.cli.plan_summary import print_plan
    from pelln_pipeline.plan.files import plan_json, read_plan
    from pelln_pipeline.store.answers import Answer

    run, output = session.run(scenario), session.inputs.output
    materialise(source, session, "plan", [scenario])
    found = read_plan(output.plan(scenario) / "plan.json")
    with recording() as shown:
        if as_json:
            print_json(json.loads(plan_json(found)))
        else:
            print_plan(run.case, run.prepared.problem, found, output.plan(scenario), output.report)
    if found.has_decisions:
        return Answer(shown)
    return Answer(shown, Exit.INFEASIBLE if found.status == "infeasible" else Exit.NO_PLAN)
