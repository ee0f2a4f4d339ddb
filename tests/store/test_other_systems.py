"""Windows' rules for open files, simulated; what file managers leave behind; and awkward paths."""

import json
import os
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from benchmarks.kills import solves_in
from pelln_pipeline.store import atomic
from pelln_pipeline.store.output import Output
from tests.support import append, edit

RICH = ("--set", "budget=1500000000")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "pelln-out" / "case"


@pytest.fixture
def held(monkeypatch):
    """Files that are open in Excel: neither they nor a folder above them can be renamed or replaced."""
    files = set()

    def as_on_windows(rename):
        def refusing(source, target):
            if any(file.is_relative_to(path) for file in files for path in (source, target)):
                raise PermissionError(13, "Access is denied")
            if Path(target).is_dir():
                raise FileExistsError(17, "Cannot create a file when that file already exists")
            rename(source, target)

        return refusing

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(atomic, "_PAUSES_S", (0,))
    return files


def results(out):
    patterns = (
        "plans/**/*",
        "summaries/*",
        "current/**/*",
        "history/**/*",
        "report.html",
        "warehouse.duckdb",
    )
    return {file: file.read_bytes() for pattern in patterns for file in out.glob(pattern) if file.is_file()}


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("plan", ["plans/base/plan.xlsx", "summaries/scenarios.csv", "warehouse.duckdb", "report.html"]),
        ("replan", ["current/plan.xlsx", "report.html"]),
    ],
)
def test_an_open_file_is_named_nothing_is_published_and_no_solve_is_lost(
    pelln, sari_copy, out, held, command, names
):
    pelln(command, sari_copy)
    before = results(out)
    for name in names:
        held.add(out / name)
        done = pelln(command, sari_copy, *RICH)
        assert done.exit_code == 2 and f"{name} is open" in " ".join(done.stderr.split())
        assert results(out) == before
        held.clear()
    assert len(solves := solves_in(out)) == 2
    assert json.loads(pelln(command, sari_copy, *RICH, "--json").stdout)["minutes"] == 120
    assert solves_in(out) == solves and results(out)[out / "report.html"] != before[out / "report.html"]


@pytest.mark.parametrize(("refusals", "text"), [(1, "new"), (2, "old")])
def test_a_scanner_on_the_draft_is_waited_for_or_the_old_folder_is_put_back(
    held, tmp_path, monkeypatch, refusals, text
):
    atomic.write_text(tmp_path / "plan" / "a", "old")
    replace, left = os.replace, [None] * refusals

    def scanned(source, target):
        if left and Path(source).name.startswith(atomic.DRAFT):
            raise PermissionError(13, left.pop())
        replace(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    with suppress(atomic.StorageError), atomic.replacing(tmp_path / "plan") as draft:
        draft.mkdir()
        (draft / "a").write_text("new")
    assert (tmp_path / "plan" / "a").read_text() == text and len(list(tmp_path.iterdir())) == 1


def test_litter_in_every_folder_is_harmless(pelln, sari_copy, sari_planned, out):
    pelln("replan", sari_copy)
    for folder in [sari_copy, out, *(path for path in out.rglob("*") if path.is_dir())]:
        for name in (".DS_Store", "Thumbs.db", "._trips.parquet", "~$plan.xlsx"):
            (folder / name).write_bytes(b"\0litter")
    append(sari_copy / "scenarios.csv", "scenario,confidence", "other,0.9")
    edit(sari_copy / "settings.csv", "periods,2", "periods,2\nseed,1")
    for command in (["plan", "--scenario", "other"], ["replan"], ["history"], ["prune", "--days", 0]):
        done = pelln(command[0], sari_copy, *command[1:])
        assert (done.exit_code, "Thumbs" in done.stdout) == (0, False), done.stderr


@pytest.mark.parametrize(
    ("name", "links"),
    [("🚚 #1 'a' \"b\"", True), ("🚚 a%20b? [1] *", True), ("a%20b [1]", False)],
)
def test_any_characters_may_stand_in_the_paths(pelln, sari_copy, tmp_path, monkeypatch, name, links):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    if not links:
        monkeypatch.setattr(os, "symlink", Mock(side_effect=OSError("A required privilege is not held")))
    (folder := tmp_path / name).mkdir()
    case, out = sari_copy.rename(folder / name), folder / "out"
    assert json.loads(pelln("plan", case, "--out", out, "--json").stdout)["minutes"] == 137
    append(case / "progress.csv", "period", "1")
    assert pelln("replan", case, "--out", out).exit_code == 0
    assert (out / "dagster/events/event_log.db").exists() == links
    assert {path.name for path in tmp_path.iterdir()} <= {name, "cache"}


def test_old_drafts_are_cleared_wherever_a_crash_left_them(tmp_path, monkeypatch):
    drafts = [
        tmp_path / folder / f"{atomic.DRAFT}x" for folder in ("", "plans", "stages/problem", "cache/solution")
    ]
    for draft in drafts:
        draft.mkdir(parents=True)
    Output.open(tmp_path)
    assert all(draft.exists() for draft in drafts)
    monkeypatch.setattr(atomic, "_DRAFTS_KEPT_S", -1)
    Output.open(tmp_path)
    assert not any(draft.exists() for draft in drafts)
