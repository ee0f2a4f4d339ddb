"""A plan in the terminal, for a planner to read."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.cli.printing import print_list, print_table, say, say_fact
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.report.clock import with_clock_times
from pelln_pipeline.report.words.deliveries import deliveries_in_words, goods_in_words
from pelln_pipeline.report.words.fleet import VEHICLES_USED, vehicles_used
from pelln_pipeline.report.words.headline import facts, reasons, verdict
from pelln_pipeline.report.words.margins import MARGINS, RESERVE_PLACES, margins_by_item, margins_explained
from pelln_pipeline.report.words.need import (
    FIRST_BOTTLENECKS,
    NEED_MET,
    WHAT_HELPS,
    need_by_item,
    shares_in_words,
    worst_off,
)

_ROWS = 12  # of each table, so that a large plan takes a screen or two


def print_plan(
    case: Case,
    problem: Problem,
    plan: Plan,
    folder: Path,
    report: Path | None,
    news: Mapping[str, Sequence[str]] | None = None,
) -> None:
    colour = "red" if not plan.has_decisions else "yellow" if plan.shortfalls or plan.alerts else "green"
    say(f"Scenario {plan.scenario}: {verdict(plan)}", f"bold {colour}")
    for alert in plan.alerts:
        say(alert, "yellow")
    print_list("Why", reasons(plan))
    if plan.shortfalls:
        _print_need(plan)
    if plan.has_decisions:
        say()
        tables = with_clock_times(case, plan_tables(problem, plan))
        for label, text in facts(case, plan, tables["trips"]):
            say_fact(label, text)
        _print_margins(case, problem, plan)
        _print_decisions(case, problem, plan, tables)
    for heading, sentences in (news or {}).items():
        print_list(heading if plan.has_decisions else "What happened", sentences)
    print_list("Notices", plan.other_notices)
    say(f"\nSaved in {shown_path(folder)}" + (f". The report is {shown_path(report)}" if report else ""))


def shown_path(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _print_need(plan: Plan) -> None:
    items = shares_in_words(need_by_item(plan))
    print_table(NEED_MET, items, len(items))
    say(worst_off(plan), "bold")
    print_list(WHAT_HELPS, plan.bottlenecks[:FIRST_BOTTLENECKS])
    if rest := plan.bottlenecks[FIRST_BOTTLENECKS:]:
        say(f"and {len(rest):,} more in the report and plan.xlsx", "dim")


def _print_margins(case: Case, problem: Problem, plan: Plan) -> None:
    if len(margins := margins_by_item(problem, plan)):
        print_table(MARGINS, margins, 2 * _ROWS, " in plan.xlsx")
        say(margins_explained(case.settings.method, margins, problem.currency), "dim")


def _print_decisions(case: Case, problem: Problem, plan: Plan, tables: Mapping[str, pd.DataFrame]) -> None:
    print_table(RESERVE_PLACES, goods_in_words(tables["reserve"]), _ROWS, " in reserve.csv")
    print_table(VEHICLES_USED, vehicles_used(problem, tables), 2 * _ROWS, " in plan.xlsx")
    for name in ("purchases", "donations", "transfers"):
        print_table(name.capitalize(), goods_in_words(tables[name]), _ROWS, f" in {name}.csv")
    if plan.shortfalls or not problem.one_centre:  # Otherwise each site gets all it needs, as the trips show.
        print_table("Deliveries", with_areas(case, deliveries_in_words(tables)), _ROWS, " in plan.xlsx")
    trips = tables["trips"]
    shown = trips.assign(
        vehicle=trips["vehicle"] + " " + trips["number"].astype("str"),
        start=trips.get("start_time", trips["start"]),
        load_m3=trips["load_m3"].where(trips["load_m3"] > 0),
    )[["period", "vehicle", "shift", "start", "route", "minutes", "km", "load_kg", "load_m3"]]
    print_table("Trips", shown.round(1), _ROWS, " in trips.csv")
