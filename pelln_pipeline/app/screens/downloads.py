"""The files that a planner takes away."""

from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.screens.plan import with_plan
from pelln_pipeline.app.tables.editing import reading
from pelln_pipeline.app.tables.workbook import case_workbook
from pelln_pipeline.errors import PellnError
from pelln_pipeline.report.page.html import Content, report_html
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.store.history import history_statistics


def file(opened: Opened, name: str) -> tuple[str, bytes]:
    """Its name for the planner, and its content."""
    operation = opened.operation
    if name == "case.xlsx":
        with reading(operation) as tables:
            return f"{operation.key}.xlsx", case_workbook(tables)
    shown = with_plan(opened)
    if name == "report.html":
        case, news = shown.case, shown.revision.news if shown.revision else {}
        history = history_statistics(case).series
        content = Content(operation.name, case, shown.prepared, shown.plan, assess(case), history, news=news)
        return f"{operation.key} report.html", report_html(content).encode()
    if name not in (one.name for one in shown.folder.iterdir() if one.is_file()):
        raise PellnError("This plan has no such file. Go back, and load the page again.")
    return f"{operation.key} {name}", (shown.folder / name).read_bytes()
