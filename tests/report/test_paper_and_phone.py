"""The report on A4 and on a phone, and following one vehicle through it."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from tests.support import CASES

ITEMS = [f"ItemWithAVeryLongName{number}" for number in range(12)]
SITES = [f"Village{number}" for number in range(14)]
HIDDEN_CELLS = """() => [...document.querySelectorAll("td, th, .chart text")].filter(cell => {
  const [own, box] = [cell, cell.closest(".scroll, section")].map(node => node.getBoundingClientRect());
  return own.width && (own.right > box.right + 1 || own.left < box.left - 1);
}).map(cell => cell.textContent)"""


@pytest.fixture
def short(villages, pelln):
    """Many long items, all short, over two periods. No road reaches the last village."""
    source = villages(
        settings="setting,value | allow_shortage,true | periods,2 | vehicle_capacity_kg,250 "
        "| work_limit,1 | shift_start,07:00",
        items=" | ".join(["item,weight_kg,per_person", *(f"{item},1,1" for item in ITEMS)]),
        sites=" | ".join(["site,population", *(f"{site},988139" for site in SITES)]),
        stock=" | ".join(["place,item,initial", *(f"Depot,{item},2600" for item in ITEMS)]),
        roads=" | ".join(["origin,destination,minutes", *(f"Depot,{site},30" for site in SITES[:-1])]),
        fleet=None,
    )
    plan = json.loads(pelln("plan", source.case, "--out", source.out, "--json").stdout)
    return plan, source.out / "report.html"


def test_every_site_and_trip_is_on_paper_and_a_phone_hides_no_cell(short, opened):
    plan, report = short
    page = opened(report, width=390)
    assert page.inner_text("#worst-off") == "Worst off: Village13 gets nothing."
    assert page.locator("#worst-off").bounding_box()["y"] < 400
    page.select_option("#place", SITES[0])
    assert "07:30" in page.inner_text("#details-calls")
    assert page.evaluate(HIDDEN_CELLS) == []
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH")
    page.pdf(path="report.pdf", format="A4")
    printed = subprocess.run(
        ["pdftotext", "-layout", "report.pdf", "-"], capture_output=True, text=True
    ).stdout
    trips = {int(number) for number in re.findall(r"^\s*(\d+) +[12] +07:00 +Depot →", printed, re.MULTILINE)}
    assert trips == set(range(1, len(plan["trips"]) + 1)) and len(trips) > 100
    assert set(re.findall(r"site +(Village\d+)", printed)) == set(SITES)
    calls = sum(
        stop["site"] == SITES[0] for trip in plan["trips"] if trip["period"] == 1 for stop in trip["stops"]
    )
    assert len(re.findall(r"Trip \d+, 07:\d\d:", printed)) == calls
    assert len(re.findall("There is too little", printed)) == len(ITEMS)
    assert not page.locator("#bottlenecks details").evaluate("details => details.open")


def test_one_set_of_filters_follows_a_vehicle_and_outlasts_a_reload(pelln, opened):
    done = pelln("plan", CASES / "district", "--out", "out", "--set=work_limit=0.5", "--json")
    trips, report = json.loads(done.stdout)["trips"], Path("out/report.html").resolve()
    assert report.stat().st_size < 1_500_000
    page, first = opened(report, width=390), trips[0]
    assert page.evaluate(HIDDEN_CELLS) == []
    page.select_option("#day", str(first["shift"]))
    at_work = {(trip["vehicle"], trip["number"]) for trip in trips if trip["shift"] == first["shift"]}
    assert page.inner_text("#timeline-summary").startswith(f"{len(at_work)} vehicle")
    page.select_option("#vehicle", f"{first['vehicle']} {first['number']}")
    page.reload()
    page.wait_for_selector("body[data-state=complete]")
    own = sum(all(trip[key] == first[key] for key in ("vehicle", "number", "shift")) for trip in trips)
    assert page.locator("#timeline .trip").count() == page.locator("#trips tbody tr").count() == own
    page.locator("#timeline .trip").first.focus()
    assert first["stops"][0]["site"] in page.inner_text("#timeline-trip")

    for _ in range(5):
        page.click("#zoom-in")
    page.select_option("#place", "V05")
    chosen, sheet = page.locator(".place.chosen").bounding_box(), page.locator("#map-view").bounding_box()
    assert all(0 < chosen[at] - sheet[at] < sheet[size] for at, size in (("x", "width"), ("y", "height")))

    cells = openpyxl.load_workbook("out/plans/base/plan.xlsx")["Trips, period 1"].values
    on_sheets = {time for row in cells if isinstance(row[0], int) for time in row[2].split()}
    assert (
        set(page.evaluate("TRIPS.flatMap(trip => trip.stops.map(stop => clock(stop.arrival)))")) == on_sheets
    )
