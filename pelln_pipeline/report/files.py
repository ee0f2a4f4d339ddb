"""The files of a plan's folder that are for people and their own tools."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.geography import Geography
from pelln_pipeline.problem.travel.ways import find_ways
from pelln_pipeline.report.geodata.courses import legs_of, trace_courses
from pelln_pipeline.report.geodata.geojson import geojson_files
from pelln_pipeline.report.geodata.gpx import gpx_files
from pelln_pipeline.report.papers.papers import Papers
from pelln_pipeline.report.papers.waybills import waybills_workbook
from pelln_pipeline.report.places import coordinates
from pelln_pipeline.report.words.trip_changes import TripChange
from pelln_pipeline.report.workbook.changes import changes_workbook
from pelln_pipeline.report.workbook.plan_workbook import plan_workbook


@dataclass(frozen=True, eq=False)
class Earlier:
    """What came before a re-plan."""

    visits_made: pd.DataFrame | None = None
    changes: Sequence[TripChange] | None = None  # against the plan before it


FIRST_PLAN = Earlier()


def papers_for(case: Case, problem: Problem, trips: Sequence[Trip], geography: Geography | None) -> Papers:
    return Papers(
        case, problem, find_ways(case, legs_of(trips), geography), geography.credit if geography else ""
    )


def handout_files(
    case: Case,
    problem: Problem,
    plan: Plan,
    tables: Mapping[str, pd.DataFrame],
    geography: Geography | None,
    earlier: Earlier = FIRST_PLAN,
) -> dict[str, bytes]:
    """The workbooks and, where the case has coordinates, GeoJSON and GPX."""
    papers = papers_for(case, problem, plan.trips, geography)
    ways, credit = papers.ways, papers.credit
    files = {"plan.xlsx": plan_workbook(papers, plan, tables)}
    if plan.trips:
        files["waybills.xlsx"] = waybills_workbook(papers, plan)
    if earlier.changes is not None:
        files["changes.xlsx"] = changes_workbook(papers, plan, earlier.changes)
    if known := coordinates(case):
        courses = trace_courses(plan.trips, known, geography, ways)
        files |= geojson_files(case, plan, tables, known, courses, credit)
        files |= gpx_files(plan, known, courses, credit)
    return files
