import json
import re
from pathlib import Path

import pytest

from pelln_pipeline import load_case, plan_case
from tests.support import CHECKOUT, follow_page


@pytest.mark.parametrize(("flags", "minutes", "rice"), [((), 290.3, 3000), (("--full",), 485.3, 3460)])
def test_the_new_case_plans_to_a_proven_optimum_in_either_form(pelln, flags, minutes, rice):
    assert pelln("new", "mine", *flags).exit_code == pelln("new", "book", "--xlsx", *flags).exit_code == 0
    folder, book = (json.loads(pelln("check", path, "--json").stdout) for path in ("mine", "book/book.xlsx"))
    assert folder == book
    plan = plan_case(load_case("mine"))
    assert (plan.status, round(plan.minutes, 1), plan.shortfalls) == ("optimal", minutes, ())
    assert ["straight-line guesses" in alert for alert in plan.alerts] == [True]
    assert sum(stop.load["rice"] for trip in plan.trips for stop in trip.stops) == rice


@pytest.mark.parametrize("flags", [(), ("--full",)])
def test_no_other_table_names_the_sites(pelln, flags):
    pelln("new", "mine", *flags)
    Path("mine/sites.csv").write_text("site,population,latitude,longitude\nMine,50,10.1,20.2\n")
    assert load_case("mine").names("sites") == ("Mine",)


def test_new_never_overwrites(pelln):
    Path("mine").mkdir()
    Path("mine/stock.csv").write_text("mine")
    assert pelln("new", "mine").exit_code == 2
    assert [(file.name, file.read_text()) for file in Path("mine").iterdir()] == [("stock.csv", "mine")]


def test_the_tutorial_does_what_it_says(pelln):
    for quoted, printed in follow_page("guide/tutorial.md", pelln):
        assert quoted.strip() in "\n".join(printed.splitlines()[:3])
    page = (CHECKOUT / "docs/guide/tutorial.md").read_text(encoding="utf-8")
    assert all(Path(path).exists() for path in re.findall(r"`(pelln-out/\S+)`", page))
    plan = json.loads(Path("pelln-out/flood/plans/base/plan.json").read_text(encoding="utf-8"))
    short = {(row["site"], row["item"]): row["quantity"] for row in plan["shortfalls"]}
    assert short == {("Riverside", "rice"): 100, ("Hilltop", "rice"): 60, ("Old Mill", "rice"): 40}
