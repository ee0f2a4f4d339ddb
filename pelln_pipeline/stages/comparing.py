"""Measure a plan that a planner has made, and set it beside Pelln's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.read import read_case, with_table
from pelln_pipeline.case.validate import check_case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.own_trips import as_own, written_trips
from pelln_pipeline.optimise.state.decisions import placed_own_trips
from pelln_pipeline.optimise.supplying import with_supply
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.names import unknown_names, unknown_periods, unknown_vehicles
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import prepare_from
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.roads import open_map
from pelln_pipeline.report.page.html import Content, report_html
from pelln_pipeline.report.words.side_by_side import Measured, SideBySide
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.stages.solving import solve_options
from pelln_pipeline.store.atomic import write_text
from pelln_pipeline.store.history import history_statistics
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source

# Of the limit, for each of the three tries at the supply of a planner's trips.
_SUPPLYING = 1 / 3


def read_theirs(source: Source, scenario: str, file: Path) -> Plan | Case:
    """A `plan.json`, or the case with this file as its table `own_trips`."""
    if not file.is_file():
        raise PellnError(f"There is no file at {file}. Give a table laid out as own_trips, or a plan.json.")
    if file.suffix.lower() != ".json":
        raw = with_table(read_case(source.files, source.overrides), "own_trips", file)
        folder = source.files if source.files.is_dir() else source.files.parent
        return check_case(raw, source.overrides, folder).for_scenario(scenario)
    plan = read_plan(file)
    if plan.past and plan.past.has_begun:
        raise PellnError(
            f"{file} is a re-plan of the days that remain. To compare two of those, use pelln history."
        )
    return plan


def report_beside(source: Source, case: Case, theirs: Plan | Case, pelln: Plan) -> SideBySide:
    """Write the report of Pelln's plan anew, with theirs at its top."""
    risk, statistics = assess(case), history_statistics(case)
    prepared = prepare_from(case, risk, statistics, open_map(case))
    both = side_by_side(case, prepared.problem, theirs, pelln)
    content = Content(source.title, case, prepared, pelln, risk, statistics.series, beside=both)
    write_text(Output(source.out).report, report_html(content))
    return both


def side_by_side(case: Case, problem: Problem, theirs: Plan | Case, pelln: Plan) -> SideBySide:
    ours = Measured(problem, pelln, measure(problem, pelln)) if pelln.has_decisions else None
    return SideBySide(measured_plan(case, problem, theirs), ours)


def measured_plan(case: Case, problem: Problem, theirs: Plan | Case) -> Measured:
    """Theirs is a whole plan, so it need not hold the case's own trips."""
    free = replace(problem, own_trips=())
    plan, labels = (theirs.decisions(), list[str]()) if isinstance(theirs, Plan) else _as_plan(theirs, free)
    if unknown := unknown_names(free, plan) + unknown_periods(free, plan) + unknown_vehicles(free, plan):
        raise PellnError("\n".join(["The plan cannot be measured against this case.", *unknown]))
    if problem.warehouses.names and not (plan.purchases or plan.donations or plan.transfers):
        options = solve_options(case.settings)
        plan = with_supply(free, plan, options.part(_SUPPLYING))
    plan = plan.model_copy(update={"shortfalls": shortfalls(free, tally_plan(free, plan).delivered)})
    return Measured(free, plan, measure(free, plan), verify(free, plan, labels).violations)


def _as_plan(case: Case, problem: Problem) -> tuple[Plan, list[str]]:
    written = [trip for trip in written_trips(case) if trip.period in problem.period_numbers]
    holding = replace(problem, own_trips=as_own(case, problem, written))
    centres = tuple(np.array(problem.centres.names)[holding.must_open].tolist())
    return Plan(centres=centres, trips=tuple(placed_own_trips(holding))), [trip.label for trip in written]
