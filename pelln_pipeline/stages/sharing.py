"""Let scenarios use each other's published plans, so that a time limit never makes more budget give a worse plan."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.messages.message import message
from pelln_pipeline.optimise.state.result import with_figures
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.plan import STATED_TO, Plan
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.stages.solving import Solution, SolveCache, best_starts
from pelln_pipeline.stages.summary_row import demand_key, settings_row
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import Record, published_records

# Of the scenarios that differ in more than the compared settings. Their plans seldom fit, and each is verified.
_UNLIKE_TRIED = 5
_COLUMNS = {"minutes": "minutes", "cost": "guaranteed_cost", "waiting": "waiting"}  # of a summary


def solve_scenario(solves: SolveCache, case: Case, problem: Problem) -> Solution:
    """The search starts from the plans of other scenarios, and gives way to one that is better than its own."""
    output = solves.output
    # Which plans are there depends on timing, which a search with a work limit must not.
    others = [] if case.settings.work_limit else published_records(output)
    known = (plan for _, plan in _plans_that_may_fit(output, case, problem, others, math.inf))
    solution = solves.solve(problem, case.settings, best_starts(known, problem.budget))
    better = better_plan(output, case, problem, solution.plan, published_records(output))
    return solution if better is None else solves.keep(replace(solution, plan=better))


def may_be_beaten(plan: Plan) -> bool:
    return plan.status in ("feasible", "no_plan") and not plan.shortfalls


def better_plan(
    output: Output, case: Case, problem: Problem, own: Plan, others: Sequence[Record]
) -> Plan | None:
    """The best of the other scenarios' plans that is valid for this one, if its objective is below that of its own."""
    if not may_be_beaten(own):
        return None
    value = own.figure(problem.objective)
    to_beat = math.inf if value is None else value - STATED_TO[problem.objective]
    for scenario, theirs in _plans_that_may_fit(output, case, problem, others, to_beat):
        verdict = verify(problem, plan := theirs.decisions())
        figures, keeps_reserve = verdict.figures, plan.reserve == own.reserve or not own.has_decisions
        if verdict.ok and keeps_reserve and figures and figures.figure(problem.objective) < to_beat:
            notice = message("plan_of_another_scenario", scenario=scenario)
            return with_figures(problem, plan, figures, own.bounds, own.solver, [notice])
    return None


def _plans_that_may_fit(
    output: Output, case: Case, problem: Problem, others: Sequence[Record], to_beat: float
) -> Iterator[tuple[str, Plan]]:
    """By scenario, the best first: those that deliver the same quantities within the budget."""
    demand, variant = demand_key(problem), settings_row(case)["variant"]
    column = _COLUMNS[problem.objective]
    rows = [
        row
        for row in (record.summary for record in others)
        if row["scenario"] != case.scenario
        and row["demand_key"] == demand
        and row.get(column) is not None
        and row[column] < to_beat
        and row["nominal_cost"] <= problem.budget
    ]
    rows.sort(key=lambda row: row[column])
    untried = [row for row in rows if row["variant"] != variant][_UNLIKE_TRIED:]
    for row in (row for row in rows if row not in untried):
        with suppress(PellnError):  # It was withdrawn or damaged meanwhile.
            yield row["scenario"], read_plan(output.plan(row["scenario"]) / "plan.json")
