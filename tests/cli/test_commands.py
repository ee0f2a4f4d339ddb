import json
import shutil
from dataclasses import replace

import duckdb
import pandas as pd
import pytest

from pelln_pipeline import load_case
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.store.output import Output
from tests.support import edit


def test_plan_prints_a_summary_and_stores_the_plan_three_ways(pelln, tmp_path):
    done = pelln("plan", "sari")
    assert done.exit_code == 0
    assert all(
        text in done.stdout for text in ("optimal", "137 minutes", "900,567,320 IRR", "simply the robust")
    )
    out = tmp_path / "pelln-out" / "sari"
    plan = json.loads((out / "plans/base/plan.json").read_text())
    assert (plan["format"], plan["minutes"], plan["centres"]) == (1, 137, ["DC2"])
    assert pd.read_csv(out / "plans/base/costs.csv")["cost"].sum() == pytest.approx(900_567_320)
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as warehouse:
        assert warehouse.sql("SELECT scenario, minutes FROM plans").fetchall() == [("base", 137)]
        assert warehouse.sql("SELECT sum(quantity) FROM plan_loads").fetchall() == [(4 * 3128,)]
        assert warehouse.sql("SELECT count(*) FROM demand_history").fetchall() == [(160,)]
    with open_instance(Output(out)) as instance:
        assert [(run.job_name, run.is_success) for run in instance.get_runs()] == [("plan", True)]
        assert instance.telemetry_enabled is False


def test_verify_accepts_the_plan_and_rejects_an_edited_one(pelln, tmp_path):
    plan = json.loads(pelln("plan", "sari", "--json").stdout)
    file = tmp_path / "plan.json"
    file.write_text(json.dumps(plan))
    assert pelln("verify", "sari", file).exit_code == 0
    plan["trips"][0]["stops"][0]["load"]["water"] -= 1
    file.write_text(json.dumps(plan))
    done = pelln("verify", "sari", file)
    assert done.exit_code == 1
    assert "required_quantity" in done.stdout


@pytest.mark.parametrize(
    ("setting", "code", "status"),
    [("budget=750000000", 3, "infeasible"), ("time_limit_s=0.000001", 4, "no_plan")],
)
def test_exit_codes_tell_impossible_from_not_found(pelln, setting, code, status):
    done = pelln("plan", "sari", "--set", setting, "--json")
    plan = json.loads(done.stdout)
    assert (done.exit_code, plan["status"]) == (code, status)
    assert plan["reasons"]
    assert "trips" not in plan


def test_check_shows_the_papers_weights_risks_and_sigma(pelln):
    shown = pelln("check", "sari").stdout
    for figure in ("0.5758", "0.2641", "0.1083", "0.0518", "0.5957", "0.4043", "0.983", "0.9595"):
        assert figure in shown


@pytest.mark.parametrize("command", ["check", "plan"])
def test_all_faults_come_at_once_with_their_place(pelln, sari_copy, command):
    edit(sari_copy / "sites.csv", "576", "many")
    edit(sari_copy / "roads.csv", "DC1,Abmal", "DC1,Abmall")
    done = pelln(command, sari_copy, "--json")
    assert done.exit_code == 2
    places = [(f["table"], f["row"], f["column"], f["value"]) for f in json.loads(done.stdout)["errors"]]
    assert places == [("sites", 2, "population", "many"), ("roads", 2, "destination", "Abmall")]


@pytest.mark.parametrize(
    "arguments",
    [
        ("plan", "nowhere"),
        ("plan", "sari", "--set", "budget"),
        ("plan", "sari", "--set", "budjet=1"),
        ("plan", "sari", "--scenario", "nothing"),
        ("verify", "sari", "missing.json"),
    ],
)
def test_bad_arguments_exit_with_2_and_a_message(pelln, arguments):
    done = pelln(*arguments)
    assert done.exit_code == 2
    assert done.stderr.strip()


@pytest.mark.parametrize(("flags", "case"), [((), "mine"), (("--xlsx",), "mine/mine.xlsx")])
def test_init_writes_a_valid_case_and_never_overwrites(pelln, flags, case):
    assert pelln("init", "mine", *flags).exit_code == 0
    mine, sari = (json.loads(pelln("check", path, "--json").stdout) for path in (case, "sari"))
    assert mine == sari
    assert pelln("init", "mine", *flags).exit_code == 2


@pytest.mark.parametrize(("flags", "case"), [((), "mine"), (("--xlsx",), "mine/mine.xlsx")])
def test_init_offers_the_scenarios_and_says_so(pelln, flags, case):
    assert "--scenarios" in pelln("init", "plain", *flags).stdout
    assert "pelln study" in pelln("init", "mine", "--scenarios", *flags).stdout
    mine, sari = load_case(case), load_case("sari")
    assert mine.scenarios == sari.scenarios
    assert mine.for_scenario("road closed").change_list == sari.for_scenario("road closed").change_list != []


def test_lost_files_are_restored_and_the_exit_code_is_kept(pelln, sari_copy, tmp_path):
    command, out = ("plan", sari_copy, "--set", "time_limit_s=0.000001"), tmp_path / "pelln-out/case"
    first, costs = pelln(*command), (out / "plans/base/costs.csv").read_bytes()
    edit(out / "plans/base/costs.csv", "cost", "price")
    shutil.rmtree(out / "summaries")
    again = pelln(*command)
    assert (again.exit_code, again.stdout) == (4, first.stdout)
    assert (out / "plans/base/costs.csv").read_bytes() == costs and (out / "summaries/scenarios.csv").exists()


def test_an_interrupted_or_forced_solve_is_run_again(pelln, sari_copy, monkeypatch):
    solves = []

    def interrupted_at_first(*arguments):
        solves.append(solves[0] if solves else solve(*arguments))
        return replace(solves[0], interrupted=len(solves) == 1)

    monkeypatch.setattr("pelln_pipeline.stages.solving.solve", interrupted_at_first)
    for flags, count in (((), 1), ((), 2), ((), 2), (("--force",), 3)):
        assert (pelln("plan", sari_copy, *flags).exit_code, len(solves)) == (0, count)


def test_nothing_is_written_into_the_case(pelln, sari_copy, monkeypatch):
    before = sorted(sari_copy.iterdir())
    monkeypatch.chdir(sari_copy)
    assert pelln("plan", ".").exit_code == 0
    assert sorted(sari_copy.iterdir()) == before
