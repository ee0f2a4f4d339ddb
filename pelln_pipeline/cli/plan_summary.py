"""A plan in the terminal, for a planner to read."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.cli.printing import print_list, print_table, say
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.headline import facts, verdict


def print_plan(
    case: Case,
    problem: Problem,
    plan: Plan,
    folder: Path,
    report: Path | None,
    news: Mapping[str, Sequence[str]] | None = None,
) -> None:
    say(f"Scenario {plan.scenario}: {verdict(plan)}", "bold green" if plan.has_decisions else "bold red")
    print_list("Why", plan.reasons)
    if plan.status == "infeasible" and not case.settings.allow_shortage:
        say("\nFor the best that can be done as things are, add --set allow_shortage=true.")
    if plan.has_decisions:
        say()
        for label, text in facts(case, plan):
            say(f"{label:<17}{text}")
        tables = plan_tables(problem, plan)
        print_table(
            "Shortfalls", tables["shortfalls"].rename(columns={"quantity": "short"}), 12, " in shortfalls.csv"
        )
        for name in ("purchases", "donations", "transfers"):
            print_table(name.capitalize(), _items_across(tables[name]), 12, f" in {name}.csv")
        trips = tables["trips"][["period", "route", "minutes", "km", "load_kg"]].round(1)
        print_table("Trips", trips, 12, " in trips.csv")
    for heading, sentences in (news or {}).items():
        print_list(heading if plan.has_decisions else "What happened", sentences)
    print_list("Notices", plan.notices)
    say(f"\nSaved in {shown_path(folder)}" + (f". The report is {shown_path(report)}" if report else ""))


def shown_path(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _items_across(table: pd.DataFrame) -> pd.DataFrame:
    """One row a lane and period, with its goods in words."""
    goods = [f"{round(row.quantity, 1):,.10g} {row.item}" for row in table.itertuples()]
    keys = [column for column in table.columns if column not in ("item", "quantity")]
    return table.assign(goods=goods).groupby(keys, as_index=False)["goods"].agg(", ".join)
