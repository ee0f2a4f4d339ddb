"""Verify a scenario's plan, and write its folder."""

from dataclasses import dataclass

import pandas as pd

from pelln_pipeline.analysis.stress import stress_test
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.days import Done
from pelln_pipeline.plan.files import plan_json
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.planning import release
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.report.files import FIRST_PLAN, Earlier, handout_files
from pelln_pipeline.report.papers.papers import on_the_papers
from pelln_pipeline.report.workbook.five_w import HXL_TAGS, five_w, five_w_workbook
from pelln_pipeline.report.workbook.hand_back import hand_back_tables
from pelln_pipeline.schemas.columns import check_table
from pelln_pipeline.schemas.plan import PLAN_FOLDER
from pelln_pipeline.stages.checking import ScenarioCase
from pelln_pipeline.stages.solving import Solution
from pelln_pipeline.stages.summary_row import summary_row
from pelln_pipeline.store.arrow import to_arrow
from pelln_pipeline.store.atomic import require_closed
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import Record, folder_record, publish
from pelln_pipeline.store.revisions import keep_first_plan
from pelln_pipeline.store.spreadsheet import csv_text


@dataclass(frozen=True)
class PublishedPlan:
    """Its tables are in `plans/<scenario>/`."""

    plan: Plan
    record: Record

    def is_in(self, output: Output) -> bool:
        """Whether its folder is there, as it was written."""
        return folder_record(output.plan(self.record.scenario), intact=True) == self.record


def publish_plan(
    output: Output, scenario: ScenarioCase, prepared: Prepared, solution: Solution
) -> PublishedPlan:
    case = scenario.case
    plan, folder = release(prepared, solution.plan, case.scenario), output.plan(case.scenario)
    if case.done > Done():
        keep_first_plan(output)  # It is being carried out, so no new plan may erase it.
    require_closed(folder, *output.overviews)
    record = plan_record(scenario, prepared, plan, solution)
    publish(output, folder, record, *folder_contents(case, prepared, plan, solution))
    return PublishedPlan(plan, record)


def plan_record(scenario: ScenarioCase, prepared: Prepared, plan: Plan, solution: Solution) -> Record:
    return Record(
        scenario=scenario.case.scenario,
        key=scenario.version,
        plan=fingerprint(solution.plan),
        inputs=scenario.snapshot.name,
        summary=summary_row(scenario.case, prepared, plan, solution.seconds),
        solution=solution.key,
        overrides=scenario.snapshot.overrides,
        solver_notices=[notice.model_dump(mode="json") for notice in solution.plan.codes.notices],
        papers=fingerprint(on_the_papers(scenario.case)),
    )


def folder_contents(
    case: Case, prepared: Prepared, plan: Plan, solution: Solution, earlier: Earlier = FIRST_PLAN
) -> tuple[dict[str, bytes], dict[str, pd.DataFrame]]:
    """The files and the tables."""
    tables = plan_tables(prepared.problem, plan)
    files = {"plan.json": plan_json(plan).encode()}
    if plan.has_decisions:
        files |= handout_files(case, prepared.problem, plan, tables, prepared.geography, earlier)
        for name, table in hand_back_tables(case, plan).items():
            files[f"{name}.csv"] = csv_text(to_arrow(table)).encode()
        who_what_where = five_w(case, plan, earlier.visits_made)
        files["5w.csv"] = csv_text(to_arrow(who_what_where), list(HXL_TAGS.values())).encode()
        files["5w.xlsx"] = five_w_workbook(who_what_where)
    stress = stress_test(prepared, plan, case.settings.seed)
    tables |= {"required": prepared.required, "intervals": prepared.intervals, "stress": stress}
    tables["trace"] = solution.trace_table()
    tables = {name: with_areas(case, table) for name, table in tables.items()}
    for name, table in tables.items():
        check_table(PLAN_FOLDER[name], table)
    return files, tables
