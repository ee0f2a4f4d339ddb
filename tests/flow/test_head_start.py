from contextlib import closing
from multiprocessing.context import SpawnProcess

import pytest

from pelln_pipeline.errors import CaseError
from pelln_pipeline.flow.head_start import HeadStart
from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.flow.source import Source
from tests.support import edit


def inputs_after_head_start(case, out):
    with closing(HeadStart(Source.named(str(case), out, {}), "base")) as ahead:
        return ahead.inputs()


def test_the_first_stages_are_done_but_do_not_count_as_cached(sari_copy, tmp_path, monkeypatch):
    inputs = inputs_after_head_start(sari_copy, tmp_path / "out")
    monkeypatch.setattr(inputs.cache, "put", lambda stage, *_: pytest.fail(f"{stage} ran again"))
    run = ScenarioRun(inputs, "base")
    entries = (inputs.raw, inputs.checked, inputs.risk, inputs.statistics(inputs.case))
    assert not any(entry.cached for entry in entries)
    assert len(run.prepared.problem.sites) == 4 and str(sari_copy / "sites.csv") in inputs.origins


def test_faults_come_back_whole(sari_copy, tmp_path):
    edit(sari_copy / "sites.csv", "576", "many")
    with pytest.raises(CaseError) as raised:
        inputs_after_head_start(sari_copy, tmp_path / "out")
    assert [(fault.table, fault.row, fault.value) for fault in raised.value.faults] == [("sites", 2, "many")]


def test_a_process_that_dies_leaves_the_work_to_the_command(sari_copy, tmp_path, monkeypatch):
    start = SpawnProcess.start
    monkeypatch.setattr(SpawnProcess, "start", lambda process: (start(process), process.kill()))
    assert inputs_after_head_start(sari_copy, tmp_path / "out") is None
