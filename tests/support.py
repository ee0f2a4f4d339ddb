"""Helpers that tests in several folders use."""

import contextlib
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import requests

CASES = Path(__file__).parent / "cases"
CHECKOUT = Path(__file__).parent.parent
# With PELLN_PROGRAM, tests that start the command start that installation's.
PELLN = [own] if (own := os.environ.get("PELLN_PROGRAM")) else [sys.executable, "-m", "pelln_pipeline"]
ENDED = ("SUCCESS", "FAILURE")


def edit(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))


def append(file, *lines):
    with file.open("a") as handle:
        handle.writelines(f"{line}\n" for line in lines)


def follow_page(name, pelln):
    """Do what a page of the manual says: save a csv block to the file named last, and run a sh block.

    Returns each text block with the output of the command before it.
    """
    page, quotes = (CHECKOUT / "docs" / name).read_text(encoding="utf-8"), []
    for prose, kind, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "csv":
            Path(re.findall(r"`(flood/\w+\.csv)`", prose)[-1]).write_text(block)
        elif kind == "sh":
            for line in block.splitlines():
                done = pelln(*shlex.split(line)[1:])
                assert done.exit_code == 0, done.output
        else:
            quotes.append((block, done.stdout))
    assert quotes
    return quotes


def spare_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def eventually(probe, seconds=180, pause=0.5):
    """The first true value of `probe`. The limit only ends a test that would hang.

    A server answers on the cores that it works on, so a shorter pause makes the wait longer.
    """
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        with contextlib.suppress(requests.ConnectionError):
            if value := probe():
                return value
        time.sleep(pause)
    raise AssertionError("It never happened")


@contextlib.contextmanager
def running(command, **options):
    """A process in a group of its own, which is ended with all its children."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, **options.pop("env", {})}
    process = subprocess.Popen(
        [str(word) for word in command], env=environment, start_new_session=True, **options
    )
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(10)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def graphql(port, query):
    with requests.Session() as session:
        session.trust_env = False
        return session.post(f"http://127.0.0.1:{port}/graphql", json={"query": query}, timeout=60).json()[
            "data"
        ]


def runs(port):
    return graphql(port, "{runsOrError {... on Runs {results {status jobName tags {key value}}}}}")[
        "runsOrError"
    ]["results"]


def partitions(port):
    node = graphql(
        port, '{assetNodeOrError(assetKey: {path: ["solution"]}) {... on AssetNode {partitionKeys}}}'
    )
    return node["assetNodeOrError"].get("partitionKeys")
