"""`pelln replan`."""

import json
from typing import TYPE_CHECKING

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    ForceOption,
    JsonOption,
    OutOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.loading import loading_libraries
from pelln_pipeline.cli.printing import exit_unless_planned, plain_errors, print_json, say

if TYPE_CHECKING:
    from pelln_pipeline.assets.running.launch import Launcher
    from pelln_pipeline.case.case import Case
    from pelln_pipeline.stages.replan import Replanned
    from pelln_pipeline.store.output import Output


def replan(
    case: CaseArgument,
    force: ForceOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan the days that remain, from what really happened. Every earlier plan is kept."""
    with plain_errors(), loading_libraries():
        from pelln_pipeline.assets.running.launch import launch
        from pelln_pipeline.cli.progress import progress_display
        from pelln_pipeline.plan.files import plan_json
        from pelln_pipeline.store.output import Output
        from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        with progress_display() as progress:
            loaded, found = launch(source, progress, lambda launcher: _replan(launcher, force))
    if as_json:
        about = {
            "number": found.number,
            "cached": found.cached,
            "finished": not found.problem,
            "news": found.news,
        }
        print_json({**json.loads(plan_json(found.plan)), **about})
    else:
        _print(loaded, found, Output(source.out))
    exit_unless_planned(found.plan)


def _replan(launcher: "Launcher", force: bool) -> tuple["Case", "Replanned"]:
    from pelln_pipeline.assets.operation import NoPlanError

    try:
        run = launcher.run("replan", config={"current_plan": {"force": force}})
    except NoPlanError as error:
        return error.case, error.replanned
    return run.asset_value("parameter_tables").case, run.asset_value("current_plan")


def _print(case: "Case", found: "Replanned", output: "Output") -> None:
    from pelln_pipeline.cli.plan_summary import print_plan

    plan = found.plan
    if found.problem is None:
        say("Every period is completed, so nothing is left to plan. To go on, raise the setting periods.")
        return
    notes = (
        []
        if len(case.tables["progress"])
        else ["No period is listed in the table progress, so all are planned."]
    )
    if found.cached:
        notes.append(f"Nothing has changed, so plan {found.number} stands.")
    else:
        notes.append(f"Plan {found.number}" + ("" if plan.has_decisions else " is in the history."))
    if plan.has_decisions:
        say("\n".join(notes))
        print_plan(case, found.problem, plan, output.current, output.current / "report.html", found.news)
    else:  # The first line is kept for what to do about it.
        print_plan(case, found.problem, plan, output.revision(found.number), None, found.news)
        say(" ".join([*notes, "The last good plan stays current."]))
