import json

import duckdb
import pandas as pd
import pytest
from pelln_pipeline.assets.instance import open_instance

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


def test_nothing_is_written_into_the_case(pelln, sari_copy, monkeypatch):
    before = sorted(sari_copy.iterdir())
    monkeypatch.chdir(sari_copy)
    assert pelln("plan", ".").exit_code == 0
    assert sorted(sari_copy.iterdir()) == before
