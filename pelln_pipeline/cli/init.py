"""`pelln init`."""

from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.cli.printing import plain_errors, say


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the case.")],
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write one workbook instead of CSV files.")] = False,
) -> None:
    """Write an example case to edit."""
    from pelln_pipeline.flow.template import write_template

    with plain_errors():
        case = write_template(folder, xlsx=xlsx)
    say(f"Wrote the Sari example to {case}. Replace its rows with yours, then run:")
    say(f'  pelln check "{case}"\n  pelln plan "{case}"')
