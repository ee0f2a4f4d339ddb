import json
import sys

import pandas as pd
import pytest

from tests.support import (
    CHECKOUT,
    ENDED,
    PELLN,
    append,
    edit,
    eventually,
    partitions,
    running,
    runs,
    spare_port,
)


@pytest.mark.ui
def test_materialize_in_the_browser_plans_sari_with_nothing_to_type(browser, tmp_path):
    port = spare_port()
    command = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml", "-p", port]
    home = tmp_path / "home"
    home.mkdir()
    (home / "dagster.yaml").write_text((CHECKOUT / "dagster.yaml").read_text())
    with running(command, cwd=CHECKOUT, env={"PELLN_OUT": str(tmp_path / "out"), "DAGSTER_HOME": str(home)}):
        eventually(lambda: partitions(port))
        page = browser.new_page(viewport={"width": 1500, "height": 900})
        page.goto(f"http://127.0.0.1:{port}/locations/pelln/jobs/plan")
        page.locator("button", has_text="Materialize all").click(timeout=90_000)
        page.get_by_text("Select a partition or create one").click(timeout=90_000)
        page.get_by_text("base", exact=True).first.click(timeout=90_000)
        page.get_by_text("Launch runs to materialize").click()  # This closes the list.
        page.locator("button", has_text="Launch 1 run").click(timeout=90_000)
        eventually(lambda: any(run["status"] in ENDED for run in runs(port)))
        assert [run["status"] for run in runs(port)] == ["SUCCESS"]
    assert json.loads((tmp_path / "out/plans/base/plan.json").read_text())["minutes"] == 137


@pytest.mark.ui
def test_a_backfill_from_the_browser_follows_the_table_and_refreshes_the_summaries(
    browser, sari_copy, tmp_path
):
    port, out = spare_port(), tmp_path / "out"
    append(sari_copy / "scenarios.csv", "scenario,confidence", "dropped,0.8")
    with running([*PELLN, "ui", sari_copy, "--out", out, "--port", port]):
        eventually(lambda: partitions(port))
        edit(sari_copy / "scenarios.csv", "dropped,0.8\n", "".join(f"level {n},0.9{n}\n" for n in range(3)))
        eventually(lambda: partitions(port) == ["base", *(f"level {n}" for n in range(3))])
        page = browser.new_page(viewport={"width": 1500, "height": 900})
        page.goto(f"http://127.0.0.1:{port}/locations/pelln/jobs/plan")
        page.locator("button", has_text="Materialize all").click(timeout=90_000)
        page.get_by_role("dialog").get_by_text("All", exact=True).click(timeout=90_000)
        page.locator("button", has_text="Launch").click(timeout=90_000)
        eventually(
            lambda: any(run["jobName"] == "summarise" and run["status"] in ENDED for run in runs(port)), 400
        )
        assert {run["status"] for run in runs(port)} == {"SUCCESS"}
    assert pd.read_csv(out / "summaries" / "scenarios.csv")["minutes"].tolist() == [137] * 4
