import os
import time
from pathlib import Path

import pytest

from pelln_pipeline.assets.running.pool import side_by_side
from tests.support import eventually


def task(file):
    """The name of the file says what to do."""
    Path(file).write_text(str(os.getpid()))
    if file.endswith("crash"):
        os._exit(9)
    if file.endswith("raise"):
        eventually(Path(file).with_name("wait").exists, pause=0.05)
        raise ValueError(file)
    if file.endswith("wait"):
        time.sleep(600)


def test_a_crash_stops_no_other_task(tmp_path):
    files = [str(tmp_path / name) for name in ("crash", "a", "b")]
    assert list(side_by_side(task, files, 1)) == files
    crashed, a, b = (Path(file).read_text() for file in files)
    assert crashed != a == b


def test_an_error_ends_the_tasks_that_are_running(tmp_path):
    with pytest.raises(ValueError, match="raise"):
        list(side_by_side(task, [str(tmp_path / name) for name in ("wait", "raise", "never")], 2))
    assert not (tmp_path / "never").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "wait").read_text()), 0)
