"""What each output says of a plan with a fleet. The plan is written out here, so no solver is involved."""

import io
import json

import openpyxl
import pytest

from pelln_pipeline.cli.plan_summary import print_plan
from pelln_pipeline.plan.plan import Cost, Plan, Stop, Trip
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.stages.checking import check
from pelln_pipeline.stages.ingest import copy_case, ingest
from pelln_pipeline.stages.publishing import folder_contents, publish_plan
from pelln_pipeline.stages.solving import Solution
from pelln_pipeline.stages.summaries import summarise
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source
from pelln_pipeline.wording import time_of_day
from tests.stages import page, prepared_scenario

VAN = "<i>van"
TABLES = {
    "settings": "setting,value\nshift_start,22:00\nstop_minutes,5",
    "items": "item,weight_kg,volume_m3,per_person\nrice,1,0.01,1",
    "sites": "site,population,latitude,longitude\nAsh,200,10,20\nBirch,200,10.2,20.2",
    "centres": "centre,latitude,longitude\nNorth,10.3,20\nSouth,9.8,20.1",
    "roads": "origin,destination,minutes,km\nNorth,Ash,40,20\nSouth,Birch,10,5",
    "stock": "place,item,initial\nNorth,rice,200\nSouth,rice,200",
    "fleet": "vehicle,capacity_kg,capacity_m3,count,loading_minutes,shift_minutes,shifts,cost_per_shift\n"
    f"{VAN},400,2,,15,250,2,10\nlorry,9000,,3,,,,",
}
PLAN = Plan(
    minutes=240,
    bound=200,
    cost=Cost(nominal=20, guaranteed=20),
    centres=("North", "South"),
    trips=tuple(
        Trip(
            period=1,
            centre=centre,
            stops=(Stop(site=site, load={"rice": rice}),),
            vehicle=VAN,
            number=number,
            shift=shift,
            start=start,
        )
        for centre, site, rice, number, shift, start in (
            ("North", "Ash", 100, 1, 1, 100),
            ("North", "Ash", 100, 1, 1, 0),
            ("South", "Birch", 200, 2, 2, 0),
        )
    ),
)


@pytest.fixture
def run(tmp_path):
    (case := tmp_path / "case").mkdir()
    for name, text in TABLES.items():
        (case / f"{name}.csv").write_text(text)
    run = prepared_scenario(case)
    assert verify(run.prepared.problem, PLAN).violations == ()
    return run


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("minutes", "time"), [(425, "07:05"), (1439.6, "00:00 (+1 day)"), (2 * 1440 + 90, "01:30 (+2 days)")]
)
def test_a_clock_time_says_which_day_it_is(minutes, time):
    assert time_of_day(minutes) == time


def test_the_terminal_says_how_many_work_where_beside_how_many_there_are(run, capsys, tmp_path):
    print_plan(run.case, run.prepared.problem, PLAN, tmp_path, None)
    said = lines(capsys.readouterr().out)
    assert f"Vehicles 2 × {VAN}" in said
    assert f"{VAN} 1 2 as needed 1 at North, 1 at South" in said and "lorry 1 0 3" in said
    assert f"1 {VAN} 1 1 23:40 North → Ash → North 100 40 100 1" in said


def test_check_shows_the_fleet(run, pelln):
    assert any(line.startswith(f"{VAN} 400 2 1 15 250 2") for line in lines(pelln("check", "case").stdout))
    van, lorry = json.loads(pelln("check", "case", "--json").stdout)["fleet"]
    assert (van["count"], lorry["count"], lorry["shift_minutes"]) == (None, 3, None)


def test_the_files_carry_the_vehicle_and_the_clock(run):
    files, tables = folder_contents(run.case, run.prepared, PLAN, Solution(PLAN, 0, ""))
    assert tables["stops"]["arrival_minute"].tolist() == [55, 55, 25]
    book = openpyxl.load_workbook(io.BytesIO(files["plan.xlsx"]))
    assert list(book["Vehicles used"].values)[1] == (VAN, "1", 2, "as needed", "1 at North, 1 at South")
    assert list(book["Vehicles"].values)[1] == (1, VAN, 1, "North", 1, 2, 200, 80, 0.4, 0.25, 0.5)
    assert [row[5:8] for row in book["Schedule"].values][1:3] == [
        ("22:00", "23:40", 2),
        ("23:40", "01:20 (+1 day)", 1),
    ]
    sheet = list(book["Trips, period 1"].values)
    assert sheet[0][0] == f"{VAN} 1: period 1, shift 1"
    assert [row[2] for row in sheet if row[0] == 1] == ["22:55\n00:35 (+1 day)", "22:25"]
    trip = json.loads(files["trips.geojson"])["features"][2]["properties"]
    expected = {"vehicle": VAN, "number": 2, "shift": 2, "start": 0, "load_m3": 2, "end_time": "22:40"}
    assert trip.items() >= expected.items()


def test_a_study_shows_the_vehicles_used(run, tmp_path):
    checked = check(ingest(copy_case(Source(tmp_path / "case", tmp_path / "out"))))
    output = Output(tmp_path / "out")
    record = publish_plan(output, checked.scenario("base"), run.prepared, Solution(PLAN, 0, "key")).record
    row = summarise(output, checked, assess(run.case), [record], {}, {}).tables["scenarios"].iloc[0]
    assert (row["vehicles_used"], row["vehicles"]) == (2, f"2 × {VAN}")
    failed = summarise(output, checked, assess(run.case), [], {"base": "It broke."}, {}).tables["scenarios"]
    assert failed["vehicles"].isna().all() and failed["reasons"].tolist() == ["It broke."]


def test_the_report_draws_each_vehicles_shifts(run, opened, tmp_path):
    (tmp_path / "report.html").write_text(page(run, PLAN, "case"), encoding="utf-8")
    shown = opened(tmp_path / "report.html", 390)
    assert shown.inner_text("#vehicles") == f"2 × {VAN}" and shown.locator("main i").count() == 0
    assert "1 at North, 1 at South" in shown.inner_text("#fleet")
    assert f"{VAN} 1 40% 25% 50%" in " ".join(shown.inner_text("#timeline").split())
    bar = shown.locator("#timeline .trip").first
    assert bar.get_attribute("title").startswith("Trip 1, 23:40 to 01:20 (+1 day)")
    assert "left: 40%; width: 40%; --full: 50%" in bar.get_attribute("style")
    shown.select_option("#centre", "South")
    assert shown.locator("#timeline .trip").count() == 1
    assert shown.evaluate("document.documentElement.scrollWidth") <= 390
