"""Real processes meet a kill, a full disk, damage, each other, and a user in the warehouse."""

import json
import resource
import shutil
import subprocess

import duckdb
import pytest

from benchmarks.kills import damage_in, kill, solves_in
from tests.support import PELLN, append, eventually, running


@pytest.fixture
def out(tmp_path):
    return tmp_path / "pelln-out" / "case"


@pytest.fixture
def planned(sari_planned):
    return (sari_planned / "plans/base/plan.json").read_bytes()


def test_after_a_kill_at_each_stage_the_next_run_finishes_and_repeats_no_solve(
    pelln, no_pool, sari_copy, tmp_path, out
):
    append(sari_copy / "scenarios.csv", "scenario,study,budget", "tight,a,850000000", "rich,a,1500000000")
    command, solves = ["study", sari_copy, "--study", "a", "--json"], {}
    for stage in ("dagster/history/*", "cache/solution/[!.]*", "plans/[!.]*"):
        with running([*PELLN, *command], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
            eventually(lambda stage=stage: any(out.glob(stage)), pause=0.01)
            kill(process)
        assert damage_in(out) == []
        solves = solves_in(out) | solves
    done = pelln(*command)
    assert done.exit_code == 0, done.output
    study = json.loads(done.stdout)
    assert [row["minutes"] for row in study["scenarios"]] == [140, 120]
    assert solves and solves.items() <= solves_in(out).items()


@pytest.mark.parametrize("room", [0, 100_000, 4_000_000])
def test_a_full_disk_is_a_message_and_leaves_results_whole(
    planned, pelln, pelln_process, sari_copy, out, room
):
    """A limit on the size of files stands in for the disk. It stops the cache, Dagster, and the report."""
    command = ["plan", sari_copy, "--set", "budget=850000000", "--json"]
    done = pelln_process(
        *command, code=2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert "cannot be written" in done.stderr and damage_in(out) == []
    assert json.loads(pelln(*command).stdout)["minutes"] == 140


def test_a_damaged_cache_costs_no_solve(planned, pelln, sari_copy, out):
    seconds = json.loads((out / "plans/base/record.json").read_text())["summary"]["solve_seconds"]
    for file in [
        *out.glob("cache/*/*.*"),
        *out.glob("stages/**/*.*"),
        out / "warehouse.duckdb",
        *out.glob("dagster/**/*.db"),
    ]:
        file.write_bytes(file.read_bytes()[:40] + b"damaged" * 20)
    assert pelln("plan", sari_copy).exit_code == 0
    assert (out / "plans/base/plan.json").read_bytes() == planned and damage_in(out) == []
    assert json.loads((out / "plans/base/record.json").read_text())["summary"]["solve_seconds"] == seconds


def test_two_runs_at_once_each_get_their_own_plan_while_a_user_holds_the_warehouse(
    planned, sari_copy, tmp_path, out
):
    with duckdb.connect(out / "warehouse.duckdb") as held:
        held.execute("CREATE TABLE mine AS SELECT 1")
        runs = [
            subprocess.Popen(
                [*PELLN, "plan", sari_copy, "--json", "--set", f"budget={budget}"],
                cwd=tmp_path,
                stdout=subprocess.PIPE,
            )
            for budget in (850_000_000, 1_500_000_000)
        ]
        assert [json.loads(run.communicate()[0])["minutes"] for run in runs] == [140, 120]
        assert held.sql("SELECT minutes FROM plans").fetchall() == [(137,)]
    with duckdb.connect(out / "warehouse.duckdb") as warehouse:
        minutes = json.loads((out / "plans/base/plan.json").read_text())["minutes"]
        assert warehouse.sql("SELECT minutes FROM plans").fetchall() == [(minutes,)]


def test_a_newer_format_is_refused_and_left_alone(planned, pelln, sari_copy, out):
    for name in ("pelln.json", "plans/base/record.json"):
        older = (out / name).read_text()
        (out / name).write_text(newer := older.replace('"format": 1', '"format": 2'))
        done = pelln("plan", sari_copy, "--set", "budget=850000000")
        assert (done.exit_code, "Upgrade Pelln" in done.stderr, (out / name).read_text()) == (2, True, newer)
        (out / name).write_text(older)


def test_pruning_keeps_every_plan_and_its_solve(planned, pelln, sari_copy, out):
    pelln("plan", sari_copy, "--set", "budget=850000000")
    kept = shutil.copytree(out / "plans", out.with_name("kept"))
    assert "Removed 0 entries" in pelln("prune", sari_copy).stdout and len(solves_in(out)) == 2
    pelln("prune", sari_copy, "--days", 0)
    assert len(solves := solves_in(out)) == 1
    pelln("plan", sari_copy, "--set", "budget=850000000")
    assert solves_in(out) == solves
    assert (out / "plans/base/plan.xlsx").read_bytes() == (kept / "base/plan.xlsx").read_bytes()
