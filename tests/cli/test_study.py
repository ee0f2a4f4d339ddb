import json

import duckdb
import pandas as pd
import pytest

from pelln_pipeline.assets.running import study as studies
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.assets.running.launch import Launcher
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source
from tests.support import append, edit


@pytest.fixture
def study(pelln, sari_copy):
    def run(*arguments, code=0):
        done = pelln("study", sari_copy, "--json", "--set", "frontier_solves=0", *arguments)
        assert done.exit_code == code, done.stderr
        return {row["scenario"]: row for row in json.loads(done.stdout)["scenarios"]}

    return run


def solved(rows):
    return {name for name, row in rows.items() if not row["cached"]}


def test_a_study_solves_only_what_an_edit_touches(study, sari_copy, tmp_path, request):
    append(
        sari_copy / "scenarios.csv", "scenario,study,budget", "poor,money,750000000", "tight,money,850000000"
    )
    first = study()
    assert {name: (row["status"], row["minutes"]) for name, row in first.items()} == {
        "base": ("optimal", 137),
        "poor": ("infeasible", None),
        "tight": ("optimal", 140),
    }
    assert solved(first) == {"base", "poor", "tight"}
    request.getfixturevalue("no_pool")  # What the workers have cached must serve any later run.
    assert solved(study()) == set()
    edit(sari_copy / "scenarios.csv", "poor,money,750000000", "rich,money,1500000000")
    assert solved(study()) == {"rich"}
    out = tmp_path / "pelln-out" / "case"
    assert not (out / "plans" / "poor").exists()
    assert pd.read_csv(out / "summaries" / "sensitivity.csv")["minutes"].tolist() == [140, 120]
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as warehouse:
        assert warehouse.sql("SELECT DISTINCT scenario FROM plan_required ORDER BY 1").fetchall() == [
            ("base",),
            ("rich",),
            ("tight",),
        ]
        assert warehouse.sql("SELECT minutes FROM summary_hierarchy").fetchall() == [(137,), (112,)]
    edit(sari_copy / "roads.csv", "DC2,Abmal,11", "DC2,Abmal,10")
    again = study("--study", "money")
    assert pd.read_csv(out / "summaries" / "scenarios.csv")["minutes"][0] == 135
    assert solved(again) == {"rich", "tight"}
    assert again["rich"]["minutes"] == 120


def test_a_plan_after_a_study_keeps_its_summaries_and_analyses(no_pool, study, pelln, sari_copy, tmp_path):
    append(sari_copy / "scenarios.csv", "scenario,budget", "tight,850000000")
    study()
    out = tmp_path / "pelln-out" / "case"
    before = {file.name: file.read_bytes() for file in (out / "summaries").iterdir()}
    pelln("plan", sari_copy, "--scenario", "tight", "--set", "frontier_solves=0")
    assert {file.name: file.read_bytes() for file in (out / "summaries").iterdir()} == before
    assert "hierarchy.csv" in before and ", scenario tight<" in (out / "report.html").read_text()
    study()
    assert ", scenario base<" in (out / "report.html").read_text()


def test_odd_names_and_a_failure_harm_no_other_scenario(study, sari_copy, tmp_path):
    rows = ["../../escape,odd,,", "سیل: ۲/۳,odd,,", "=1+1,odd,,", "huge,odd,paper,0.001"]
    append(sari_copy / "scenarios.csv", "scenario,study,formulation,vehicle_capacity_kg", *rows)
    found = study("--study", "odd", code=2)
    assert [row["status"] for row in found.values()] == ["optimal", "optimal", "optimal", "failed"]
    assert "truckloads" in found["huge"]["reasons"]
    plans = tmp_path / "pelln-out" / "case" / "plans"
    assert {file.parent.parent for file in tmp_path.rglob("plan.json")} == {plans}
    assert "'=1+1" in (plans.parent / "summaries" / "scenarios.csv").read_text()


@pytest.fixture
def launched(tmp_path):
    """The job and partition of each run since the last call."""
    seen = set()

    def new_runs():
        with open_instance(Output(tmp_path / "pelln-out" / "case")) as instance:
            runs = [run for run in reversed(instance.get_runs()) if run.run_id not in seen]
        seen.update(run.run_id for run in runs)
        return [run.tags.get("dagster/partition", run.job_name) for run in runs]

    return new_runs


def test_a_study_runs_only_what_is_missing_failed_or_stale(no_pool, study, launched, sari_copy, tmp_path):
    rows = ["tight,a,850000000,", "rich,a,1500000000,", "broken,b,,0.001"]
    append(sari_copy / "scenarios.csv", "scenario,study,budget,vehicle_capacity_kg", *rows)
    out = tmp_path / "pelln-out" / "case"
    study("--study", "a")
    assert launched() == ["prepare", "tight", "base", "rich", "analyse", "summarise"]
    assert solved(study("--study", "a")) == set() and launched() == []

    edit(sari_copy / "scenarios.csv", "850000000", "860000000")
    append(sari_copy / "settings.csv", "time_zone,Asia/Tehran")
    append(sari_copy / "progress.csv", "period,remark", "1,fine")
    assert solved(study("--study", "a")) == {"tight"}
    assert launched() == ["prepare", "tight", "summarise"]

    edit(out / "plans/rich/trips.csv", "DC", "dc")
    (out / "stages/problem/base/arrays.npz").write_bytes(b"damaged")
    (out / "report.html").unlink()
    assert solved(study("--study", "a")) == set()
    assert launched() == ["base", "rich", "summarise"] and (out / "report.html").is_file()

    study("--study", "b", code=2)
    study("--study", "b", code=2)
    assert launched() == ["broken", "summarise", "broken"]
    assert solved(study("--study", "a", "--force")) == {"tight", "rich"}


def test_a_study_keeps_its_own_settings_when_the_ui_prepares_the_case_meanwhile(
    no_pool, study, sari_copy, tmp_path, monkeypatch
):
    append(sari_copy / "scenarios.csv", "scenario,study,confidence", "a,all,0.9", "b,all,0.8")
    run_scenario, intrusions = studies.run_scenario, [Source(sari_copy, tmp_path / "pelln-out/case")]

    def after_the_ui(launcher, key, force):
        if key == "a" and intrusions:
            Launcher(launcher.instance, intrusions.pop()).run("prepare")
        run_scenario(launcher, key, force)

    monkeypatch.setattr(studies, "run_scenario", after_the_ui)
    rows = study("--study", "all", "--set", "budget=850000000")
    assert [row["minutes"] for row in rows.values()] == [140, 140] and not intrusions


def test_a_larger_budget_that_ran_out_of_time_takes_the_smaller_ones_plan(
    no_pool, study, pelln, sari_copy, monkeypatch
):
    append(sari_copy / "scenarios.csv", "scenario,study,budget", "more,a,1400000000")
    with monkeypatch.context() as patch:
        patch.setattr("pelln_pipeline.optimise.search.running.choose_and_search", Search.progress)
        first = pelln("plan", sari_copy, "--scenario", "more", "--json", "--set", "frontier_solves=0")
    assert json.loads(first.stdout)["minutes"] > 137
    more = study("--study", "a")["more"]
    assert (more["status"], more["minutes"], more["cached"]) == ("feasible", 137, True)


def test_summaries_explain_flat_curves_and_price_robustness(no_pool, pelln, sari_copy):
    rows = ["a,all,0.9,", "b,all,0.99,", "dro,all,0.8,dro-budget", "sampled,all,0.8,saa"]
    append(sari_copy / "scenarios.csv", "scenario,study,confidence,method", *rows)
    summaries = json.loads(pelln("study", sari_copy, "--study", "all", "--json").stdout)["summaries"]
    assert [
        row["finding"].startswith("Flat: the margins are the robust ones") for row in summaries["trends"]
    ] == [True]
    dro, sampled = summaries["methods"]
    assert dro["price_of_robustness"] == pytest.approx(137 / sampled["minutes"] - 1)
    assert dro["cost_over_saa"] > 0
