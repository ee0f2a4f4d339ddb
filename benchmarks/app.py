"""How soon each screen of the app is usable with 1,000 sites, and how soon a moved stop shows its effect."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.fleet_cases import large_clock_case
from benchmarks.pipeline import command
from benchmarks.table import Row, Run
from pelln_pipeline.data import STARTER

_ROUNDS = 5
_SCREENS = ("data", "plan", "adjust", "compare", "today")
# From a step to the frame in which the page is drawn anew.
_TIMED = """(step) => new Promise((done) => {
  const [began, to] = [performance.now(), document.getElementById("to")];
  document.addEventListener("refreshed", () => requestAnimationFrame(() => done(performance.now() - began)));
  if (step === "save") return document.getElementById("move").click();
  to.value = [...to.options].find((option) => option.value.startsWith("trip")).value;
  to.dispatchEvent(new Event("change", { bubbles: true }));
})"""


def app(run: Run) -> Iterator[Row]:
    """Usable is when the page answers, and its grid or map is drawn.

    Each screen's first time follows a start of the server on another operation, so that nothing is read ahead.
    """
    from playwright.sync_api import sync_playwright

    other = run.scratch / "app"
    case, out = large_clock_case(run.scratch / "large"), other / "operations" / "large"
    with _serving(case, out):
        with (out / "case" / "large" / "settings.csv").open("a") as settings:
            settings.write(f"time_limit_s,{run.seconds / 3}\n")
        command("plan", out / "case" / "large", "--out", out)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        with _serving(case, out) as url:
            page.goto(f"{url}o/large/today")
            page.get_by_role("button", name="Put in force").click()
            page.wait_for_selector("#ticked")
        for screen in ("", *_SCREENS):
            with _serving(STARTER, other) as url:
                address = f"{url}o/large/{screen}" if screen else url
                yield _row(screen or "start", [_seconds_to_open(page, address) for _ in range(_ROUNDS + 1)])
                if screen == "today":
                    tried, saved = zip(*_moves(page, f"{url}o/large/adjust", out), strict=True)
                    yield _row("the effect of a move, as it is chosen", tried)
                    yield _row("the page, once the move is saved", saved)


def _row(name: str, seconds: Sequence[float]) -> Row:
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


def _moves(page: Any, address: str, out: Path) -> Iterator[tuple[float, float]]:
    """Each builds on those before it."""
    sites = (out / "case" / "large" / "sites.csv").read_text().splitlines()[1 :: 1000 // _ROUNDS - 1]
    for site in (line.partition(",")[0] for line in sites):
        _seconds_to_open(page, f"{address}?site={site}")
        page.get_by_role("link", name="Move this stop").first.click()
        page.wait_for_selector("#to")
        yield page.evaluate(_TIMED, "choose") / 1e3, page.evaluate(_TIMED, "save") / 1e3
        assert page.locator(".visit .tag").count(), "The stop was not moved."


@contextmanager
def _serving(case: Path, out: Path) -> Iterator[str]:
    words = [sys.executable, "-m", "pelln_pipeline", "app", case, "--out", out, "--port", "0", "--no-browser"]
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(line.split()[-1] for line in server.stdout or () if "is running at" in line)
        finally:
            server.terminate()
