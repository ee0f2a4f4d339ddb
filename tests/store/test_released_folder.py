"""An output folder of each release still opens. Never regenerate one.

Each archive in `released/` holds `case/` and `out/`: Sari was planned, period 1 was completed, the road from Abmal to
DC2 closed, and it was re-planned, always with `--set solver=highs`. The reports are left out, for their size.
Those named for a commit also had a study of two scenarios, and keep their cache and Dagster instance.
`format-1` is from a1bdc79 too, without those.
`b878e70-fleet` is only the first plan of a made-up case: one truck serves Cedar, Birch and Ash on days 1, 2 and 3.
"""

import json
import tarfile
from pathlib import Path

import dagster as dg
import duckdb
import pytest

from pelln_pipeline import read_plan
from tests.support import append

RELEASED = Path(__file__).parent / "released"
COMMITS = ("a1bdc79", "b878e70")


@pytest.fixture(params=["format-1", *COMMITS])
def out(tmp_path, request):
    with tarfile.open(RELEASED / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "out"


@pytest.fixture
def run(pelln, out):
    def command(name, *more):
        done = pelln(name, "case", *more, "--out", out, "--set", "solver=highs", "--json")
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    return command


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    ("folder", "minutes"), [("plans/base", 137), ("history/0001", 137), ("history/0002", 71), ("current", 71)]
)
def test_each_plan_is_read_and_keeps_every_rule(run, out, folder, minutes):
    plan = read_plan(out / folder / "plan.json")
    assert (plan.format, plan.minutes, plan.centres, plan.bottlenecks) == (1, minutes, ("DC2",), ())
    verdict = run("verify", out / folder / "plan.json")
    assert (verdict["valid"], verdict["minutes"]) == (True, minutes)


def test_the_history_is_listed_and_compared(run):
    listed = run("history")
    assert [(row["plan"], row["minutes"], row["current"]) for row in listed["plans"]] == [
        (1, 137, ""),
        (2, 140, "yes"),
    ]
    assert [row["share_met"] for row in listed["plans"]] == [1, 1]
    assert listed["stale"] is None
    assert "Takes 71 minutes against 68." in run("history", "--compare", 1, 2)["sentences"]


def test_the_operation_goes_on_and_its_earlier_plans_stay_as_they_were(run, out, tmp_path):
    before = contents(out / "history/0001") | contents(out / "history/0002")
    plan = run("replan")
    assert (plan["past"]["minutes"], plan["minutes"]) == (69, 71)
    assert (out / "current/report.html").is_file()
    append(tmp_path / "case/progress.csv", "2")
    assert run("replan")["finished"]
    assert contents(out / "history/0001") | contents(out / "history/0002") == before


def test_planning_into_it_again_renews_the_warehouse_and_the_report(run, out):
    assert run("plan")["minutes"] == 137
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as warehouse:
        assert warehouse.sql("SELECT minutes, share_met FROM summary_scenarios").fetchall() == [(137, 1)]
    assert (out / "report.html").is_file()
    assert [row["minutes"] for row in run("history")["plans"]] == [137, 140]


@pytest.mark.parametrize("out", COMMITS, indirect=True)
def test_its_runs_are_kept_with_their_events_though_its_settings_name_classes_that_are_gone(run, out):
    assert "pelln_pipeline.assets.event_log" in (out / "dagster/dagster.yaml").read_text()
    assert [row["minutes"] for row in run("study", "--study", "money")["scenarios"]] == [140, 120]
    assert "pelln_pipeline" not in (out / "dagster/dagster.yaml").read_text()
    with dg.DagsterInstance.from_config(str(out / "dagster")) as instance:
        earlier = instance.get_runs()[::-1][:3]
        assert [(one.job_name, one.is_success) for one in earlier] == [
            ("plan", True),
            ("study", True),
            ("replan", True),
        ]
        made = instance.all_logs(earlier[1].run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION)
    assert {entry.dagster_event.partition for entry in made} == {None, "base", "tight", "rich"}


@pytest.mark.parametrize("out", ["b878e70-fleet"], indirect=True)
def test_a_day_can_be_recorded_against_a_plan_of_a_release_that_knew_no_days(run, out, tmp_path):
    append(tmp_path / "case/progress.csv", "period,day", "1,1")
    append(tmp_path / "case/deliveries.csv", "day,site,item,delivered", "1,Cedar,rice,60")
    plan = run("replan")
    # That release wrote only the cost of all trips, which is shared out by their minutes.
    assert (plan["past"]["minutes"], plan["past"]["spent"]) == (300, round(30 * 300 / 840, 2))
    assert plan["changes"] == {"kept": 2, "dropped": 0, "new": 1, "changed": 0}
