"""Each test starts the real command, and drives it in a browser that can reach only this computer."""

import contextlib
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
import requests

from pelln_pipeline.app.jobs.control import latest_job, stop_job
from pelln_pipeline.app.operations import Operation
from tests.support import PELLN, eventually, running, spare_port


@dataclass
class Server:
    out: Path
    port: int
    command: list
    stack: contextlib.ExitStack

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    @property
    def case(self):
        """The app's copy, of the only operation."""
        (record,) = self.out.glob("**/app/operation.json")
        return Operation.at(record.parents[1]).case

    def start(self):
        self.process = self.stack.enter_context(running(self.command, stdout=subprocess.PIPE, text=True))
        assert any("is running at" in line for line in self.process.stdout)
        return self

    def crash(self):
        self.process.kill()
        self.process.wait()

    def rows(self, table):
        return (self.case / f"{table}.csv").read_text(encoding="utf-8").splitlines()

    def plan(self, folder="plans/base"):
        return json.loads((self.case.parents[1] / folder / "plan.json").read_text(encoding="utf-8"))

    def ask(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, self.url + path, timeout=60, **options)

    def act(self, path, **form):
        return self.ask("POST", path, json=form, headers=self.token)

    @property
    def token(self):
        return {"X-Pelln-Token": self.ask("GET", "state").json()["token"]}


@pytest.fixture
def serve(tmp_path):
    def start(*case):
        out, port = tmp_path / "out", spare_port()
        return Server(
            out, port, [*PELLN, "app", *case, "--out", out, "--port", port, "--no-browser"], stack
        ).start()

    with contextlib.ExitStack() as stack:
        yield start
    for record in tmp_path.glob("out/**/app/job.json"):  # A job outlives its server.
        stop_job(operation := Operation.at(record.parents[1]))
        eventually(lambda operation=operation: not latest_job(operation).is_running)
    assert [log.read_text() for log in tmp_path.glob("out/**/server.log") if log.stat().st_size] == []


class Tab:
    """A page, with the steps that a planner takes."""

    def __init__(self, page):
        self.page = page

    def __getattr__(self, name):
        return getattr(self.page, name)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()

    def sees(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def open(self, name):
        """A screen or a table, once it is ready."""
        self.follow(name)
        self.page.locator("[aria-current]", has_text=name).wait_for()
        self.page.wait_for_selector("body[data-state=usable]")

    def cell(self, row, place):
        number = self.page.locator(".tabulator-row-header").get_by_text(str(row), exact=True)
        return self.page.locator(".tabulator-row", has=number).locator(f"[tabulator-field=c{place}]")

    def type_row(self, *cells):
        for number, text in enumerate(cells, 1):
            self.page.keyboard.type(text)
            self.page.keyboard.press("Tab" if number < len(cells) else "Enter")

    def paste(self, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+v")

    def waits_for_the_job(self):
        self.page.wait_for_selector("#stop")
        self.page.wait_for_selector("#stop", state="detached")

    def plans(self):
        self.press("Make the plan")
        self.page.wait_for_selector("#headline")

    @property
    def map(self):
        return self.page.frame_locator("iframe")


@pytest.fixture
def tab(browser):
    """Opens one. A script error, a dialog, a blocked resource or a request to another host fails the test."""
    troubles, context = [], browser.new_context(viewport={"width": 1280, "height": 720})
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    context.set_default_timeout(180_000)  # It only ends a test that would hang.
    context.on("weberror", lambda error: troubles.append(str(error.error)))
    context.on("dialog", lambda dialog: (troubles.append(dialog.type), dialog.accept()))
    context.on("console", lambda told: "Content Security" in told.text and troubles.append(told.text))
    context.on("request", lambda one: one.url.startswith("http://127.0.0.1:") or troubles.append(one.url))

    def open_tab(server, path=""):
        page = context.new_page()
        page.goto(server.url + path)
        page.wait_for_selector("body[data-state=usable]")
        return Tab(page)

    yield open_tab
    context.close()
    assert [trouble for trouble in troubles if trouble != "beforeunload"] == []
