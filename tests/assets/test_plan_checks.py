"""The checks of `verified_plan`, and what the assets say of their tables, in the instance that the UI shows."""

import shutil
from dataclasses import replace

import dagster as dg
import pandas as pd
import pytest

from pelln_pipeline import load_case
from pelln_pipeline.assets.factory import build_definitions
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.instance import open_instance
from pelln_pipeline.assets.running.launch import Launcher
from pelln_pipeline.assets.running.runs import failure_causes, plan_statuses
from pelln_pipeline.assets.running.study import run_scenario
from pelln_pipeline.data import SARI
from pelln_pipeline.plan.verify import RULES
from pelln_pipeline.prepare import prepare
from pelln_pipeline.stages.findings import FAMILIES
from pelln_pipeline.stages.solving import SolveCache
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source

SCENARIOS = """scenario,budget,method,saa_samples
unproven,1000000000,,
faulty,1100000000,,
too poor,1,,
optimist,,saa,1
"""
NAMES = ["base", "unproven", "faulty", "too poor", "optimist"]


def tamper(source, scenario, change):
    """Put a changed plan into the cache of solves."""
    case, solves = load_case(source.case).for_scenario(scenario), SolveCache(Output.open(source.out))
    solution = solves.solve(prepare(case).problem, case.settings)
    solves.keep(replace(solution, plan=solution.plan.model_copy(update=change(solution.plan))))


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checks")
    case = shutil.copytree(SARI, folder / "case", ignore=shutil.ignore_patterns("changes.csv"))
    (case / "scenarios.csv").write_text(SCENARIOS)
    source = Source.named(str(case), folder / "out", {})
    tamper(source, "unproven", lambda _: {"status": "feasible", "bound": 100})
    tamper(
        source,
        "faulty",
        lambda plan: {"trips": (*plan.trips, plan.trips[-1].model_copy(update={"stops": ()}))},
    )
    return source


@pytest.fixture(scope="module")
def instance(source):
    with open_instance(Output(source.out)) as opened:
        (launcher := Launcher(opened, source)).run("prepare")
        for name in NAMES:
            run_scenario(launcher, name, force=False)
        launcher.run("summarise")
        yield opened


@pytest.fixture(scope="module")
def checks(instance):
    kind = dg.DagsterEventType.ASSET_CHECK_EVALUATION
    logs = (entry for run in instance.get_runs() for entry in instance.all_logs(run.run_id, of_type=kind))
    found = (entry.dagster_event.event_specific_data for entry in logs)
    return {(one.partition, one.check_name): one for one in found if one.partition}


def failed(checks, scenario):
    return {
        name: one.severity.value for (key, name), one in checks.items() if key == scenario and not one.passed
    }


def latest(instance, asset, partition=None):
    wanted = dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=partition and [partition])
    return instance.fetch_materializations(wanted, limit=1).records[0]


def test_each_rule_is_in_one_family():
    assert sorted(rule for rules in FAMILIES.values() for rule in rules) == sorted(RULES)


def test_a_sound_plan_passes_every_check_with_figures_to_plot(checks):
    own = {name: one for (key, name), one in checks.items() if key == "base"}
    assert set(own) == {*FAMILIES, "gap", "guarantee"} and not failed(checks, "base")
    assert own["totals"].metadata["guaranteed_cost"].value == 900_567_320
    assert {type(value) for one in own.values() for value in one.metadata.values()} == {dg.FloatMetadataValue}


def test_each_check_is_of_its_own_partitions_latest_plan(checks, instance):
    for name in set(NAMES) - {"faulty"}:
        target = checks[name, "gap"].target_materialization_data
        assert target.storage_id == latest(instance, "verified_plan", name).storage_id


def test_an_open_gap_warns(checks):
    assert failed(checks, "unproven") == {"gap": "WARN"}
    assert checks["unproven", "gap"].metadata["gap"].value == pytest.approx(37 / 137)


def test_an_infeasible_scenario_warns_and_passes_no_rule(checks):
    assert failed(checks, "too poor") == {"gap": "WARN"}
    assert [name for key, name in checks if key == "too poor"] == ["gap"]


def test_a_promise_that_the_history_breaks_warns_with_the_plans_own_figure(checks, source):
    promise = prepare(load_case(source.case).for_scenario("optimist")).promise
    assert failed(checks, "optimist") == {"guarantee": "WARN"}
    assert checks["optimist", "guarantee"].metadata["achieved"].value == promise.achieved


def test_a_withheld_plan_fails_the_family_of_the_rule_that_it_breaks(checks, source):
    assert failed(checks, "faulty")["transport"] == "ERROR" and checks["faulty", "supply"].passed
    assert "empty_trip: " in checks["faulty", "transport"].description
    assert not (source.out / "plans/faulty").exists()


def test_a_withheld_plan_is_red_and_the_summaries_name_it_with_its_cause(instance, source):
    statuses = plan_statuses(instance, NAMES)
    assert statuses == dict.fromkeys(NAMES, "MATERIALIZED") | {"faulty": "FAILED"}
    rows = pd.read_csv(source.out / "summaries/scenarios.csv").set_index("scenario")
    assert list(rows.index) == NAMES and rows["status"]["faulty"] == "failed"
    assert "was withheld" in rows["reasons"]["faulty"] == failure_causes(instance, NAMES)["faulty"]


@pytest.mark.parametrize(
    ("asset", "table"),
    [("ambiguity_sets", "intervals"), ("required_quantities", "required"), ("verified_plan", "trips")],
)
def test_a_declared_schema_and_row_count_are_those_of_the_published_table(instance, source, asset, table):
    file = source.out / f"plans/base/parquet/{table}.parquet"
    stored = pd.read_parquet(file, dtype_backend="numpy_nullable").drop(columns="scenario")
    spec = build_definitions(CaseSource.of(source)).resolve_assets_def(asset).get_asset_spec()
    declared = [(one.name, one.type.lower()) for one in spec.metadata["dagster/column_schema"].columns]
    assert declared == [
        (name, str(dtype).lower().replace("string", "str")) for name, dtype in stored.dtypes.items()
    ]
    metadata = latest(instance, asset, "base").asset_materialization.metadata
    assert metadata["dagster/row_count"].value == len(stored)


def test_an_asset_of_several_tables_names_each_column_by_its_table(source):
    spec = build_definitions(CaseSource.of(source)).resolve_assets_def("supplier_risk").get_asset_spec()
    columns = {column.name: column.description for column in spec.metadata["dagster/column_schema"].columns}
    assert "riskier" in columns["risks.risk"]
