"""`pelln new` and `pelln init`, which write a case to edit."""

from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.cli.printing import plain_errors, say

_Folder = Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the case.")]
_Xlsx = Annotated[bool, typer.Option("--xlsx", help="Write one workbook instead of CSV files.")]


def new(
    folder: _Folder,
    xlsx: _Xlsx = False,
    full: Annotated[bool, typer.Option("--full", help="Add suppliers, history and scenarios.")] = False,
) -> None:
    """Start here: write a small made-up case, to replace with your villages, depots and stock."""
    from pelln_pipeline.cli.templates import write_starter

    with plain_errors():
        case = write_starter(folder, xlsx=xlsx, full=full)
    say(f"Wrote a small case to {case}. Every name and figure in it is made up. Replace them with yours:")
    say(
        "  sites    the villages, with their population and coordinates\n"
        "  centres  the depots where trucks load, with their coordinates\n"
        "  items    what you hand out, what one unit weighs, and how many a person needs\n"
        "  stock    how many units of each item each depot holds\n"
        "  fleet    your vehicles; a blank count means as many as needed"
    )
    if full:
        say("  supply, warehouses, lanes  who sells what, and how it reaches the depots")
        say("  demand_history  what was forecast and what was needed in past events")
        say("  scenarios  variants to compare with pelln study")
    say(f'To plan it, now or after your changes, run:\n  pelln plan "{case}"')


def init(
    folder: _Folder,
    xlsx: _Xlsx = False,
    scenarios: Annotated[
        bool, typer.Option("--scenarios", help="Add the example's scenarios, for pelln study and backfills.")
    ] = False,
) -> None:
    """Write the Sari example as a case to edit. For a case of your own, pelln new is simpler."""
    from pelln_pipeline.cli.templates import write_sari

    with plain_errors():
        case = write_sari(folder, xlsx=xlsx, scenarios=scenarios)
    say(f"Wrote the Sari example to {case}. Replace its rows with yours, then run:")
    say(f'  pelln check "{case}"\n  pelln plan "{case}"')
    if scenarios:
        say(f'To compare its scenarios, run pelln study "{case}", or backfill them in pelln ui "{case}".')
    else:
        say("Its scenarios are left out, since they name Sari's places. To get them too, use --scenarios.")
