"""`pelln ui`."""

import os
import signal
import socket
import subprocess
import sys
from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import CaseArgument, OutOption, SetOption, overrides
from pelln_pipeline.cli.printing import plain_errors, say
from pelln_pipeline.cli.worker import require_cluster
from pelln_pipeline.errors import PellnError

LOOPBACK = "127.0.0.1"


def ui(
    case: CaseArgument,
    settings: SetOption = None,
    out: OutOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on this machine.")] = 3000,
    cluster: Annotated[
        bool, typer.Option("--cluster", help="Show the runs in the cluster's database.")
    ] = False,
) -> None:
    """Start Dagster's web UI and daemon for a case, on this machine only."""
    with plain_errors():
        from pelln_pipeline.assets.running.launch import ui_environment
        from pelln_pipeline.store.source import Source

        _require_free(port)
        if cluster:
            require_cluster()
        environment = ui_environment(Source.named(case, out, overrides(settings)), cluster)
    say(f"Open http://{LOOPBACK}:{port} in a browser. Ctrl-C stops the server.", "bold")
    # Dagster starts its own commands by name, and reads settings from the folder that it starts in.
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")])  # noqa: PTH120
    os.chdir(environment["DAGSTER_HOME"])
    command = [
        sys.executable,
        "-m",
        "dagster",
        "dev",
        "-w",
        "workspace.yaml",
        "-h",
        LOOPBACK,
        "-p",
        str(port),
    ]
    _hand_over([*command, "--log-level", "warning"], {**os.environ, **environment, "PATH": path})


def _hand_over(command: list[str], environment: dict[str, str]) -> None:
    """On Windows `execve` would give the prompt back at once, and leave the server running behind it."""
    sys.stdout.flush()
    if sys.platform != "win32":
        os.execve(command[0], command, environment)
    # The console sends Ctrl-C to the server too, which needs time to stop.
    previous = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        raise typer.Exit(subprocess.call(command, env=environment))
    finally:
        signal.signal(signal.SIGINT, previous)


def _require_free(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise PellnError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None
