import json

import pandas as pd
import pytest

from tests.support import append, edit, follow_page


@pytest.fixture
def operation(pelln, sari_copy, sari_planned):
    """Sari, planned, with period 1 completed. Calling it re-plans."""
    first = json.loads((sari_planned / "plans/base/plan.json").read_bytes())
    append(sari_copy / "progress.csv", "period", "1")

    def replan(*more, code=0):
        done = pelln("replan", sari_copy, "--json", *more)
        assert done.exit_code == code, done.output
        return json.loads(done.stdout)

    replan.first, replan.out = first, sari_planned
    return replan


def said(plan):
    return " ".join(sentence for sentences in plan["news"].values() for sentence in sentences)


def test_when_all_went_as_planned_the_plan_is_kept_and_nothing_is_paid_twice(operation, sari_copy):
    first, plan = operation.first, operation()
    assert plan["past"]["minutes"] + plan["minutes"] == first["minutes"]
    assert plan["past"]["spent"] + plan["cost"]["nominal"] == pytest.approx(first["cost"]["nominal"])
    assert plan["past"]["spent"] + plan["cost"]["guaranteed"] <= first["cost"]["guaranteed"]
    for name in ("purchases", "donations", "transfers", "trips"):
        assert plan[name] == [row for row in first[name] if row["period"] == 2]
    assert "taken as planned" in " ".join(plan["notices"])

    append(sari_copy / "scenarios.csv", "scenario", "of no bearing")
    again = operation()
    assert (plan["number"], plan["cached"], again["number"], again["cached"]) == (2, False, 2, True)
    append(sari_copy / "progress.csv", "2")
    assert operation()["finished"]


def test_a_closed_road_and_lost_stock_give_a_verified_plan_within_what_remains(operation, pelln, sari_copy):
    append(sari_copy / "closed_roads.csv", "origin,destination", "Abmal,DC2")
    append(sari_copy / "counts.csv", "period,place,item,counted", "1,IFRC1,water,0", "1,DC2,water,0")
    append(sari_copy / "actual_demand.csv", "period,site,item,actual", "1,Abmal,water,630")
    plan = operation()
    assert "DC2" in plan["centres"] and {trip["period"] for trip in plan["trips"]} == {2}
    assert plan["past"]["spent"] + plan["cost"]["guaranteed"] <= 1_350_000_000
    assert plan["past"]["minutes"] + plan["minutes"] > operation.first["minutes"]
    assert "IFRC1 holds 0 water, where 1,500 was planned" in said(plan) and "no longer works" in said(plan)
    intervals = pd.read_csv(operation.out / "current/intervals.csv").set_index(["site", "item"]).sort_index()
    assert set(intervals.loc[("Abmal", "water"), "observations"]) == {21}
    assert intervals.loc[("Abmal", "water"), "mean_high"].min() > 0.2
    assert pelln("verify", sari_copy, operation.out / "current/plan.json").exit_code == 0

    listed = json.loads(pelln("history", sari_copy, "--json").stdout)
    assert [(row["plan"], row["current"]) for row in listed["plans"]] == [(1, ""), (2, "yes")]
    assert [
        (operation.out / "inputs" / row["inputs"] / "counts.csv").exists() for row in listed["plans"]
    ] == [False, True]
    assert listed["stale"] is None
    edit(sari_copy / "counts.csv", "IFRC1,water,0", "IFRC1,water,5")
    assert "has changed" in json.loads(pelln("history", sari_copy, "--json").stdout)["stale"]


def test_a_fault_or_an_impossible_week_leaves_the_last_good_plan_current(operation, sari_copy):
    operation()
    good = (operation.out / "current/plan.json").read_bytes()
    (sari_copy / "progress.csv").write_text("period,spent\n1,1349000000\n")
    assert operation(code=3)["remedies"][0]["value"] > 1_350_000_000
    append(sari_copy / "counts.csv", "period,place,item,counted", "2,IFRC1,water,0")
    assert (
        operation(code=2)["errors"][0]["cause"]
        == "This period is not completed: row 2 of progress ends with period 1."
    )
    assert (operation.out / "current/plan.json").read_bytes() == good


def test_planning_from_the_start_again_does_not_erase_the_plan_that_was_followed(operation, pelln, sari_copy):
    assert json.loads(pelln("plan", sari_copy, "--json", "--set", "budget=850000000").stdout)["centres"] == [
        "DC1"
    ]
    assert operation()["past"]["centres"] == ["DC2"]


@pytest.mark.parametrize("setting", ["replan_cron=daily", "replan_cron=0 6 31 2 *", "time_zone=Manila"])
def test_a_schedule_that_cannot_run_is_a_fault(pelln, setting):
    assert "schedule cannot run" in pelln("check", "sari", "--set", setting).stderr


def test_the_walk_through_in_the_manual_runs_as_written(pelln, tmp_path):
    for quoted, printed in follow_page("guide/operation.md", pelln):
        assert [line for line in quoted.splitlines() if line not in printed] == []
    assert json.loads((tmp_path / "pelln-out/flood/current/plan.json").read_text())["past"]["periods"] == 2


def test_new_actuals_join_the_history_and_the_reserve_carries_over(pelln, sari_copy):
    options = ("--json", "--set", "method=reserve", "--set", "epsilon=0.01")

    def water_reserve(plan):
        return next(
            row["quantity"] for row in plan["reserve"] if (row["item"], row["period"]) == ("water", 2)
        )

    first = json.loads(pelln("plan", sari_copy, *options).stdout)
    append(sari_copy / "progress.csv", "period", "1")
    same = json.loads(pelln("replan", sari_copy, *options).stdout)
    assert same["purchases"] == [row for row in first["purchases"] if row["period"] == 2]
    assert water_reserve(same) == water_reserve(first)

    append(sari_copy / "actual_demand.csv", "period,site,item,actual", "1,Abmal,water,900")
    later = json.loads(pelln("replan", sari_copy, *options).stdout)
    assert water_reserve(later) > water_reserve(first)
    assert pelln("verify", sari_copy, "pelln-out/case/current/plan.json", *options[1:]).exit_code == 0
