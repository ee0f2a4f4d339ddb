"""The report's map, timeline and list of trips, as a page that Plan and Adjust show in a frame."""

from pelln_pipeline.app.jobs.control import best_file
from pelln_pipeline.app.opened import Opened, Shown
from pelln_pipeline.app.pages import render
from pelln_pipeline.app.screens.reply import Query
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.report.page.html import MAP_SCRIPTS
from pelln_pipeline.report.page.plan_data import plan_data


def page(opened: Opened, query: Query) -> str:
    if query.get("show") == "best":  # The engine has verified it.
        prepared, plan = opened.prepared(None), read_plan(best_file(opened.operation))
        short = shortfalls(prepared.problem, tally_plan(prepared.problem, plan).delivered)
        return _render(opened.checked.sound(), prepared, plan.model_copy(update={"shortfalls": short}))
    if (shown := opened.shown(query.get("scenario", BASE))) is None or not shown.plan.has_decisions:
        raise PellnError("There is no plan to show yet. Make one under Plan.")
    if query.get("show") == "preview":
        plan = opened.preview(shown).measured.plan
        return _render(opened.checked.sound(), opened.prepared(opened.past_of(shown)), plan)
    return map_page(opened, shown)


def map_page(opened: Opened, shown: Shown) -> str:
    return opened.once("map", shown, lambda: _render(shown.case, shown.prepared, shown.plan))


def _render(case: Case, prepared: Prepared, plan: Plan) -> str:
    tables = plan_tables(prepared.problem, plan)
    data = {"plan": plan_data(case, prepared, plan, tables)}
    return render(
        "app/frame.html", data=data, plan=plan, problem=prepared.problem, tables=tables, scripts=MAP_SCRIPTS
    )
