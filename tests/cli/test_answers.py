"""A command that is repeated shows its kept answer, unless anything that it read or wrote has changed."""

import json
import shutil
import subprocess
import sys

import pytest

from pelln_pipeline.cli.running import ask
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.source import Source
from pelln_pipeline.optimise.solve import Solved, solve
from pelln_pipeline.store.answers import Answer
from tests.support import append, edit

HEAVY = {"dagster", "duckdb", "highspy", "numpy", "pandas", "pandera"}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "pelln-out" / "case"


def in_new_process(folder, *arguments):
    """What the command printed, and the large libraries that it loaded."""
    command = [sys.executable, "-X", "importtime", "-m", "pelln_pipeline", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout, HEAVY & {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_a_repeated_plan_prints_the_same_without_the_pipeline(pelln, sari_copy, tmp_path):
    first = pelln("plan", sari_copy).stdout
    assert "137 minutes" in first
    assert in_new_process(tmp_path, "plan", sari_copy) == (first, set())


def test_a_repeated_study_says_that_all_was_cached(pelln, sari_copy, tmp_path):
    append(sari_copy / "scenarios.csv", "scenario,study", "twin,a")
    command = ("study", sari_copy, "--study", "a", "--json")
    first = json.loads(pelln(*command).stdout)
    again, loaded = in_new_process(tmp_path, *command)
    assert [row["cached"] for row in first["scenarios"]] == [False]
    first["scenarios"][0]["cached"] = True
    assert (json.loads(again), loaded) == (first, set())


def test_every_change_to_the_case_or_the_output_withdraws_the_answer(pelln, sari_copy, out, monkeypatch):
    pelln("plan", sari_copy)

    def stands(scenario="base", **overrides):
        source = Source.named(str(sari_copy), out, overrides)
        return ask(source, "plan", scenario, False).standing_answer() is not None

    assert stands() and not stands("other") and not stands(budget="1")
    kept = [*sari_copy.iterdir(), *out.glob("cache/solution/*"), *out.glob("cache/answer/*")]
    kept += [file for file in out.rglob("*.*") if file.relative_to(out).parts[0] not in ("cache", "dagster")]
    assert {"sites.csv", "plan.xlsx", "trips.parquet", "report.html", "warehouse.duckdb"} < {
        file.name for file in kept
    }
    for file in kept:
        content = file.read_bytes()
        file.write_bytes(content.replace(b"137", b"138") if b"137" in content else content + b"0")
        assert not stands(), file
        file.unlink()
        assert not stands(), file
        file.write_bytes(content)
        assert stands(), file
    for added in (sari_copy / "fleet.csv", out / "warehouse.duckdb.wal", out / "plans" / "stray"):
        added.write_text("")
        assert not stands(), added
        added.unlink()
    (out / "plans" / ".DS_Store").write_text("")
    assert stands()
    monkeypatch.setattr("pelln_pipeline.store.answers.code_version", lambda: "newer")
    assert not stands()


def test_a_changed_attachment_outside_the_case_withdraws_the_answer(sari_copy, tmp_path, out):
    (flood := tmp_path / "flood.geojson").write_text("{}")
    source = Source.named(str(sari_copy), out, {"closed_areas": "../flood.geojson"})
    inputs, question = Inputs.read(source), ask(source)
    question.keep(answer := Answer([], 3), inputs.snapshot, inputs.origins, lambda: True)
    assert question.standing_answer() == answer
    flood.write_text("{ }")
    assert question.standing_answer() is None


def test_lost_files_are_restored_and_the_exit_code_is_kept(pelln, sari_copy, out):
    command = ("plan", sari_copy, "--set", "time_limit_s=0.000001")
    first, costs = pelln(*command), (out / "plans/base/costs.csv").read_bytes()
    again = pelln(*command)
    assert (again.exit_code, again.stdout) == (4, first.stdout)
    edit(out / "plans/base/costs.csv", "cost", "price")
    shutil.rmtree(out / "summaries")
    assert pelln(*command).stdout == first.stdout
    assert (out / "plans/base/costs.csv").read_bytes() == costs and (out / "summaries/scenarios.csv").exists()


def test_an_interrupted_or_forced_solve_is_run_again(pelln, sari_copy, monkeypatch):
    solves = []

    def interrupted_at_first(*arguments):
        solves.append(solves[0] if solves else solve(*arguments))
        return Solved(solves[0].plan, solves[0].seconds, interrupted=len(solves) == 1)

    monkeypatch.setattr("pelln_pipeline.flow.scenario.solve", interrupted_at_first)
    for flags, count in (((), 1), ((), 2), ((), 2), (("--force",), 3)):
        assert (pelln("plan", sari_copy, *flags).exit_code, len(solves)) == (0, count)
