"""How soon each screen of the app is usable with 1,000 sites, and how soon a moved stop shows its effect."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.fleet_cases import large_clock_case
from benchmarks.pipeline import command
from benchmarks.table import Row, Run

_ROUNDS = 5
_SCREENS = ("data", "plan", "adjust", "compare", "today")
# From the click to the frame in which the figures are drawn anew.
_TIMED_MOVE = """() => new Promise((done) => {
  const began = performance.now();
  document.addEventListener("refreshed", () => requestAnimationFrame(() => done(performance.now() - began)));
  document.getElementById("move").click();
})"""


def app(run: Run) -> Iterator[Row]:
    """Usable is when the page answers, and its grid or map is drawn. The first time follows a start of the server."""
    from playwright.sync_api import sync_playwright

    case, out = large_clock_case(run.scratch / "large"), run.scratch / "app"
    with _serving(case, out):
        command("plan", out / "case" / "large", "--out", out)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        with _serving(case, out) as url:
            page.goto(f"{url}o/large/today")
            page.get_by_role("button", name="Put in force").click()
            page.wait_for_selector("#ticked")
        for screen in ("", *_SCREENS):
            with _serving(case, out) as url:
                address = f"{url}o/large/{screen}" if screen else url
                yield _row(screen or "start", [_seconds_to_open(page, address) for _ in range(_ROUNDS + 1)])
                if screen == "today":
                    yield _row("a moved stop", list(_moves(page, f"{url}o/large/adjust", out)))


def _row(name: str, seconds: list[float]) -> Row:
    return {
        "screen": name,
        "first s": seconds[0],
        "then, median s": median(seconds[1:]),
        "slowest s": max(seconds[1:]),
    }


def _seconds_to_open(page: Any, address: str) -> float:
    began = time.monotonic()
    page.goto(address, wait_until="commit")
    _wait_until_usable(page)
    return time.monotonic() - began


def _wait_until_usable(page: Any) -> None:
    page.wait_for_selector("body[data-state=usable]")
    if page.locator("iframe").count():
        page.frame_locator("iframe").locator("body[data-state]").wait_for()


def _moves(page: Any, address: str, out: Path) -> Iterator[float]:
    """Each builds on those before it."""
    sites = (out / "case" / "large" / "sites.csv").read_text().splitlines()[1 :: 1000 // _ROUNDS - 1]
    for site in (line.partition(",")[0] for line in sites):
        _seconds_to_open(page, f"{address}?site={site}")
        page.get_by_role("link", name="Move this stop").first.click()
        page.select_option("#to", index=1)
        yield page.evaluate(_TIMED_MOVE) / 1e3
        assert page.locator(".visit .tag").count(), "The stop was not moved."


@contextmanager
def _serving(case: Path, out: Path) -> Iterator[str]:
    words = [sys.executable, "-m", "pelln_pipeline", "app", case, "--out", out, "--port", "0", "--no-browser"]
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(line.split()[-1] for line in server.stdout or () if "is running at" in line)
        finally:
            server.terminate()
