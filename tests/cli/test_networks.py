"""The commands on cases that have only depots, and on cases that are short."""

import json
import shutil

import pandas as pd
import pytest

from pelln_pipeline.messages.sentences import shortage_hint
from tests.support import CASES, append, edit

pytestmark = pytest.mark.usefixtures("no_pool")

ABSENT = ("warehouse", "supplier", "federation", "follower", "leader", "risk", "guaranteed", "stress test")


@pytest.fixture
def depots(tmp_path):
    return shutil.copytree(CASES / "field/depots-only", tmp_path / "case")


@pytest.fixture
def short(depots):
    """600 rice for a need of 900."""
    edit(depots / "stock.csv", "500", "300")
    return depots


@pytest.mark.parametrize(("name", "minutes"), [("depots-only", 105), ("two-depots-one-site", 130)])
def test_every_command_works_on_depots_and_mentions_no_other_tier(pelln, tmp_path, name, minutes):
    case = shutil.copytree(CASES / "field" / name, tmp_path / "case")
    append(case / "scenarios.csv", "scenario,study,method", "plain,methods,nominal", "safe,methods,robust")
    said = {}
    for command, *more in (
        ["check"],
        ["plan"],
        ["verify", "pelln-out/case/plans/base/plan.json"],
        ["study"],
        ["replan"],
        ["history"],
    ):
        done = pelln(command, case, *more)
        assert done.exit_code == 0, done.output
        said[command] = done.stdout.replace(str(tmp_path), "")
    assert f"Recomputed: {minutes} minutes.\n" in said["verify"]
    assert pd.read_csv("pelln-out/case/summaries/scenarios.csv")["minutes"].tolist() == [minutes] * 3
    assert [(command, word) for command in said for word in ABSENT if word in said[command].lower()] == []
    assert "share met" not in said["study"]


def test_check_names_the_setting_in_its_first_line(pelln, short):
    assert pelln("check", short).stdout.splitlines()[0].endswith(shortage_hint())
    found = json.loads(pelln("check", short, "--json").stdout)
    assert found["obstacles"] == found["shortages"] and "300" in found["shortages"][0]


def test_check_does_not_call_an_allowed_shortage_fatal(pelln, short):
    append(short / "settings.csv", "allow_shortage,true")
    said = pelln("check", short).stdout
    assert "will share out" in said and "can exist" not in said and shortage_hint() not in said
    assert json.loads(pelln("check", short, "--json").stdout)["obstacles"] == []
    assert "No plan can exist" in pelln("check", short, "--set", "max_centres=1").stdout


def test_plan_names_the_setting_in_its_first_line(pelln, short):
    done = pelln("plan", short)
    assert done.exit_code == 3
    assert done.stdout.splitlines()[0].endswith(shortage_hint()) and done.stdout.count(shortage_hint()) == 1


def test_a_study_shows_the_share_met_when_a_scenario_is_short(pelln, depots):
    append(depots / "settings.csv", "allow_shortage,true")
    append(depots / "scenarios.csv", "scenario", "twice")
    append(depots / "changes.csv", "scenario,change,amount", "twice,scale demand,2")
    rows = json.loads(pelln("study", depots, "--json").stdout)["scenarios"]
    assert [row["share_met"] for row in rows] == pytest.approx([1, 1000 / 1800])
    said = pelln("study", depots).stdout
    assert "share met" in said and "55.5%" in said
