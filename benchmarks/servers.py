"""A cluster of this machine's own: Redis, PostgreSQL and workers, on spare loopback ports."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_START_S = 120


@contextlib.contextmanager
def servers() -> Iterator[dict[str, str]]:
    """Yields the environment variables that name them."""
    broker, database = spare_port(), spare_port()
    tools = _postgres_tools()
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        owner: dict[str, Any] = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(folder, "postgres")
            owner["user"] = "postgres"
        subprocess.run(
            [tools / "initdb", "-D", "data", "-U", "pelln", "-A", "trust", "-E", "UTF8", "--no-sync"],
            check=True,
            capture_output=True,
            **owner,
        )
        postgres = start(
            [tools / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", database, "-k", ""], **owner
        )
        stack.callback(postgres.wait)
        stack.callback(
            subprocess.run,
            [tools / "pg_ctl", "stop", "-D", "data", "-m", "immediate"],
            capture_output=True,
            **owner,
        )
        stack.callback(
            kill,
            start(["redis-server", "--bind", "127.0.0.1", "--port", broker, "--save", ""], cwd=folder),
        )
        until(
            lambda: (
                subprocess.run(
                    [tools / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(database)]
                ).returncode
                == 0
            )
        )
        yield {
            "PELLN_BROKER": f"redis://127.0.0.1:{broker}/0",
            "PELLN_DATABASE": f"postgresql://pelln@127.0.0.1:{database}/postgres",
        }


@contextlib.contextmanager
def workers(environment: dict[str, str], *names: str) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    """One slot each. They all answer before this yields."""
    from celery import Celery

    with contextlib.ExitStack() as stack, Celery(broker=environment["PELLN_BROKER"]) as app:
        started = {}
        for name in names:
            words = [sys.executable, "-m", "pelln_pipeline", "worker", "--slots", 1, "--name", name]
            started[name] = start(words, env={**os.environ, **environment}, stderr=None)
            stack.callback(kill, started[name])
        until(lambda: len(app.control.ping(timeout=1)) == len(names))
        yield started


def kill(process: subprocess.Popen[bytes]) -> None:
    """The process, which leads a group of its own, with its workers."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def start(words: list[Any], **options: Any) -> subprocess.Popen[bytes]:
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([str(word) for word in words], start_new_session=True, **quiet | options)


def _postgres_tools() -> Path:
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found) or not shutil.which("redis-server"):
        raise RuntimeError(
            "Install Redis and PostgreSQL, such as with: apt-get install redis-server postgresql"
        )
    return Path(next(path for path in found if path)).resolve().parent


def spare_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def until(is_ready: Callable[[], bool]) -> None:
    end = time.monotonic() + _START_S
    while not is_ready():
        if time.monotonic() > end:
            raise RuntimeError("A server or worker did not start.")
        time.sleep(0.2)
