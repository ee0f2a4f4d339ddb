"""The headline never claims what the history contradicts, and the margin is explained beside it."""

import json
from dataclasses import replace

import openpyxl
import pytest

from pelln_pipeline import load_case, plan_case, read_plan
from pelln_pipeline.plan.plan import Cost, Plan, Reserve, Shortfall, Stop
from pelln_pipeline.planning import release
from pelln_pipeline.prepare import prepare
from pelln_pipeline.problem.margins.promise import Promise
from pelln_pipeline.report.words.guarantee import chance, demand_promise, guarantee
from pelln_pipeline.report.words.margins import cost_margin, margins_by_item
from tests.support import CASES

FIELD = CASES / "field"
KEPT = Promise("calibrated", "each site", 0.9, 0.9, dates=30, achieved=0.93, kept=True)
TABLES = {
    "settings": "setting,value\nvehicle_capacity_kg,5000\nmethod,robust",
    "items": "item,weight_kg,per_person\nrice,1,1",
    "sites": "site,population\nAsh,1000",
    "centres": "centre\nDepot",
    "warehouses": "warehouse\nStore",
    "supply": "supplier,item,price,risk\nMill,rice,2,0.5",
    "lanes": "origin,destination,minutes\nMill,Store,5\nStore,Depot,5",
    "roads": "origin,destination,minutes\nDepot,Ash,20",
    "stock": "place,item,initial\nStore,rice,300",
    "factors": "factor,target,share\narrivals,demand,0.1",
    "demand_history": "date,site,item,expected,actual\n"
    + "\n".join(f"{2000 + year},Ash,rice,1000,{900 + 20 * year}" for year in range(19)),
}


@pytest.fixture
def case(tmp_path):
    (folder := tmp_path / "case").mkdir()
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture
def printed_by(pelln):
    def run(*arguments):
        done = pelln(*arguments)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


@pytest.fixture
def problem(case):
    return prepare(load_case(case)).problem


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({}, ["at least 90%", "30 past dates", "93% of the sites"], "few"),
        ({"subject": "all sites at once"}, ["all sites at once", "93% of the dates"], "few"),
        (
            {"dates": 6, "supported": 6 / 7},
            ["at least 86%", "too few dates for the 90%", "takes 9"],
            "least 90",
        ),
        ({"dates": 0, "supported": 0, "achieved": None}, ["None:", "too little history"], "probability"),
        ({"method": "dro-budget", "dates": 0, "achieved": None, "kept": None}, ["no demand history"], "few"),
        ({"method": "dro-budget", "dates": 3}, ["too few dates to confirm 90%"], "Set method"),
        (
            {"method": "saa", "achieved": 0.6, "kept": False, "recommended": "reserve"},
            ["Not borne out", "60% of the sites", "Set method to reserve"],
            "at least",
        ),
        ({"items_without_history": ("soap",)}, ["Nothing is promised for soap"], "few"),
    ],
)
def test_the_promise_stands_beside_its_evidence(problem, changes, said, unsaid):
    text = demand_promise(problem, replace(KEPT, **changes))
    assert [words for words in said if words not in text] == []
    assert unsaid not in text


def test_a_chance_is_never_rounded_up_to_certainty():
    assert [chance(share) for share in (6 / 7, 0.95, 0.975, 0.99999, 1)] == [
        "86%",
        "95%",
        "97.5%",
        "99.99%",
        "100%",
    ]


def test_a_shortage_of_goods_or_of_reserve_promises_nothing(case, problem):
    (case / "supply.csv").write_text("supplier,item,price,risk,capacity\nMill,rice,2,0.5,100")
    assert plan_case(load_case(case, {"allow_shortage": "true"})).guarantee.startswith(
        "None: there is a shortage"
    )
    partial = Plan(reserve=(Reserve(item="rice", period=1, quantity=20),))
    text = guarantee(replace(problem, reserve=50, allows_shortage=True), KEPT, partial)
    assert text.startswith("None:") and "20 of 50 rice" in text


def test_goods_that_a_short_site_could_have_had_are_not_released_as_a_reserve(case):
    prepared = prepare(load_case(case, {"allow_shortage": "true"}))
    full = plan_case(load_case(case)).decisions()
    trip = full.trips[0].model_copy(update={"stops": (Stop(site="Ash", load={"rice": 1000}),)})
    short = Shortfall(period=1, site="Ash", item="rice", required=1100, delivered=1000, quantity=100)
    kept = Reserve(item="rice", period=1, quantity=100)
    plan = full.model_copy(update={"trips": (trip,), "shortfalls": (short,), "reserve": (kept,)})
    assert release(prepared, plan, "base").reserve == ()


def test_the_margin_explains_why_more_is_bought(case, problem):
    assert margins_by_item(problem, plan_case(load_case(case))).to_dict("records") == [
        {
            "item": "rice",
            "assessed_need": 1000,
            "margin": 100,
            "required": 1100,
            "need_cost": 1400,
            "margin_cost": 200,
        }
    ]


def test_a_negative_cost_margin_says_so():
    assert cost_margin(Cost(nominal=100, guaranteed=90), "EUR").startswith("-10 EUR. It is negative")
    assert cost_margin(Cost(nominal=100, guaranteed=100), "EUR") == ""


def test_every_output_gives_the_same_guarantee_and_the_reserve(printed_by, case, opened, tmp_path):
    checked = json.loads(printed_by("check", case, "--set", "method=reserve", "--json"))
    printed = printed_by("plan", case, "--set", "method=reserve", "--out", "out")
    plan = read_plan(tmp_path / "out/plans/base/plan.json")
    (kept,) = plan.reserve
    assert checked["reserve"] == [kept.model_dump()]
    assert "at least 95%" in plan.guarantee and plan.guarantee in printed
    assert not [notice for notice in plan.notices if "more than" in notice]
    book = openpyxl.load_workbook(tmp_path / "out/plans/base/plan.xlsx")
    summary = list(book["Summary"].values)
    assert ("Guarantee", plan.guarantee) in [row[:2] for row in summary]
    assert ("rice", 1000, 1000, kept.quantity, 1400, 2 * kept.quantity) in [row[:6] for row in summary]
    assert list(book["Reserve"].values)[1] == (1, "Depot", "rice", kept.quantity)
    page = opened(tmp_path / "out/report.html")
    assert page.inner_text("#guarantee") == plan.guarantee
    assert f"Depot\t{kept.quantity} rice" in page.inner_text("#reserve")


def test_a_study_draws_every_method_against_the_diagonal(printed_by, no_pool, case, opened, tmp_path):
    printed = printed_by("study", case, "--set", "frontier_solves=2", "--out", "out")
    assert "Which method to use" in printed and "kept, recommended" in printed
    page = opened(tmp_path / "out/report.html")
    for chart in ("#backtest-sites", "#backtest-dates"):
        legend = page.text_content(f"{chart} .legend")
        assert all(name in legend for name in ("as promised", "calibrated", "reserve", "dro-ellipsoid"))


def test_history_beyond_the_range_gives_the_service_it_shows_and_a_better_method():
    plan = plan_case(load_case(FIELD / "history-beyond-range"))
    assert plan.guarantee.startswith("Not borne out") and "67% of the sites" in plan.guarantee
    assert any(f"Set method to {method}" in plan.guarantee for method in ("calibrated", "reserve"))
    assert not [notice for notice in plan.notices if "guarantee" in notice]


def test_history_that_cuts_the_need_is_in_the_first_lines(printed_by):
    first, second = printed_by("plan", FIELD / "history-cuts-need").splitlines()[:2]
    assert "less than the assessed need" in first
    assert all(words in second for words in ("450 rice where 900", "too high", "set method to calibrated"))


def test_history_from_elsewhere_counts_as_evidence():
    plan = plan_case(load_case(FIELD / "history-elsewhere"))
    assert "past dates, each left out" in plan.guarantee
