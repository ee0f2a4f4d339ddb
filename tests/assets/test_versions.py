"""Which code bears on which asset, and on the cache of solves."""

import ast
import json
import os
import pkgutil
import shutil
import subprocess
import tomllib

import dagster as dg
import pytest

from benchmarks.kills import solves_in
from pelln_pipeline.assets.graph import asset_store
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.stages.publishing import publish_plan
from pelln_pipeline.stages.replan import Replanner
from pelln_pipeline.stages.report import write_report
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.version import code_behind
from tests.support import CHECKOUT, PELLN, append

PACKAGE = CHECKOUT / "pelln_pipeline"


def test_an_edit_to_the_report_or_a_command_discards_no_solve_and_one_to_the_engine_does(
    sari_copy, sari_planned, tmp_path
):
    copy = tmp_path / "copy"
    for name in ("pelln_pipeline", "assets", "sql", "data"):
        shutil.copytree(CHECKOUT / name, copy / name)
    shutil.copy(CHECKOUT / "workspace.yaml", copy)
    append(sari_copy / "scenarios.csv", "scenario,study", "twin,a")

    def study():
        command = [*PELLN, "study", sari_copy, "--study", "a", "--out", sari_planned, "--json"]
        done = subprocess.run(command, cwd=copy, env=os.environ, capture_output=True, check=True)
        with open_instance(Output(sari_planned)) as instance:
            runs = len(instance.get_runs(dg.RunsFilter(tags={"dagster/partition": "base"})))
        return json.loads(done.stdout)["scenarios"][0]["cached"], runs

    solves = solves_in(sari_planned)
    append(copy / "pelln_pipeline/report/page/web/report.css", "h1 { color: teal }")
    append(copy / "pelln_pipeline/cli/plan.py", "# An edit.")
    assert study() == (True, 1) and solves_in(sari_planned) == solves
    assert "teal" in (sari_planned / "report.html").read_text()
    assert not asset_store(Output(sari_planned)).current_version("study_report")
    append(copy / "pelln_pipeline/optimise/router/ruin.py", "# An edit.")
    assert study() == (False, 2)


def test_the_engines_version_covers_all_of_it_and_nothing_that_shows_a_plan():
    files, libraries = code_behind(solve)
    engine = {file for file in (PACKAGE / "optimise").rglob("*.py") if file.name != "__init__.py"}
    other_entry_points = {"export.py", "indifference.py", "precompile.py", "supplying.py"}
    assert {file.name for file in engine - files} == other_entry_points
    assert {file.relative_to(PACKAGE).parts[0] for file in files}.isdisjoint(
        {"report", "cli", "case", "store"}
    )
    assert {"highspy", "gurobipy", "numba", "numpy", "scipy"} <= libraries


def test_every_query_and_page_file_counts_for_the_code_that_reads_it():
    files = code_behind(write_report, Replanner)[0]
    assert {*(CHECKOUT / "sql").glob("*.sql"), *(PACKAGE / "report/page/web").iterdir()} <= files
    assert not any("web" in file.parts for file in code_behind(publish_plan)[0])


@pytest.mark.parametrize("function", [write_report, Replanner])
def test_no_import_is_missed(function):
    files = code_behind(function)[0]
    trees = (ast.parse(file.read_text()) for file in files if file.suffix == ".py")
    for node in (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)):
        assert not node.level
        for module in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names)):
            file = CHECKOUT / f"{module.replace('.', '/')}.py"
            assert file in files or not file.is_file()


def test_the_linter_forbids_each_of_dagsters_private_modules():
    lint = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["ruff"]["lint"]
    modules = (module.name for module in pkgutil.iter_modules(dg.__path__))
    private = {f"dagster.{name}" for name in modules if name.startswith("_") and not name.endswith("__")}
    assert "TID251" in lint["select"] and private <= lint["flake8-tidy-imports"]["banned-api"].keys()
