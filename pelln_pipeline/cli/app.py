"""`pelln app`."""

from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.cli.printing import plain_errors, say
from pelln_pipeline.data import locate


def open_app(
    case: Annotated[
        str | None, typer.Argument(metavar="[CASE]", help="A case to open. The app edits its own copy of it.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The case's output folder. Without a case, where operations are kept."
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="By default 8473, or any that is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    shortcut: Annotated[
        bool, typer.Option("--shortcut", help="Leave an icon that starts the app, and end.")
    ] = False,
) -> None:
    """Open the planner's app in a browser: from your own files to printed sheets, day by day."""
    from pelln_pipeline.app.shortcut import make_shortcut
    from pelln_pipeline.app.starting import find_home, run

    with plain_errors():
        home = find_home(case, out)
        if not shortcut:
            run(home, case, port, opens=not no_browser, say=say)
            return
        arguments = [str(locate(case).resolve())] if case else []
        arguments += ["--out", str(home.given or home.folder), *(["--port", str(port)] if port else [])]
        for file in make_shortcut(f"Pelln {home.given.name}" if home.given else "Pelln", arguments):
            say(f"Made {file}")
