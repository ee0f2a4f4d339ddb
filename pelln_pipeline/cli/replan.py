"""`pelln replan`."""

import contextlib
import json

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    ForceOption,
    JsonOption,
    OutOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.printing import Exit, plain_errors, print_json, say
from pelln_pipeline.errors import NoPlanError
from pelln_pipeline.flow.source import Source


def replan(
    case: CaseArgument,
    force: ForceOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan the periods that remain, from what really happened. Every earlier plan is kept."""
    from pelln_pipeline.cli.running import open_session

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        with open_session(source, force, None) as session, contextlib.suppress(NoPlanError):
            from pelln_pipeline.assets.launch import materialise

            materialise(source, session, "replan", [])
    from pelln_pipeline.case.case import BASE
    from pelln_pipeline.cli.plan_summary import print_plan
    from pelln_pipeline.flow.scenario import ScenarioRun
    from pelln_pipeline.plan.files import plan_json

    assert session.revised is not None
    revision, inputs = session.revised.value, session.inputs
    plan, done = revision.plan, inputs.case.periods_completed
    is_over = done >= inputs.case.settings.periods
    if as_json:
        about = {
            "number": revision.number,
            "cached": session.revised.cached,
            "finished": is_over,
            "news": revision.news,
        }
        print_json({**json.loads(plan_json(plan)), **about})
    elif is_over:
        say("Every period is completed, so nothing is left to plan. To go on, raise the setting periods.")
    else:
        notes = [] if done else ["No period is listed in the table progress, so all are planned."]
        if session.revised.cached:
            notes.append(f"Nothing has changed, so plan {revision.number} stands.")
        else:
            notes.append(f"Plan {revision.number}" + ("" if plan.has_decisions else " is in the history."))
        # Without a plan, the first line is kept for what to do about it.
        if plan.has_decisions:
            say("\n".join(notes))
        run = ScenarioRun(inputs, BASE, plan.past)
        folder = inputs.output.current if plan.has_decisions else revision.folder
        print_plan(
            run.case,
            run.prepared.problem,
            plan,
            folder,
            folder / "report.html" if plan.has_decisions else None,
            revision.news,
        )
        if not plan.has_decisions:
            say(" ".join([*notes, "The last good plan stays current."]))
    if not plan.has_decisions:
        raise typer.Exit(Exit.INFEASIBLE if plan.status == "infeasible" else Exit.NO_PLAN)
