"""Waybills, the 5W, languages, and the way that a driver is told."""

import re
import shutil

import openpyxl
import pandas as pd
import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from pelln_pipeline import CaseError, load_case
from pelln_pipeline.store.source import Source
from tests.stages import replan
from tests.support import CASES, CHECKOUT, follow_page

PAPERS = CHECKOUT / "pelln_pipeline/report/papers"
SETTINGS = (
    "setting,value | shift_start,08:00 | work_limit,2 | start_date,2024-04-02 | organisation,Made-up Aid"
)
NAMED = {
    "settings": SETTINGS,
    "items": "item,weight_kg,per_person,volume_m3,Unité | rice,12.5,0.08,0.02,sack",
    "sites": "site,population,priority,district,pcode,focal point | Ash,100,3,North,ZZ01,Chief "
    "| Birch,100,2,North,ZZ02, | Cedar,100,1,South,ZZ03,",
    "drivers": "vehicle,plate,driver | truck,ZZ 101,Made-up Driver",
}


def rows(source, file, sheet=None):
    book = openpyxl.load_workbook(source.out / "current" / file)
    return [
        [cell for cell in row if cell not in (None, "")]
        for row in (book[sheet] if sheet else book.active).values
    ]


def text(*where):
    return "\n".join(" | ".join(map(str, row)) for row in rows(*where))


def numbers(plan):
    return {stop.site: stop.waybill for trip in plan.trips for stop in trip.stops}


def test_a_waybill_names_its_parties_and_goods_and_has_three_signatures(villages):
    plan = replan(source := villages(**NAMED)).plan
    title, parties, headings, rice, total, _, *signatures = rows(source, "waybills.xlsx")[:9]
    assert title == [f"Waybill {numbers(plan)['Ash']}"]
    assert parties[0].splitlines() == [
        "Date: Tue 2024-04-02 (period 1, day 1)",
        "From: Made-up Aid, Depot",
        "To: Ash (North, ZZ01)",
        "Contact: Chief",
        "Vehicle: truck 1",
        "Plate: ZZ 101",
        "Driver: Made-up Driver",
    ]
    assert headings == ["Item", "Unit", "Quantity", "kg", "m³", "Received", "Missing", "Damaged"]
    assert (rice, total) == (["rice", "sack", 8, 100, 0.16], ["Total", 100, 0.16])
    assert [line.partition(":")[0] for (line,) in signatures] == ["Storekeeper", "Driver", "Consignee"]


def test_a_waybill_keeps_its_number_through_replans_and_none_is_used_twice(villages):
    first = numbers(replan(villages(**NAMED)).plan)
    missed = {"progress": "period,day | 1,1", "deliveries": "day,site,item,delivered | 1,Ash,,0"}
    second = numbers(replan(source := villages(**missed)).plan)
    assert [second[site] == first[site] for site in ("Ash", "Birch", "Cedar")] == [False, True, True]
    assert re.findall(r"Waybill (\S+)", text(source, "changes.xlsx", "Waybills")) == [second["Ash"]]
    assert "Ash" not in numbers(replan(villages(deliveries=None)).plan)
    third = numbers(replan(villages(**missed)).plan)
    assert len({*first.values(), second["Ash"], third["Ash"]}) == 5


def test_the_5w_has_what_was_delivered_beside_what_is_planned(villages):
    replan(villages(**NAMED))
    source = villages(progress="period,day | 1,1", deliveries="day,site,item,delivered | 1,Ash,rice,6")
    replan(source)
    table = pd.read_csv(source.out / "current/5w.csv", dtype=str, keep_default_na=False)
    assert table.loc[0, ["organisation", "pcode", "people_reached"]].tolist() == [
        "#org+name",
        "#loc+code",
        "#reached+num",
    ]
    shown = [
        "status",
        "date",
        "district",
        "pcode",
        "quantity_planned",
        "quantity_delivered",
        "people_targeted",
    ]
    assert table.loc[table["site"] == "Ash", [*shown, "people_reached"]].to_numpy().tolist() == [
        ["delivered", "2024-04-02", "North", "ZZ01", "8", "6", "100", "75"],
        ["planned", "2024-04-05", "North", "ZZ01", "2", "", "25", ""],
    ]
    assert len(rows(source, "5w.xlsx")) == len(table) + 1


def test_every_table_about_sites_has_their_areas(villages):
    source = villages(
        **NAMED
        | {"settings": f"{SETTINGS} | allow_shortage,true", "stock": "place,item,initial | Depot,rice,9"}
    )
    replan(source)
    tables = [pd.read_csv(file) for file in (source.out / "current").glob("*.csv")]
    tables += pd.read_excel(source.out / "current/plan.xlsx", None, engine="openpyxl").values()
    of_sites = [names for table in tables if "site" in (names := {name.lower() for name in table})]
    assert len(of_sites) > 12 and all({"district", "pcode"} <= names for names in of_sites)


@pytest.mark.parametrize(
    ("language", "sheet", "said"),
    [
        (
            "fr",
            "Trajets, période 1",
            ("mar. 2 avr. 2024", "Chargement | Depot | 08:00 | 7 | 87,5", "173,3 km"),
        ),
        (
            "es",
            "Viajes, periodo 1",
            ("mar 2 abr 2024", "Carga | Depot | 08:00 | 7 | 87,5", "Conductor: Made-up"),
        ),
    ],
)
def test_a_new_language_brings_new_papers_with_its_dates_and_numbers(villages, language, sheet, said):
    replan(villages(**NAMED | {"items": "item,weight_kg,per_person | rice,12.5,0.07"}))
    found = replan(source := villages(settings=f"{SETTINGS} | language,{language}"))
    assert found.plan.changes.kept == 3
    assert [words for words in said if words not in text(source, "plan.xlsx", sheet)] == []
    assert "Waybill" not in text(source, "waybills.xlsx")


@pytest.mark.parametrize("language", ["fr", "es"])
def test_each_text_is_translated_with_its_own_fields(language):
    with (PAPERS / "translations" / f"{language}.po").open("rb") as file:
        translated = {entry.id: entry.string for entry in read_po(file, abort_invalid=True) if entry.id}
    assert translated.keys() == {found[2] for found in extract_from_dir(PAPERS)}
    for source, own in translated.items():
        assert own and sorted(re.findall(r"{\w+}", str(source))) == sorted(re.findall(r"{\w+}", str(own)))


def test_the_sheet_names_the_way_round_a_closed_road(tmp_path):
    shutil.copytree(CASES / "field/unnamed-detour", tmp_path / "case")
    replan(source := Source(tmp_path / "case", tmp_path / "out", {}))
    assert "Go to Near by way of Mid. The road from A to Near is closed." in text(
        source, "plan.xlsx", "Trips, period 1"
    )


def test_the_sheet_names_a_closure_that_lies_on_the_usual_path(villages):
    roads = "origin,destination,minutes | Depot,Ash,10 | Ash,Cedar,10 | Depot,Birch,30 | Birch,Cedar,30"
    replan(source := villages(roads=roads, sites="site,population | Ash,0 | Birch,0 | Cedar,100"))
    assert "Go to Cedar by way of Ash.\n" in text(source, "plan.xlsx", "Trips, period 1")
    replan(villages(closed_roads="origin,destination | Cedar,Ash"))
    said = text(source, "plan.xlsx", "Trips, period 1")
    assert "Go to Cedar by way of Birch. The road from Ash to Cedar is closed." in said


def test_no_row_is_higher_than_excel_allows_and_no_word_is_lost(villages):
    contact = " ".join(f"word{number}" for number in range(900))
    replan(source := villages(sites=f"site,population,contact | Ash,100,{contact} | Birch,100, | Cedar,100,"))
    for file in ("plan.xlsx", "waybills.xlsx"):
        book = openpyxl.load_workbook(source.out / "current" / file)
        assert max(row.height or 0 for sheet in book for row in sheet.row_dimensions.values()) <= 409
    assert re.findall(r"word\d+", text(source, "plan.xlsx", "Trips, period 1")) == contact.split()


def test_a_list_of_drivers_that_is_not_for_pelln_is_ignored(villages):
    case = load_case(villages(drivers="name,phone | Made-up Driver,000").case)
    assert any('Ignored "drivers.csv"' in notice for notice in case.notices)


def test_an_unknown_setting_is_answered_with_the_nearest_few():
    with pytest.raises(CaseError) as raised:
        load_case("sari", {"zzlimt": 1})
    assert "limit" in str(raised.value) and "currency" not in str(raised.value)


def test_the_guide_runs_as_written(pelln):
    for quoted, printed in follow_page("guide/papers.md", pelln):
        assert quoted.strip() in printed
    assert openpyxl.load_workbook("pelln-out/flood/plans/base/waybills.xlsx").sheetnames == [
        "Bons de livraison"
    ]
