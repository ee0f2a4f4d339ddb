import os
import shutil
import subprocess

import pytest
from pelln_pipeline.data import SARI
from typer.testing import CliRunner

from pelln_pipeline.cli.main import app
from tests.support import PELLN

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"


@pytest.fixture
def sari_copy(tmp_path):
    """The example's tables without its studies, free to edit."""
    return shutil.copytree(
        SARI, tmp_path / "case", ignore=shutil.ignore_patterns("scenarios.csv", "changes.csv")
    )


@pytest.fixture
def pelln(tmp_path, monkeypatch):
    """Run a command in an empty folder. An exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(
        app, [str(word) for word in arguments], catch_exceptions=False
    )


@pytest.fixture
def pelln_process(tmp_path):
    """Run a command as a process of its own, and expect an exit code."""

    def run(*arguments, code=0, **options):
        done = subprocess.run(
            [*PELLN, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, **options
        )
        assert (done.returncode, "Traceback" in done.stderr) == (code, False), done.stderr
        return done

    return run


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("PELLN_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not on the PATH"
        )
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=quiet)
        yield chromium
        chromium.close()
