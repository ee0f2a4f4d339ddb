"""Each screen's job, in a browser."""

import json

import openpyxl

from pelln_pipeline import load_case
from tests.support import eventually

ROOMY = {
    "fleet": "vehicle,capacity_kg,count,shift_minutes,shifts,max_trips,cost_per_km | truck,200,1,600,5,1,1",
    "sites": "site,population | Ash,200 | Birch,100 | Cedar,100",
    "roads": "origin,destination,minutes | Depot,Ash,130 | Depot,Birch,140 | Depot,Cedar,150 | Birch,Cedar,20",
}


def test_the_example_goes_from_the_start_to_printed_sheets(serve, tab):
    page = tab(server := serve())
    page.press("Start from the example")
    page.plans()
    page.map.locator(".route").first.wait_for(state="attached")
    page.map.locator(".timeline .trip").first.wait_for()
    page.press("Put in force")
    with page.expect_popup() as opened:
        page.follow("Loading lists and trip sheets")
    opened.value.wait_for_load_state()
    titles = opened.value.locator("h1").all_inner_texts()
    today = [trip for trip in server.plan("history/0001")["trips"] if trip["shift"] == 1]
    assert {f"truck {trip['number']}: period 1, shift 1" for trip in today} < set(titles)
    page.goto(server.url)
    page.follow("Made-up example")
    page.sees("Plan 1, in force")


def test_an_untidy_workbook_is_sorted_matched_and_mended_and_stays_as_it_was(serve, tab, tmp_path):
    book, file = openpyxl.Workbook(), tmp_path / "assessment.xlsx"
    rows = [
        ["Flood of March"],
        [],
        ["Village", "Souls", "Lat", "Lon"],
        ["Ash", 100, 1.125, 2],
        ["Birch", "many", 1.2, 2],
    ]
    for row in rows:
        book.active.append(row)
    book.save(file)
    before, page = file.read_bytes(), tab(server := serve())
    page.set_input_files("input[type=file]", file)
    assert page.input_value("#holds") == "sites"
    page.press("Use it")
    page.get_by_label("Souls").select_option("population")
    page.follow("Row 5, Population")
    page.locator(".tabulator-cell.faulty.tabulator-range-selected").get_by_text("many").wait_for()
    page.type_row("50")
    page.follow("Next: Items")
    page.open("Items")
    page.type_row("rice", "25", "1/5")
    page.type_row("oil", "1", "1")
    page.sees("Saved")
    page.open("Centres")
    page.paste('Depot\tLatitude\tLongitude\r\n"Main, north"\t1\t2\r\n')
    page.sees("Nothing to mend here")
    page.open("Settings")
    page.get_by_label("Load of one truck").fill("900")
    page.keyboard.press("Enter")
    page.sees("There is nothing to deliver yet")

    with page.expect_download() as download:
        page.follow("Download as Excel")
    download.value.save_as(tmp_path / "back.xlsx")
    for case in map(load_case, (server.case, tmp_path / "back.xlsx")):
        assert case.tables["sites"][["population", "latitude"]].to_numpy().tolist() == [
            [100, 1.125],
            [50, 1.2],
        ]
        assert case.column("items", "per_person").tolist() == [1, 0.2]
        assert (case.names("centres"), case.settings.vehicle_capacity_kg) == (("Main, north",), 900)
    assert file.read_bytes() == before


def test_rows_are_deleted_and_that_is_undone(serve, tab, villages):
    page = tab(server := serve(villages().case), "o/case/data")
    page.cell(3, 0).click()
    page.press("Delete the chosen rows")
    page.sees("2 rows")
    assert server.rows("sites") == ["site,population", "Ash,100", "Cedar,100"]
    page.press("Undo an edit to Sites")
    page.cell(3, 0).get_by_text("Birch").wait_for()
    assert len(server.rows("sites")) == 4


def test_the_plan_is_the_commands_and_answers_why(serve, tab, villages, pelln):
    page = tab(
        server := serve(
            villages(sites="site,population,priority | Ash,100,3 | Birch,100,2 | Cedar,100,1").case
        ),
        "o/case/plan",
    )
    page.plans()
    assert json.loads(pelln("plan", server.case, "--out", "apart", "--json").stdout) == server.plan()
    page.map.locator("#place").select_option("Cedar")
    eventually(lambda: page.input_value("#site") == "Cedar", pause=0.1)
    page.press("Ask")
    page.sees("Period 1, day 3")
    page.sees("A last_day of 1 for it")


def test_no_plan_says_why_and_offers_what_to_do(serve, tab, villages):
    page = tab(serve(villages(stock="place,item,initial | Depot,rice,120").case), "o/case/plan")
    page.press("Make the plan")
    page.sees("No plan can deliver all the need")
    page.press("Deliver what can be, shared fairly")
    page.sees("It meets 40% of the need")


def test_a_moved_stop_shows_its_effect_and_the_rest_is_planned_around_it(serve, tab, villages):
    page = tab(server := serve(villages(**ROOMY).case), "o/case/plan")
    page.plans()
    assert server.plan()["minutes"] == 260 + 310
    page.open("Adjust")
    page.fill("#site", "Birch")
    page.keyboard.press("Enter")
    page.follow("Move this stop")
    page.select_option("#to", page.locator("#to option", has_text="too full").get_attribute("value"))
    page.sees("No plan can hold this move")
    page.select_option("#to", "day 4")
    page.sees("+270")
    page.sees("No rule is broken")
    assert not (server.case / "own_trips.csv").exists()
    page.press("Make this move")
    page.sees("Kept trip to Birch")
    page.map.get_by_text("3 trips, 840 minutes").wait_for()
    page.press("Re-plan the rest")
    page.sees("840 minutes, with 3 trips")
    assert [
        (trip["shift"], trip["stops"][0]["site"]) for trip in server.plan()["trips"] if trip.get("own")
    ] == [(4, "Birch")]


def test_pins_kept_trips_roads_and_trucks_are_edits_that_can_be_undone(serve, tab, villages):
    page = tab(server := serve(villages(**ROOMY).case), "o/case/plan")
    page.plans()
    page.goto(f"{server.url}o/case/adjust?site=Birch")
    page.fill("#origin", "cedar")
    page.press("Close")
    page.sees("Road closed: Cedar to Birch")
    page.sees("+270")
    page.press("Undo closing the road from Cedar to Birch")
    page.sees("Undone")
    page.press("Keep this trip")
    page.sees("Kept trip to")
    page.select_option("#rule", "never")
    page.select_option("#vehicle", "truck")
    page.press("Pin")
    page.sees("A trip that you keep breaks a rule")
    page.press("Remove: Birch is never served by truck")
    page.sees("No rule is broken")
    page.press("One more truck")
    eventually(lambda: load_case(server.case).column("fleet", "count") == [2])
    assert [len(load_case(server.case).tables[name]) for name in ("own_trips", "pins", "changes")] == [
        2,
        0,
        0,
    ]


def test_aims_what_ifs_and_an_own_plan_are_compared_and_one_is_chosen(serve, tab, villages, tmp_path):
    page = tab(server := serve(villages(**ROOMY).case), "o/case/compare")
    page.press("Compare the three aims")
    page.waits_for_the_job()
    page.select_option("#what-if", "One more truck")
    page.press("Add and plan")
    page.waits_for_the_job()
    (own := tmp_path / "mine.csv").write_text("trip,site,day\n1,Ash,1\n2,Birch,1\n3,Cedar,3")
    page.set_input_files("input[type=file]", own)
    page.sees("breaks 1 rule")
    rows = {
        " ".join(row.split("\t")[0].split()): row for row in page.locator("#plans tbody tr").all_inner_texts()
    }
    assert {"As the tables stand", "Least cost", "Least waiting", "One more truck"} < set(rows)
    assert "570" in rows["As the tables stand"]
    assert "840" in page.locator("#plans tr", has_text="Your own plan").inner_text()
    page.press("Choose One more truck")
    page.sees("2 × truck")
    assert {trip["shift"] for trip in server.plan()["trips"]} == {1}


def test_a_day_is_ticked_off_on_a_phone_and_tomorrow_is_planned(serve, tab, villages, pelln):
    page = tab(server := serve(villages(**ROOMY).case), "o/case/plan")
    page.plans()
    page.press("Put in force")
    page.set_viewport_size({"width": 360, "height": 740})
    page.follow("In part")
    page.get_by_label("rice").fill("60")
    page.press("Save")
    page.sees("Arrived: 60 rice")
    page.reload()
    page.sees("Arrived: 60 rice")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    if page.locator("#rest").count():
        page.select_option("#rest", "delivered")
    page.press("End day 1 and re-plan")
    page.sees("Plan 2, in force")
    page.sees("Day 2")
    (correction,) = load_case(server.case).tables["deliveries"].itertuples()
    replanned = json.loads(pelln("replan", server.case, "--out", server.out, "--json").stdout)
    assert (replanned["number"], replanned["cached"], correction.delivered) == (2, True, 60)
    loads = (stop for trip in replanned["trips"] for stop in trip["stops"] if stop["site"] == correction.site)
    assert sum(stop["load"]["rice"] for stop in loads) == correction.planned - 60
    page.press("Undo ending day 1")
    page.sees("Plan 1, in force")


def test_names_with_markup_stay_text_on_every_screen(serve, tab, villages):
    site, depot, item = "<img src=x onerror=alert(1)>", "</script><b>D", "r<i>&amp;'"
    tables = {
        "sites": f"site,population,latitude,longitude,<u>odd | {site},100,1,2,1",
        "centres": f"centre,latitude,longitude | {depot},1.1,2",
        "items": f"item,weight_kg,per_person | {item},1,1",
        "stock": f"place,item,initial | {depot},{item},50",
        "fleet": "vehicle,capacity_kg,count,shifts | <s>t,100,1,2",
        "scenarios": "scenario | <b>wet",
        "settings": "setting,value | allow_shortage,true | currency,<b>",
    }
    page = tab(server := serve(villages(roads=None, **tables).case), "o/case/data")
    page.cell(2, 0).get_by_text(site).wait_for()
    page.plans()
    page.press("Put in force")
    page.sees("Plan 1, in force")
    page.sees(site)
    for path in (
        "data",
        f"plan?site={site}",
        f"adjust?site={site}&move=0",
        "compare",
        "today",
        "sheets",
        "map",
        f"data?table={site}",
    ):
        page.goto(f"{server.url}o/case/{path}")
        assert page.locator("b, i, u, s, img[src=x]").count() == 0, path


def test_what_is_ticked_still_counts_after_a_replan_drops_its_visit(serve, tab, villages):
    page = tab(server := serve(villages().case), "o/case/plan")
    page.plans()
    page.press("Put in force")
    page.press("✓ Delivered")
    page.sees("1 of 1")
    site = page.inner_text(".visits strong")
    server.act(
        "o/case/do/edit_rows",
        table="own_trips",
        at=0,
        was=[["trip", "site"]],
        now=[["trip", "site", "day"], ["late", site, "5"]],
    )
    page.press("Re-plan")
    page.sees("Plan 2, in force")
    page.sees("Arrived: 100 rice")
    server.act("o/case/do/undo")
    server.act("o/case/do/end_day", day="1 1", rest="missed")
    page.sees("Plan 3, in force")
    assert site not in {stop["site"] for trip in server.plan("current")["trips"] for stop in trip["stops"]}


def test_a_replan_that_finds_nothing_leaves_the_plan_in_force_and_offers_to_share(serve, tab, villages):
    page = tab(server := serve(villages().case), "o/case/plan")
    page.plans()
    page.press("Put in force")
    page.sees("Plan 1, in force")
    server.act(
        "o/case/do/edit_rows",
        table="stock",
        at=1,
        was=[["Depot", "rice", "1000"]],
        now=[["Depot", "rice", "150"]],
    )
    page.press("Re-plan")
    page.sees("No new plan was found, so the last one stays in force")
    page.sees("Plan 1, in force")
    page.press("Deliver what can be, shared fairly")
    page.sees("It meets 50% of the need")
