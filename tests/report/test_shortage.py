"""What each output says of a plan that falls short. The plan is written out here, so no solver is involved."""

import io
import json

import openpyxl
import pandas as pd
import pytest

from pelln_pipeline.cli.plan_summary import print_plan
from pelln_pipeline.messages.sentences import shortage_hint
from pelln_pipeline.plan.plan import Cost, Plan, Shortfall, Stop, Trip
from pelln_pipeline.report.words.comparison import compare
from pelln_pipeline.report.words.findings import findings
from pelln_pipeline.report.words.headline import proof
from pelln_pipeline.report.words.need import percent
from pelln_pipeline.stages.publishing import folder_contents
from pelln_pipeline.stages.solving import Solution
from tests.stages import page, prepared_scenario

TABLES = {
    "settings": "setting,value\nvehicle_capacity_kg,5000\nallow_shortage,true",
    "items": "item,weight_kg,per_person\nrice,1,1\n<i>soap,0.5,1",
    "sites": "site,population,latitude,longitude\nAsh,200,10,20\nBirch,200,10.2,20.2",
    "centres": "centre,latitude,longitude\nNorth,10.3,20\nSouth,9.8,20.1",
    "roads": "origin,destination,minutes\nNorth,Ash,20\nSouth,Ash,30\nSouth,Birch,10",
    "stock": "place,item,initial\nNorth,rice,200\nSouth,rice,120\nSouth,<i>soap,100",
}
SOAP = "<i>soap"
PLAN = Plan(
    minutes=120,
    bound=90,
    cost=Cost(nominal=0, guaranteed=0),
    centres=("North", "South"),
    trips=tuple(
        Trip(period=1, centre=centre, stops=(Stop(site=site, load=load),))
        for centre, site, load in (
            ("North", "Ash", {"rice": 200}),
            ("South", "Ash", {SOAP: 50}),
            ("South", "Birch", {"rice": 120, SOAP: 50}),
        )
    ),
    shortfalls=tuple(
        Shortfall(period=1, site=site, item=item, required=200, delivered=units, quantity=200 - units)
        for site, item, units in (("Ash", SOAP, 50), ("Birch", SOAP, 50), ("Birch", "rice", 120))
    ),
    bottlenecks=tuple(f"Bottleneck {number}." for number in range(1, 7)),
)
VERDICT = "plan with shortfalls, verified. It meets 25% to 80% of each item's need."
WORST_OFF = "Worst off: Birch, with 42.5% of its need."
REFUSED = Plan(
    status="infeasible", reasons=(f"There is too little rice. {shortage_hint()}", "This is proven.")
)


@pytest.fixture
def run(tmp_path):
    (case := tmp_path / "case").mkdir()
    for name, text in TABLES.items():
        (case / f"{name}.csv").write_text(text)
    return prepared_scenario(case)


@pytest.fixture
def printed(run, capsys, tmp_path):
    def lines(plan):
        print_plan(run.case, run.prepared.problem, plan, tmp_path, None)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line.strip("─ ")]

    return lines


@pytest.fixture
def report(run, opened, tmp_path):
    def open_plan(plan, width=1280):
        (tmp_path / "report.html").write_text(page(run, plan, "case"), encoding="utf-8")
        return opened(tmp_path / "report.html", width)

    return open_plan


@pytest.mark.parametrize(
    ("share", "words"),
    [(0, "0%"), (1e-6, "under 0.1%"), (0.29, "29%"), (2 / 3, "66.6%"), (0.99999, "99.9%"), (1, "100%")],
)
def test_only_all_or_nothing_reads_as_such(share, words):
    assert percent(share) == words


def test_the_terminal_leads_with_the_need_met_and_what_would_help(printed):
    lines = printed(PLAN)
    assert lines[:12] == [
        f"Scenario base: {VERDICT}",
        "How much of the need is met",
        "item delivered required share lowest site share",
        f"{SOAP} 100 400 25%",
        "rice 320 400 80% 60%",
        WORST_OFF,
        "What would help most",
        *(f"- Bottleneck {number}." for number in range(1, 5)),
        "and 2 more in the report and plan.xlsx",
    ]
    assert f"1 South Birch 1 145 50 {SOAP}, 120 rice" in lines
    assert not [line for line in lines if line.startswith(("Guarantee", "Nominal cost"))]


def test_the_workbook_leads_with_the_same_and_has_no_empty_sheet(run):
    book = openpyxl.load_workbook(
        io.BytesIO(folder_contents(run.case, run.prepared, PLAN, Solution(PLAN, 0, ""))[0]["plan.xlsx"])
    )
    assert book.sheetnames == [
        "Summary",
        "Need met by site",
        "Delivery totals",
        "Stock",
        "Shortfalls",
        "Loading lists",
        "Trips, period 1",
        "deliveries",
        "own_trips",
    ]
    rows = [row[:5] for row in book["Summary"].values if any(row)]
    assert rows[0][0] == f"Scenario base: {VERDICT}"
    assert rows[3:5] == [(SOAP, 100, 400, 0.25, None), ("rice", 320, 400, 0.8, 0.6)]
    assert tuple(row[1] for row in rows[5:12]) == (WORST_OFF, *PLAN.bottlenecks)
    assert list(book["Need met by site"].values) == [
        ("Site", SOAP, "rice", "all items"),
        ("Birch", 0.25, 0.6, 0.425),
        ("Ash", 0.25, 1, 0.625),
    ]
    assert (1, "South", "Ash", SOAP, 50) in book["Delivery totals"].values


def test_geojson_gives_each_site_its_share(run):
    places = json.loads(
        folder_contents(run.case, run.prepared, PLAN, Solution(PLAN, 0, ""))[0]["places.geojson"]
    )["features"]
    shares = {place["properties"]["name"]: place["properties"]["share_met"] for place in places}
    assert shares == {"North": None, "South": None, "Ash": 0.625, "Birch": 0.425}


def test_the_report_shows_shares_senders_and_nothing_that_the_case_lacks(report):
    shown = report(PLAN, width=390)
    assert shown.inner_text("h1") == VERDICT.replace("plan", "Plan", 1)
    assert "rice\t320\t400\t80%\t60%" in shown.inner_text("#need")
    assert "Birch\t25%\t60%" in shown.inner_text("#need-by-site")
    assert "North\tAsh\t1\t200\t200 rice" in shown.inner_text("#deliveries")
    assert "Bottleneck 6." not in shown.inner_text("#bottlenecks")
    shown.click("#bottlenecks summary")
    assert "Bottleneck 6." in shown.inner_text("#bottlenecks")
    shown.select_option("#place", "Ash")
    calls = shown.inner_text("#details-calls")
    assert "200 rice from North" in calls and f"50 {SOAP} from South" in calls
    assert "rice\t200\t200\t200\t100%" in shown.inner_text("#details-needs")
    assert "Ash: 62.5% of the need met" in shown.text_content("#map-view")
    assert all(key in shown.inner_text("#legend") for key in ("50% to 75%", "Under 50%"))
    text = shown.inner_text("main").lower()
    assert [word for word in ("guarantee", "supplier", "federation", "cost", "money") if word in text] == []
    assert shown.locator("main i").count() == 0
    assert shown.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_plan_that_can_deliver_nothing_is_shown_too(printed, report, run):
    nothing = [
        Shortfall(period=1, site=site, item=item, required=200, delivered=0, quantity=200)
        for site in ("Ash", "Birch")
        for item in (SOAP, "rice")
    ]
    plan = PLAN.model_copy(update={"trips": (), "minutes": 0, "bound": 0, "shortfalls": tuple(nothing)})
    assert printed(plan)[0].endswith("It meets 0% of the need.")
    assert "rice\t0\t400\t0%" in report(plan).inner_text("#need")
    assert "plan.xlsx" in folder_contents(run.case, run.prepared, plan, Solution(plan, 0, ""))[0]


def test_a_refusal_names_the_setting_first_and_once(printed, report):
    lines, shown = printed(REFUSED), report(REFUSED)
    assert lines[0].endswith(shortage_hint()) and shown.inner_text("h1").endswith(shortage_hint())
    assert "- There is too little rice." in lines
    assert " ".join(lines).count("allow_shortage") == shown.inner_text("main").count("allow_shortage") == 1


def test_a_site_with_two_centres_has_not_moved_when_only_the_order_of_trips_differs():
    reordered = PLAN.model_copy(update={"trips": PLAN.trips[::-1]})
    assert compare(PLAN, reordered, "").sentences == [
        "Falls short by 380 units, and meets 25% to 80% of each item's need.",
        WORST_OFF,
    ]


def test_a_bound_of_zero_is_not_offered_as_a_proof():
    assert proof(PLAN.model_copy(update={"status": "feasible", "bound": 0}), "").startswith(
        "Nothing is proven yet"
    )


def test_a_study_names_sites_with_nothing_and_warns_of_unproven_shares(villages, pelln, no_pool):
    source = villages(scenarios="scenario | cut", changes="scenario,change,place | cut,close road,Cedar")
    done = pelln("study", source.case, "--out", source.out, "--set=allow_shortage=true")
    assert done.exit_code == 0, done.output
    table = pd.read_csv(source.out / "summaries/scenarios.csv")
    assert table[["lowest_site_share", "sites_with_nothing"]].to_numpy().tolist() == [[1, 0], [0, 1]]
    assert "Worst off: Cedar gets nothing." in (source.out / "report.html").read_text(encoding="utf-8")
    assert findings({"scenarios": table.assign(status="optimal")}) == {}
    (warning,) = findings({"scenarios": table.assign(status="feasible")})["Shares"]
    assert warning.startswith("The plans of cut are not proven best")
