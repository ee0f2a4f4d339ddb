"""The report in a real browser, with no network."""

import json

from tests.support import append

ODD = ("<img src=x onerror=alert(1)>", "آبمال", "=1+1", "</script><b>%{x}")


def test_the_sari_report_shows_the_plan_and_switches_period(pelln, opened, tmp_path):
    plan = json.loads(pelln("plan", "sari", "--json").stdout)
    page = opened(tmp_path / "pelln-out/sari/report.html")
    assert page.inner_text("#open") == "DC2"
    assert page.inner_text("#minutes").startswith(f"{plan['minutes']} minutes")
    assert page.inner_text("#cost").startswith(f"{plan['cost']['guaranteed']:,.0f} IRR, 67% of the budget")
    assert page.inner_text("#nominal") == f"{plan['cost']['nominal']:,.0f} IRR"
    assert page.inner_text("#guarantee") == plan["guarantee"]
    assert "food\t5,684\t572\t6,256" in page.inner_text("#margins")
    assert page.locator("#margins table").bounding_box()["y"] < 700
    for number, trip in enumerate(plan["trips"], start=1):
        page.select_option("#period", str(trip["period"]))
        assert page.inner_text("#period-summary").startswith(f"Period {trip['period']}: 1 trip")
        assert " → ".join(stop["site"] for stop in trip["stops"]) in page.inner_text("#trips")
        assert f"Trip {number}" in page.text_content("#map .legend")
    assert page.locator(".chart").count() == page.locator(".chart > svg").count() == 5


def test_a_study_with_odd_names_stays_text_and_fits_a_phone(pelln, no_pool, opened, sari_copy, tmp_path):
    for file in sari_copy.iterdir():
        text = file.read_text()
        for old, new in zip(("Esfandan", "Abmal", "ES2", "DC1"), ODD, strict=True):
            text = text.replace(old, new)
        file.write_text(text, encoding="utf-8")
    append(
        sari_copy / "scenarios.csv",
        "scenario,study,budget",
        "<i>poor,money,750000000",
        "tight,money,850000000",
    )
    assert pelln("study", sari_copy, "--set", "frontier_solves=2").exit_code == 0
    page = opened(tmp_path / "pelln-out/case/report.html", width=390)
    assert page.locator("main img, main i, main b").count() == 0
    assert all(name in page.text_content("#map") for name in ODD)
    assert "infeasible" in page.text_content("#curves")
    page.select_option("#compared", "tight")
    assert f"Opens {ODD[3]}.\nCloses DC2.\nTakes 140 minutes against 137." in page.inner_text("#differences")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
