"""The assets are the graph, and each stage is stored."""

import json
import shutil
import subprocess
import sys

import dagster as dg
import duckdb
import numpy as np
import pandas as pd
import pytest

from pelln_pipeline import PellnError, load_case
from pelln_pipeline.assets.factory import build_definitions
from pelln_pipeline.assets.graph import COMPUTED, PER_SCENARIO, asset_store
from pelln_pipeline.assets.metadata import materialised
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.assets.running.launch import Launcher
from pelln_pipeline.assets.storage import MissingValueError
from pelln_pipeline.prepare import prepare
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.schemas.pandera_import import SchemaErrors
from pelln_pipeline.schemas.preparation import RISK
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source
from tests.support import append, edit

NAMES = [asset.key.to_user_string() for asset in COMPUTED]
# Each asset has a run and an instance of its own, so all that it gets comes from the output folder.
EACH_ALONE = """
import shutil, sys
import dagster as dg
from pelln_pipeline.assets.definitions import defs

out = defs.resources["source"].output
for name in sys.argv[1:]:
    shutil.rmtree(out.stages / name, ignore_errors=True)
    job = defs.resolve_job_def({"warehouse": "plan", "report": "plan", "current_plan": "replan"}.get(name, "study"))
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("scenario", ["base"])
        key = "base" if job.partitions_def else None
        result = job.execute_in_process(instance=instance, partition_key=key, asset_selection=[dg.AssetKey(name)])
    assert [event.asset_key.path for event in result.get_asset_materialization_events()] == [[name]]
"""


@pytest.fixture
def launcher(sari_copy, tmp_path):
    with open_instance(Output.open(tmp_path / "out")) as instance:
        yield Launcher(instance, Source(sari_copy, tmp_path / "out"))


def test_each_asset_is_materialised_alone_in_a_new_process_and_stored_in_open_formats(sari_copy, tmp_path):
    append(sari_copy / "settings.csv", "frontier_solves,2")
    where = {"PELLN_CASE": str(sari_copy), "PELLN_OUT": str(out := tmp_path / "out")}
    done = subprocess.run(
        [sys.executable, "-c", EACH_ALONE, *NAMES], env=where, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads((out / "plans/base/plan.json").read_text())["minutes"] == 137
    assert pd.read_csv(out / "summaries/hierarchy.csv")["minutes"].tolist() == [137, 112]
    assert sorted(folder.name for folder in (out / "stages").iterdir()) == sorted(NAMES)
    readers = {
        ".json": lambda file: json.loads(file.read_text(), parse_constant=pytest.fail),
        ".parquet": pd.read_parquet,
        ".npz": lambda file: dict(np.load(file, allow_pickle=False)),
        ".duckdb": lambda file: duckdb.connect(file, read_only=True).close(),
    }
    for file in (out / "stages").rglob("*.*"):
        readers[file.suffix](file)
    assert json.loads((out / "stages/solution/base/manifest.json").read_text())["format"] == 1


def test_every_input_but_the_files_arrives_as_a_typed_argument():
    for asset in COMPUTED:
        untyped = [
            one.name for one in asset.op.input_defs if one.dagster_type.is_any or one.dagster_type.is_nothing
        ]
        expected = {"case_tables": ["case_folder"], "current_plan": ["case_tables"]}
        assert untyped == expected.get(asset.key.to_user_string(), [])


@pytest.mark.parametrize("scenario", ["base", "longer", "reserve"])
def test_the_api_and_the_assets_build_the_same_problem(launcher, sari_copy, scenario):
    history = pd.read_csv(sari_copy / "demand_history.csv").drop(columns="expected")
    history.to_csv(sari_copy / "demand_history.csv", index=False)
    append(sari_copy / "demand.csv", "site,item,period,quantity", "Abmal,water,3,900")
    append(sari_copy / "scenarios.csv", "scenario,periods,method", "longer,3,calibrated", "reserve,,reserve")
    launcher.run("prepare")
    launcher.run("solve", scenario, only=PER_SCENARIO[:3])
    stored = asset_store(Output(launcher.source.out)).load(f"problem/{scenario}")
    assert fingerprint(stored) == fingerprint(prepare(load_case(sari_copy).for_scenario(scenario)))


def test_a_missing_or_stale_input_is_refused_with_the_remedy(launcher, sari_copy):
    launcher.run("prepare")
    with pytest.raises(MissingValueError, match=r"problem/base is missing.*Materialise it first"):
        launcher.run("solve", "base", only=["solution"])
    launcher.run("solve", "base", only=PER_SCENARIO[:2])
    edit(sari_copy / "sites.csv", "576", "577")
    launcher.run("prepare")
    with pytest.raises(MissingValueError, match="ambiguity_sets/base"):
        launcher.run("solve", "base", only=["problem"])


def test_a_run_over_a_range_of_scenarios_is_refused(launcher, sari_copy):
    """As re-executing a run of an earlier release would be."""
    append(sari_copy / "scenarios.csv", "scenario", "other")
    launcher.run("prepare")
    job = build_definitions(CaseSource.of(launcher.source)).resolve_job_def("solve")
    tags = {"dagster/asset_partition_range_start": "base", "dagster/asset_partition_range_end": "other"}
    with pytest.raises(dg.Failure, match="a run of its own"):
        job.execute_in_process(instance=launcher.instance, tags=tags)


def test_a_removed_scenario_takes_its_partition_and_values_with_it(launcher, sari_copy):
    append(sari_copy / "scenarios.csv", "scenario", "gone", "kept")
    launcher.run("prepare")
    launcher.run("solve", "gone", only=["ambiguity_sets"])
    edit(sari_copy / "scenarios.csv", "gone", "new")
    launcher.run("prepare")
    assert launcher.instance.get_dynamic_partitions("scenario") == ["base", "kept", "new"]
    assert not (launcher.source.out / "stages/ambiguity_sets/gone").exists()
    with pytest.raises(PellnError, match="no scenario of this name"):
        launcher.run("solve", "gone")


def test_a_moved_output_folder_keeps_its_values_and_solves(pelln, sari_copy, sari_planned, tmp_path):
    moved = shutil.move(sari_planned, tmp_path / "moved")
    study = json.loads(pelln("plan", sari_copy, "--out", moved, "--json").stdout)
    assert study["minutes"] == 137 and asset_store(Output(moved)).load("solution/base").cached
    assert build_definitions(CaseSource(out=str(moved))).load_asset_value("report") == "base"


def test_a_table_that_breaks_its_schema_or_has_none_is_not_stored():
    risk = assess(load_case("sari"))
    with pytest.raises(KeyError, match="weights"):
        materialised(risk, {})
    risk.weights.loc[0, "weight"] = 2.0
    with pytest.raises(SchemaErrors):
        materialised(risk, RISK)
