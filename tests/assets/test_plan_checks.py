"""The checks of `verified_plan`, and what the assets say of their tables, in the instance that the UI shows."""

import shutil
from dataclasses import replace

import dagster as dg
import pandas as pd
import pytest
from pelln_pipeline.assets.factory import build_definitions
from pelln_pipeline.assets.instance import open_instance
from pelln_pipeline.assets.launch import materialise
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.data import SARI

from pelln_pipeline import load_case
from pelln_pipeline.flow import session as sessions
from pelln_pipeline.flow.findings import FAMILIES
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.row_counts import interval_rows, required_rows
from pelln_pipeline.flow.source import Source
from pelln_pipeline.plan.verify import RULES
from pelln_pipeline.prepare import prepare
from pelln_pipeline.store.cache import code_version

SCENARIOS = """scenario,budget,method,saa_samples
unproven,1000000000,,
faulty,1100000000,,
too poor,1,,
optimist,,saa,1
"""
NAMES = ["base", "unproven", "faulty", "too poor", "optimist"]


def tamper(run, **changes):
    solved = run.solve().value
    run.store(replace(solved, plan=solved.plan.model_copy(update=changes)))


def add_empty_trip(run):
    trips = run.solve().value.plan.trips
    tamper(run, trips=(*trips, trips[-1].model_copy(update={"stops": ()})))


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checks")
    case = shutil.copytree(SARI, folder / "case", ignore=shutil.ignore_patterns("changes.csv"))
    (case / "scenarios.csv").write_text(SCENARIOS)
    source = Source.named(str(case), folder / "out", {})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            sessions, "available_cores", lambda: 1
        )  # Starting workers takes longer than the solves.
        session = sessions.Session(Inputs.read(source))
    tamper(session.run("unproven"), status="feasible", bound=100)
    add_empty_trip(session.run("faulty"))
    materialise(source, session, "plan", NAMES)
    return source


@pytest.fixture(scope="module")
def instance(source):
    with open_instance(Inputs.read(source).output) as opened:
        yield opened


def evaluations(instance, run):
    logs = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    found = (entry.dagster_event.event_specific_data for entry in logs)
    return {(one.partition, one.check_name): one for one in found if one.partition}


@pytest.fixture(scope="module")
def checks(instance):
    return evaluations(instance, instance.get_runs()[-1])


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
    for name in NAMES:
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


def test_a_withheld_plan_that_runs_alone_fails_its_run_and_still_says_why(checks, instance, source):
    with pytest.raises(RuntimeError, match="withheld"):
        materialise(source, sessions.Session(Inputs.read(source)), "plan", ["faulty"])
    run = instance.get_runs(limit=1)[0]
    assert run.is_failure and "transport" in failed(evaluations(instance, run), "faulty")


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


@pytest.mark.parametrize(("scenario", "method"), [("many factors saa", "saa"), ("base", "calibrated")])
def test_rows_are_counted_without_building_the_tables(scenario, method):
    case = load_case("sari").for_scenario(scenario).with_settings(method=method)
    prepared = prepare(case)
    assert (interval_rows(case), required_rows(case)) == (len(prepared.intervals), len(prepared.required))


def test_an_asset_of_several_tables_names_each_column_by_its_table(instance):
    metadata = latest(instance, "supplier_risk").asset_materialization.metadata
    assert "risks.risk" in [column.name for column in metadata["dagster/column_schema"].value.columns]


def test_every_asset_has_the_caches_code_version(source):
    specs = build_definitions(CaseSource.of(source)).resolve_all_asset_specs()
    assert {spec.code_version for spec in specs if spec.key.path != ["case_folder"]} == {code_version()}
