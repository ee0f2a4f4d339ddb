import json
import sys

from tests.support import CHECKOUT, eventually, partitions, running, runs, spare_port


def test_materialize_in_the_browser_plans_sari_with_nothing_to_type(browser, tmp_path):
    port = spare_port()
    command = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml", "-p", port]
    home = tmp_path / "home"
    home.mkdir()
    (home / "dagster.yaml").write_text((CHECKOUT / "dagster.yaml").read_text())
    with running(command, cwd=CHECKOUT, env={"PELLN_OUT": str(tmp_path / "out"), "DAGSTER_HOME": str(home)}):
        eventually(lambda: partitions(port))
        page = browser.new_page(viewport={"width": 1500, "height": 900})
        page.goto(f"http://127.0.0.1:{port}/assets/verified_plan?view=partitions&partition=base")
        page.locator("button", has_text="Materialize").first.click(timeout=90_000)
        page.locator("button", has_text="Launch 1 run").click(timeout=90_000)
        eventually(lambda: any(run["status"] in ("SUCCESS", "FAILURE") for run in runs(port)))
        assert [run["status"] for run in runs(port)] == ["SUCCESS"]
    assert json.loads((tmp_path / "out/plans/base/plan.json").read_text())["minutes"] == 137
