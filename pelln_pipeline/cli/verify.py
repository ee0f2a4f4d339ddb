"""`pelln verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import CaseArgument, JsonOption, OutOption, SetOption, overrides
from pelln_pipeline.cli.printing import Exit, plain_errors, print_json, print_list, say


def verify(
    case: CaseArgument,
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan, edited or not.")],
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="The scenario.", show_default="the plan's own")
    ] = None,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a plan against every rule of the case. Writes nothing."""
    from pelln_pipeline.api import load_case, read_plan, verify_plan
    from pelln_pipeline.wording import days_and_hours, money, number

    with plain_errors(as_json):
        loaded = load_case(case, overrides(settings))
        verdict = verify_plan(loaded, read_plan(plan), scenario)
    figures = verdict.figures
    if as_json:
        print_json(
            {
                "valid": verdict.ok,
                "violations": [asdict(violation) for violation in verdict.violations],
                "minutes": figures and figures.minutes,
                "cost": figures and {"nominal": figures.nominal, "guaranteed": figures.guaranteed},
                "waiting": figures and figures.waiting,
            }
        )
    else:
        say(
            *(
                ("The plan keeps every rule.", "bold green")
                if verdict.ok
                else ("The plan is not valid.", "bold red")
            )
        )
        if figures:
            cost = money(figures.guaranteed, loaded.settings.currency)
            costing = f", guaranteed cost {cost}" if figures.guaranteed else ""
            say(
                f"Recomputed: {number(round(figures.minutes, 2))} minutes{costing}.\n"
                f"The mean wait is {days_and_hours(figures.waiting)}."
            )
        print_list("Broken rules", (f"{violation.rule}: {violation}" for violation in verdict.violations))
    if not verdict.ok:
        raise typer.Exit(Exit.BROKEN_RULE)
