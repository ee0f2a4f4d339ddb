"""The `pelln` command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from pelln_pipeline.cli.app import open_app
from pelln_pipeline.cli.check import check
from pelln_pipeline.cli.compare import compare
from pelln_pipeline.cli.export import export
from pelln_pipeline.cli.history import history
from pelln_pipeline.cli.new import init, new
from pelln_pipeline.cli.plan import plan
from pelln_pipeline.cli.prune import prune
from pelln_pipeline.cli.replan import replan
from pelln_pipeline.cli.roads import roads
from pelln_pipeline.cli.study import study
from pelln_pipeline.cli.ui import ui
from pelln_pipeline.cli.verify import verify
from pelln_pipeline.cli.why import why
from pelln_pipeline.cli.worker import worker

# Importing Dagster and pandas makes many lasting objects. Sweeping them at the usual 700 costs a fifth of start-up.
_ALLOCATIONS_BETWEEN_SWEEPS = 200_000

# In the order in which the help lists them.
_COMMANDS = (
    new,
    check,
    plan,
    why,
    verify,
    compare,
    study,
    replan,
    history,
    ui,
    worker,
    export,
    roads,
    prune,
    init,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command("app")(open_app)
for command in _COMMANDS:
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(f"pelln {metadata.version('pelln-pipeline')}")
        raise typer.Exit


@app.callback()
def pelln(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan relief logistics from a few tables. Start with: pelln app"""


def main() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_SWEEPS)
    # numpy's idle threads spin for 2^28 cycles by default, on a core that another process needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A terminal that lacks a script must not end the run.
    try:
        app(prog_name="pelln")
    finally:
        gc.freeze()  # What is left is not worth a last sweep at exit.
