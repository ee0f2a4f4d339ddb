"""The size of large reports, and how soon a browser can use them."""

import shutil
from collections.abc import Iterator

from benchmarks.made_up import SHAPES, made_up_case
from benchmarks.pipeline import command
from benchmarks.table import Row, Run

_NOTE_STATES = """
window.reached = {};
new MutationObserver(() => { reached[document.body.dataset.state] ??= performance.now(); })
  .observe(document, { subtree: true, attributeFilter: ["data-state"] });
"""


def reports(run: Run) -> Iterator[Row]:
    """Usable is when the map is drawn and the page answers."""
    from playwright.sync_api import sync_playwright

    cases = {
        "bicol": run.data / "cases" / "bicol",
        "1,000 sites": made_up_case(run.scratch / "report", 1000, *SHAPES[1000]),
    }
    for name, case in cases.items():
        out = run.scratch / f"report-{case.name}"
        command("plan", case, "--out", out, "--set", f"time_limit_s={run.seconds / 3}")
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
            page.add_init_script(_NOTE_STATES)
            page.goto((out / "report.html").as_uri())
            page.wait_for_selector("body[data-state=complete]")
            reached = page.evaluate("reached")
        size = (out / "report.html").stat().st_size / 1e6
        yield {
            "case": name,
            "MB": size,
            "usable s": reached["usable"] / 1e3,
            "all charts s": reached["complete"] / 1e3,
        }
