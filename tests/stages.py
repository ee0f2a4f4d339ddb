"""The plain functions behind the assets, for tests that need no Dagster."""

from types import SimpleNamespace

from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.report.page.html import Content, report_html
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.stages.checking import check
from pelln_pipeline.stages.ingest import copy_case, ingest
from pelln_pipeline.stages.replan import Replanner
from pelln_pipeline.stages.solving import SolveCache
from pelln_pipeline.store.history import history_statistics
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.values import Manifest, read_value, write_value


def replan(source):
    base = check(ingest(copy_case(source))).scenario("base")
    solves = SolveCache(Output(source.out))
    return Replanner(base, assess(base.case), history_statistics(base.case), None, solves, "Test").replan()


def prepared_scenario(folder):
    case = load_case(folder)
    return SimpleNamespace(case=case, prepared=prepare(case))


def page(scenario, plan, title):
    case = scenario.case
    return report_html(
        Content(title, case, scenario.prepared, plan, assess(case), history_statistics(case).series)
    )


def stored_and_read(value, tmp_path):
    write_value(tmp_path / "value", value, Manifest("", "", {}))
    return read_value(tmp_path / "value")
