"""`pelln prune`."""

from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import CaseArgument, OutOption
from pelln_pipeline.cli.printing import plain_errors, say
from pelln_pipeline.errors import PellnError


def prune(
    case: CaseArgument,
    days: Annotated[float, typer.Option(min=0, help="Keep what was used in this many days.")] = 30,
    out: OutOption = None,
) -> None:
    """Remove old cache entries. Published and earlier plans, and the inputs that made them, always stay."""
    from pelln_pipeline.store import prune as store
    from pelln_pipeline.store.output import Output
    from pelln_pipeline.store.source import Source

    with plain_errors():
        folder = Source.named(case, out, {}).out
        if not Output(folder).stamp.is_file():
            raise PellnError(f"{folder} is not an output folder of Pelln. Give the --out of an earlier run.")
        pruned = store.prune(Output.open(folder), days)
    say(f"Removed {pruned.entries:,} entries, {pruned.megabytes:,.1f} MB in all.")
