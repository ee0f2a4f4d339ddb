"""`changes.xlsx`: the papers of only those drivers whose trips a re-plan has changed."""

import io
from collections.abc import Sequence

import pandas as pd

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.report.book import Book
from pelln_pipeline.report.clock import with_clock_times
from pelln_pipeline.report.papers.forms import write_forms
from pelln_pipeline.report.papers.papers import Papers
from pelln_pipeline.report.papers.trip_sheets import trip_sheets
from pelln_pipeline.report.papers.waybills import waybills
from pelln_pipeline.report.runs import duty, group_runs
from pelln_pipeline.report.words.trip_changes import TripChange, route_in_words
from pelln_pipeline.wording import listing


def changes_workbook(papers: Papers, plan: Plan, changes: Sequence[TripChange]) -> bytes:
    """The list, and then the trip sheets and waybills that replace earlier ones."""
    case, problem = papers.case, papers.problem
    file, others = io.BytesIO(), [change for change in changes if change.kind != "kept"]
    book, touched = Book(file, papers.credit), {duty(trip) for change in others for trip in change.trips}
    rows = [
        (
            trip.period,
            trip.shift,
            trip.vehicle or "",
            trip.number,
            one.kind,
            route_in_words(trip),
            listing(one.differences),
        )
        for one in others
        for trip in one.trips[:1]
    ]
    table = pd.DataFrame(rows, columns=["period", "day", "vehicle", "number", "change", "route", "how"])
    table = table if problem.fleet.kinds else table.drop(columns=["day", "vehicle", "number"])
    book.table("Changes", table)
    runs = group_runs(plan, with_clock_times(case, plan_tables(problem, plan)))
    sheets = trip_sheets(papers, [run for run in runs if duty(run.trip) in touched])
    trips = (row for row in enumerate(plan.trips, start=1) if duty(row[1]) in touched)
    write_forms(book, papers.language, [*sheets, waybills(papers, trips)])
    book.book.close()
    return file.getvalue()
