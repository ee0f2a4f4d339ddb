"""The files of a plan's folder that are for people and their own tools."""

from collections.abc import Mapping

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.geography import Geography
from pelln_pipeline.report.geodata.courses import trace_courses
from pelln_pipeline.report.geodata.geojson import geojson_files
from pelln_pipeline.report.geodata.gpx import gpx_files
from pelln_pipeline.report.places import coordinates
from pelln_pipeline.report.workbook.plan_workbook import plan_workbook


def handout_files(
    case: Case, problem: Problem, plan: Plan, tables: Mapping[str, pd.DataFrame], geography: Geography | None
) -> dict[str, bytes]:
    """The workbook and, where the case has coordinates, GeoJSON and GPX."""
    credit = geography.credit if geography else ""
    files = {"plan.xlsx": plan_workbook(case, problem, plan, tables, credit)}
    if known := coordinates(case):
        courses = trace_courses(plan.trips, known, geography)
        files |= geojson_files(case, plan, tables, known, courses, credit)
        files |= gpx_files(plan, known, courses, credit)
    return files
