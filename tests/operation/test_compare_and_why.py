"""`pelln compare` and `pelln why`."""

import json
from pathlib import Path

import pytest


def answer(done):
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def test_a_plan_that_breaks_rules_is_measured_and_shown_beside_pellns(villages, pelln):
    case = villages().case
    Path("mine.csv").write_text("Trip;Village;Day;Quantity\n1;Ash;1;100\n2;Birch;3;120\n")
    found = answer(pelln("compare", case, "mine.csv", "--json"))
    yours, rules = found["yours"], [one["rule"] for one in found["yours"]["violations"]]
    assert (yours["minutes"], yours["share_met"]) == (540, pytest.approx(2 / 3))
    assert yours["waiting"] == pytest.approx((100 * 130 + 120 * (2880 + 140)) / 220)
    assert rules == ["required_quantity", "required_quantity", "weight"]
    assert found["pelln"] == {"minutes": 840, "cost": 0, "waiting": 1580, "share_met": 1}
    page = Path("pelln-out/case/report.html").read_text(encoding="utf-8")
    assert "Your plan beside Pelln" in page and "carries 120 kg" in page


def test_pellns_own_files_compare_as_its_plan_with_the_supply_added(sari_copy, sari_planned, pelln):
    for name in ("plan.json", "own_trips.csv", "plan.xlsx"):
        found = answer(pelln("compare", sari_copy, sari_planned / "plans" / "base" / name, "--json"))
        assert (found["yours"].pop("violations"), found["yours"]["minutes"]) == ([], 137)
        assert found["yours"]["cost"] == pytest.approx(found["pelln"]["cost"])


def test_a_file_that_is_no_plan_is_a_fault(villages, pelln):
    case = villages().case
    Path("mine.csv").write_text("trip,site\n1,Ahs\n")
    assert 'Did you mean "Ash"?' in pelln("compare", case, "mine.csv").stderr
    assert pelln("compare", case, "absent.csv").exit_code == 2


def test_why_names_the_deadline_that_would_serve_a_site_sooner(villages, pelln):
    case = villages(sites="site,population,priority | Ash,100,3 | Birch,100,2 | Cedar,100,1").case
    found = answer(pelln("why", case, "cedar", "--set=work_limit=20", "--json"))
    assert (found["site"], found["share"], found["day"]) == ("Cedar", 1, 3)
    assert found["answer"]["What limits its share"] == ["Nothing: it gets all that it needs."]
    assert found["answer"]["What would change that"][0].startswith("A last_day of 1 for it in sites")
    assert 'Did you mean "Cedar"?' in pelln("why", case, "Ceder").stderr


def test_why_measures_what_a_priority_would_bring_in_a_shortage(villages, pelln):
    case = villages(stock="place,item,initial | Depot,rice,120").case
    said = pelln("why", case, "Ash", "--set=allow_shortage=true", "--set=work_limit=20").stdout
    assert "There is too little rice: 180 more would meet the need." in said
    assert "its lowest share rises from 40% to 60%. The lowest of the others is then 30%" in said


def test_why_speaks_of_the_plan_in_force(villages, pelln):
    case = villages(sites="site,population,priority | Ash,100,3 | Birch,100,2 | Cedar,100,1").case
    pelln("plan", case)
    villages(progress="period,day | 1,1", deliveries="day,site,item,delivered | 1,Ash,rice,60")
    assert "Run pelln replan first." in pelln("why", case, "Ash").stderr
    pelln("replan", case)
    assert "rice: 100 of 100, of which 60 have been delivered" in pelln("why", case, "Ash").stdout


def test_why_takes_the_settings_of_the_plan_in_force(villages, pelln):
    case = villages().case
    pelln("plan", case, "--set=seed=3")
    villages(progress="period,day | 1,1")
    pelln("replan", case, "--set=seed=3")
    assert answer(pelln("why", case, "Ash", "--json"))["share"] == 1
    assert "made with other --set values" in pelln("why", case, "Ash", "--set=seed=4").stderr
