import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from pelln_pipeline.wording import days_and_hours
from tests.report.conftest import opened  # noqa: F401
from tests.support import follow_page

AWAY = {
    "settings": "setting,value | shift_start,08:00 | stop_minutes,30 | start_date,2027-01-11 | "
    "currency,USD | periods,2",
    "sites": "site,population,priority,opens,last_day | Ash,100,3,,1 | Birch,300,1,15:00,",
    "fleet": "vehicle,capacity_kg,count,shift_minutes,shifts,break_start,break_minutes,nights,"
    "cost_per_km,cost_per_shift | truck,1000,1,480,3,12:00,60,1,2,100",
}


@pytest.mark.parametrize(
    ("minutes", "words"),
    [(0, "0 minutes"), (200.4, "3 hours 20 minutes"), (1439.7, "1 day"), (3700, "2 days 14 hours")],
)
def test_a_wait_is_told_in_its_two_largest_units(minutes, words):
    assert days_and_hours(minutes) == words


def test_every_output_tells_the_days_the_pauses_and_the_costs(pelln, folder_with, opened):  # noqa: F811
    printed = " ".join(pelln("plan", folder_with(**AWAY), "--out", "out").stdout.split())
    assert "Finishes on day 1 of period 2, Thu 2027-01-14 Mean wait 4 hours" in printed
    assert "540 USD for fuel and 400 USD for hire" in printed
    book = openpyxl.load_workbook("out/plans/base/plan.xlsx")
    lines = [row[0] for row in book["Trips, period 1"].iter_rows(values_only=True)]
    assert "truck 1: period 1, shift 1, Mon 2027-01-11" in lines
    assert "Wait from 11:00 to 15:00, at Birch." in lines
    assert "Night on the road from Birch, 90 minutes before Depot. Go on in shift 2, Tue 2027-01-12." in lines
    assert [row[1] for row in book["Who is served when"].iter_rows(values_only=True)][:3] == [
        "Site",
        "Ash",
        "Birch",
    ]
    page = opened(Path("out/report.html").resolve())
    assert page.inner_text("#waiting") == "4 hours"
    told = page.locator("#served-chart title").all_text_contents()
    assert told == ["Day 1: 100 people", "Day 1: 300 people", "Complete on day 1: Ash"]
    assert [page.locator(f"#timeline {part}").count() for part in (".trip", ".waiting", ".night")] == [
        2,
        1,
        1,
    ]


def test_a_study_compares_the_objectives(pelln, folder_with, no_pool):
    case = folder_with(
        fleet="vehicle,capacity_kg,count,pace,cost_per_km,cost_per_shift | own,1000,1,1.1,1,0 | hired,1000,1,1,1,400",
        scenarios="scenario,study,objective | cheap,goals,cost | soon,goals,waiting",
    )
    assert (
        pelln(
            "study", case, "--out", "out", "--set", "split_deliveries=false", "--set", "frontier_solves=0"
        ).exit_code
        == 0
    )
    rows = pd.read_csv("out/summaries/scenarios.csv").set_index("objective")
    assert [rows[column].idxmin() for column in ("minutes", "guaranteed_cost", "waiting")] == [
        "minutes",
        "cost",
        "waiting",
    ]
    assert rows.loc[["minutes", "cost"], ["fuel", "hire"]].to_numpy().tolist() == [[135, 400], [135, 0]]


def test_a_replan_keeps_the_objective_and_the_clock(pelln, folder_with):
    case, settings = (
        folder_with(**AWAY),
        ("--out", "out", "--set", "objective=cost", "--set", "split_deliveries=false"),
    )
    assert pelln("replan", case, *settings).exit_code == 0
    (case / "progress.csv").write_text("period\n1\n")
    done = pelln("replan", case, *settings, "--json")
    plan = json.loads(done.stdout)
    assert (plan["status"], plan["objective"]["name"]) == ("optimal", "cost")
    assert [
        (trip["period"], stop["site"], stop["arrives"]) for trip in plan["trips"] for stop in trip["stops"]
    ] == [(2, "Ash", 60), (2, "Birch", 420)]


def test_the_guide_does_what_it_says(pelln):
    for quoted, printed in follow_page("guide/clock.md", pelln):
        assert all(" ".join(line.split()) in " ".join(printed.split()) for line in quoted.splitlines())
