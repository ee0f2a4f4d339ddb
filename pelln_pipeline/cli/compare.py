"""`pelln compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    JsonOption,
    OutOption,
    ScenarioOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.loading import loading_libraries
from pelln_pipeline.cli.printing import plain_errors, print_json, print_list, print_table, say

if TYPE_CHECKING:
    from pelln_pipeline.report.words.side_by_side import SideBySide

_SITES_SHOWN = 12


def compare(
    case: CaseArgument,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table laid out as own_trips, or a plan.json.")
    ],
    scenario: ScenarioOption = "base",
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure your own plan, whatever rules it breaks, and set it beside Pelln's."""
    with plain_errors(), loading_libraries():
        from pelln_pipeline.cli.plan import planned
        from pelln_pipeline.cli.plan_summary import shown_path
        from pelln_pipeline.report.words.headline import reasons, verdict
        from pelln_pipeline.stages.comparing import read_theirs, report_beside
        from pelln_pipeline.store.output import Output
        from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        theirs = read_theirs(source, scenario, file)
        own, _, plan = planned(source, scenario)
        both = report_beside(source, own, theirs, plan)
    if as_json:
        yours = {**both.yours.headline, "violations": [asdict(one) for one in both.yours.violations]}
        print_json({"yours": yours, "pelln": both.pelln and both.pelln.headline})
        return
    say(f"Pelln's: {verdict(plan)}", "bold")
    for alert in plan.alerts:
        say(alert, "yellow")
    print_list("Why", reasons(plan))
    _print(both)
    say(f"\nThe report is {shown_path(Output(source.out).report)}")


def _print(both: "SideBySide") -> None:
    from pelln_pipeline.report.words.side_by_side import SIDE_BY_SIDE

    print_table(SIDE_BY_SIDE, both.totals)
    print_list("The rules that your plan breaks", both.broken_rules)
    print_table("Sites that fare differently", both.sites, _SITES_SHOWN, " in the report")
