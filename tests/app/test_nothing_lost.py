"""Restarts, second tabs and full disks."""

import errno
import os
import shutil
import signal
from pathlib import Path

import pytest

from pelln_pipeline import load_case
from pelln_pipeline.app.operations import Operation
from pelln_pipeline.app.tables.editing import editing, last_edit, reading
from pelln_pipeline.store.atomic import StorageError
from tests.support import CASES, append, eventually


@pytest.fixture
def slow_case(tmp_path):
    """Its solve goes on until it is stopped."""
    case = shutil.copytree(CASES / "district", tmp_path / "case")
    append(case / "settings.csv", "time_limit_s,900")
    return case


def test_a_solve_outlives_its_tab_and_its_server_and_stop_keeps_its_best_plan(serve, tab, slow_case):
    page = tab(server := serve(slow_case), "o/case/plan")
    page.press("Make the plan")
    page.sees("Proven within")
    page.map.locator(".route").first.wait_for(state="attached")
    page.close()
    page = tab(server, "o/case/plan")
    server.crash()
    page.sees("Pelln is not answering")
    server.start()
    page.wait_for_selector("#gone", state="hidden")
    best = float(page.inner_text("#best").split()[0].replace(",", ""))
    page.press("Stop and keep the best")
    page.press("Put in force")
    page.sees("Plan 1, in force")
    assert server.plan("history/0001") == server.plan()
    assert server.plan()["minutes"] <= best + 0.5


def test_a_solve_that_dies_is_a_sentence_and_can_be_started_again(serve, tab, slow_case):
    page = tab(server := serve(slow_case), "o/case/plan")
    page.press("Make the plan")
    page.wait_for_selector("#best")
    tasks = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    (job,) = (int(child) for task in tasks for child in task.read_text().split())
    os.kill(job, signal.SIGKILL)
    page.sees("The work was cut off")
    page.press("Make the plan")
    page.press("Stop and keep the best")
    page.sees("It was stopped before it had found a plan")


def test_an_edit_made_while_the_server_is_gone_is_saved_once_it_is_back(serve, tab, villages):
    original = villages().case
    page = tab(server := serve(original), "o/case/data")
    page.cell(2, 1).click()
    page.type_row("7")
    page.sees("Saved")
    page.keyboard.type("8")
    server.crash()
    page.type_row("9")
    page.sees("Not saved yet")
    page.sees("Pelln is not answering")
    server.start()
    eventually(lambda: server.rows("sites") == ["site,population", "Ash,7", "Birch,89", "Cedar,100"])
    assert load_case(original).column("sites", "population").tolist() == [100] * 3


def test_two_tabs_keep_each_others_edits_and_a_clash_is_told(serve, tab, villages):
    server = serve(villages(sites="site,population,priority | Ash,100,1 | Birch,100,1 | Cedar,100,1").case)
    one, other = tab(server, "o/case/data"), tab(server, "o/case/data")
    for place, text, outcome in ((2, "3", "Saved"), (1, "6", "was just changed in another window")):
        other.cell(2, place).click()
        other.keyboard.type(text)  # While it is typing, it does not take the first tab's edit.
        one.cell(2, 1).click()
        one.type_row(own := f"5{place}")
        eventually(lambda own=own: server.rows("sites")[1].startswith(f"Ash,{own}"), pause=0.1)
        other.keyboard.press("Enter")
        other.sees(outcome)
        for page in (one, other):
            page.cell(2, 1).get_by_text(own).wait_for()
            page.cell(2, 2).get_by_text("3").wait_for()
    assert server.rows("sites")[1] == "Ash,51,3"


def test_an_edit_to_two_tables_is_whole_or_absent_when_the_disk_fills(tmp_path, monkeypatch):
    operation, write = Operation(tmp_path, "flood"), Path.write_text
    with editing(operation, "the first") as tables:
        tables["scenarios"].append([{"scenario": "dry"}])

    def until_full(file, text, **options):
        if text.startswith("scenario,change"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, text, **options)

    monkeypatch.setattr(Path, "write_text", until_full)
    with pytest.raises(StorageError, match="Free some space"), editing(operation, "the second") as tables:
        tables["scenarios"].append([{"scenario": "wet"}])
        tables["changes"].append([{"scenario": "wet", "change": "scale demand"}])
    with reading(operation) as tables:
        assert (tables["scenarios"].text, tables["changes"].text) == ("scenario\ndry\n", "")
    assert last_edit(operation) == "the first"


def test_no_choice_is_offered_before_the_page_can_save_it(serve, tab, villages):
    page, held = tab(server := serve(villages().case)), []
    page.route("**/app.js", lambda route: held.append(route))
    page.goto(server.url + "o/case/data?table=sites", wait_until="commit")
    page.sees("What each of your columns is read as")
    page.wait_for_timeout(1000)  # The grid's own scripts are not held back.
    assert page.locator("form :is(select, input, button):visible").count() == 0
    held[0].continue_()
    page.locator("#heading-1").select_option("priority")
    eventually(lambda: page.wait_for_timeout(100) or (server.case / "columns.csv").exists())
