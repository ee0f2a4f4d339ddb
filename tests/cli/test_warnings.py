import json

import openpyxl

from tests.support import CASES


def test_a_blank_population_is_in_the_first_lines_of_every_output(pelln, tmp_path):
    case, words = CASES / "field/blank-population", "Birch gets nothing, because its population is blank."
    for command in (["check", case], ["plan", case, "--out", "out"]):
        shown = pelln(*command).stdout
        assert shown.splitlines()[1].startswith(words) and shown.count(words) == 1
    plan = json.loads((tmp_path / "out/plans/base/plan.json").read_text())
    assert plan["status"] == "optimal" and plan["warnings"] == plan["notices"][:1]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.index("</h1>") < page.index(words) < page.index('id="guarantee"')
    summary = openpyxl.load_workbook(tmp_path / "out/plans/base/plan.xlsx")["Summary"]
    assert summary["A3"].value == "Warning" and summary["B3"].value.startswith(words)
