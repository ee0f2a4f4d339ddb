import json

import duckdb
import pandas as pd
import pytest

from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.optimise.state.search import Search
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


def test_odd_names_and_a_failure_harm_no_other_scenario(study, sari_copy, tmp_path):
    rows = ["../../escape,odd,,", "سیل: ۲/۳,odd,,", "=1+1,odd,,", "huge,odd,paper,0.001"]
    append(sari_copy / "scenarios.csv", "scenario,study,formulation,vehicle_capacity_kg", *rows)
    found = study("--study", "odd", code=2)
    assert [row["status"] for row in found.values()] == ["optimal", "optimal", "optimal", "failed"]
    assert "truckloads" in found["huge"]["reasons"]
    plans = tmp_path / "pelln-out" / "case" / "plans"
    assert {file.parent.parent for file in tmp_path.rglob("plan.json")} == {plans}
    assert "'=1+1" in (plans.parent / "summaries" / "scenarios.csv").read_text()


def session_for(case, out, **options):
    return Session(Inputs.read(Source.named(str(case), out, {})), **options)


def test_force_solves_again(sari_copy, tmp_path):
    for force, cached in [(False, False), (False, True), (True, False)]:
        session = session_for(sari_copy, tmp_path / "out", force=force)
        assert [entry.cached for entry in session.solve([session.run("base")]).values()] == [cached]


def test_a_larger_budget_that_ran_out_of_time_takes_the_smaller_ones_plan(sari_copy, tmp_path, monkeypatch):
    append(sari_copy / "scenarios.csv", "scenario,budget", "more,1400000000")
    session = session_for(sari_copy, tmp_path / "out")
    with monkeypatch.context() as patch:
        patch.setattr("pelln_pipeline.optimise.search.running.choose_and_search", Search.progress)
        assert session.publish([session.run("more")])[session.run("more")].value.summary["minutes"] > 137
    session.publish([session.run("base")])
    plans = session.results().value.plans
    assert plans[["scenario", "status", "minutes"]].to_numpy().tolist() == [
        ["base", "optimal", 137],
        ["more", "feasible", 137],
    ]


def test_summaries_explain_flat_curves_and_price_robustness(no_pool, sari_copy, tmp_path):
    rows = ["a,sure,0.9,", "b,sure,0.99,", "dro,methods,,dro-ellipsoid", "sampled,methods,,saa"]
    append(sari_copy / "scenarios.csv", "scenario,study,confidence,method", *rows)
    session = session_for(sari_copy, tmp_path / "out")
    session.publish([session.run(name) for name in ("a", "b", "dro", "sampled")])
    session.close()
    summaries = session.results().value.summaries
    assert summaries["trends"]["finding"].str.startswith(
        "Flat: the margins are the robust ones"
    ).tolist() == [True]
    dro, sampled = summaries["methods"].itertuples()
    assert dro.price_of_robustness == pytest.approx(137 / sampled.minutes - 1)
    assert dro.cost_over_saa > 0
