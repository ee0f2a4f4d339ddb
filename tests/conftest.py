import functools
import gc
import os
import shutil
import subprocess

import pytest
from typer.testing import CliRunner

from pelln_pipeline.cli.main import app
from pelln_pipeline.data import SARI
from pelln_pipeline.store.source import Source
from tests.support import CASES, PELLN

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
gc.set_threshold(200_000)  # As the command does, and for its reason.

# A worker takes one file at a time, so a long one that came last would leave the other workers idle.
LONGEST_FIRST = ("assets", "store", "optimise", "cli", "operation", "test_install.py", "report", "case")


def pytest_collection_modifyitems(items):
    ranks = {name: rank for rank, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.relative_to(CASES.parent).parts[0], len(ranks)))


def pytest_runtest_setup(item):
    if item.get_closest_marker("gurobi") and not _has_gurobi():
        pytest.skip("Gurobi is not installed, or has no valid licence")


@functools.cache
def _has_gurobi():
    try:
        import gurobipy
    except ImportError:
        return False
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
            model.optimize()
    except gurobipy.GurobiError:
        return False
    return True


def copy_sari(folder):
    return shutil.copytree(SARI, folder, ignore=shutil.ignore_patterns("scenarios.csv", "changes.csv"))


@pytest.fixture
def sari_copy(tmp_path):
    """The example's tables without its studies, free to edit."""
    return copy_sari(tmp_path / "case")


@pytest.fixture(scope="session")
def _first_output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    command = ["plan", str(copy_sari(folder / "case")), "--out", str(folder / "out")]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    return folder / "out"


@pytest.fixture
def sari_planned(_first_output, tmp_path):
    """The output folder as `pelln plan` on `sari_copy` leaves it."""
    return shutil.copytree(_first_output, tmp_path / "pelln-out" / "case")


@pytest.fixture
def no_pool(monkeypatch):
    """A study solves in this process, since starting its workers takes longer than a small case does."""
    monkeypatch.setattr("pelln_pipeline.assets.running.study.available_cores", lambda: 1)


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


# One truck makes one trip a day, to one of three villages that each fill it.
VILLAGES = {
    "settings": "setting,value | shift_start,08:00 | method,nominal | solver,highs | work_limit,2",
    "items": "item,weight_kg,per_person | rice,1,1",
    "sites": "site,population | Ash,100 | Birch,100 | Cedar,100",
    "centres": "centre | Depot",
    "stock": "place,item,initial | Depot,rice,1000",
    "roads": "origin,destination,minutes | Depot,Ash,130 | Depot,Birch,140 | Depot,Cedar,150",
    "fleet": "vehicle,capacity_kg,count,shift_minutes,shifts | truck,100,1,480,5",
}


@pytest.fixture
def villages(tmp_path):
    """Writes that case, or the tables that are given over it. A bar separates rows, and None removes a table."""
    folder = tmp_path / "case"

    def write(**tables):
        tables = tables if folder.exists() else VILLAGES | tables
        folder.mkdir(exist_ok=True)
        for name, text in tables.items():
            if text is None:
                (folder / f"{name}.csv").unlink(missing_ok=True)
            else:
                (folder / f"{name}.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return Source(folder, tmp_path / "out", {})

    return write
