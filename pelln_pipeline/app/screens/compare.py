"""Compare: scenarios, objectives and the planner's own plan side by side, and taking one of them."""

import math
from pathlib import Path
from typing import Any

from pelln_pipeline.app.jobs.control import Job
from pelln_pipeline.app.jobs.own_plan import measured_own_plan, own_plan_file, own_plan_record
from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.screens.plan import begin, make_plan
from pelln_pipeline.app.screens.reply import Query, Reply
from pelln_pipeline.app.tables.editing import editing
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.case.files.folder import CaseFolder
from pelln_pipeline.case.files.kinds import TEXT, WORKBOOKS, is_of
from pelln_pipeline.case.files.sources import TableSource
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import SCENARIO_SETTINGS
from pelln_pipeline.case.wording import known
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import remove, write_text
from pelln_pipeline.store.published import Record, published_records

_OBJECTIVES = {"minutes": "Least time", "cost": "Least cost", "waiting": "Least waiting"}
# Of each figure, whether more is better.
_FIGURES = {"share_met": True, "minutes": False, "cost": False, "waiting": False, "last_day": False}


def page(opened: Opened, _: Query) -> dict[str, Any]:
    if (case := opened.checked.case) is None:
        return {"rows": None}
    records = {record.scenario: record for record in published_records(opened.output)}
    rows = [_row(opened, scenario.name, records.get(scenario.name)) for scenario in case.scenarios]
    if own := measured_own_plan(opened.operation):
        is_stale = own["version"] != opened.checked.versions[BASE]
        rows.append({"name": "", "is_stale": is_stale, "figures": own["figures"], "broken": own["broken"]})
    measured = [row["figures"] for row in rows if row["figures"] and not row["is_stale"]]
    values = {name: [figures[name] for figures in measured if figures[name]] for name in _FIGURES}
    return {
        "rows": rows,
        "best": {
            name: (max if _FIGURES[name] else min)(own) for name, own in values.items() if len(set(own)) > 1
        },
        "most": {name: max(own, default=0) for name, own in values.items()},
        "unplanned": sum(bool(row["name"]) and (row["is_stale"] or "record" not in row) for row in rows),
        "has_plan": bool((shown := opened.shown()) and shown.plan.has_decisions),
        "has_begun": opened.has_begun,
        "currency": case.settings.currency,
        "what_ifs": _what_ifs(case),
        "objectives": _other_objectives(case),
    }


def _row(opened: Opened, name: str, record: Record | None) -> dict[str, Any]:
    row: dict[str, Any] = {"name": name, "is_stale": False, "figures": None}
    if record is not None:
        row |= {"record": record, "is_stale": opened.is_stale(record)}
        if (summary := record.summary)["minutes"] is not None:
            row["figures"] = {
                name: summary.get(name) for name in ("minutes", "waiting", "last_day", "trips", "gap")
            } | {
                "cost": summary["guaranteed_cost"],
                "share_met": 1 - summary["short_units"] / (summary["required_units"] or math.inf),
            }
    return row


def _other_objectives(case: Case) -> dict[str, str]:
    """Those that no scenario has yet, by the name that theirs would get."""
    names = {scenario.name for scenario in case.scenarios}
    return {
        name: one for one, name in _OBJECTIVES.items() if one != case.settings.objective and name not in names
    }


def _what_ifs(case: Case) -> dict[str, dict[str, object]]:
    """Each as a row of changes, by its name."""
    found: dict[str, dict[str, object]] = {
        f"{name} need": {"change": "scale demand", "amount": amount}
        for name, amount in (("20% more", 1.2), ("50% more", 1.5), ("20% less", 0.8))
    }
    for kind in case.tables["fleet"].dropna(subset="count")["vehicle"]:
        found[f"One more {kind}"] = {"change": "add vehicles", "vehicle": kind, "amount": 1}
        found[f"One {kind} fewer"] = {"change": "lose vehicles", "vehicle": kind, "amount": 1}
    for centre in case.names("centres") if len(case.names("centres")) > 1 else ():
        found[f"Without {centre}"] = {"change": "close centre", "place": centre}
    names = {scenario.name for scenario in case.scenarios}
    return {name: change for name, change in found.items() if name not in names}


def plan_scenarios(opened: Opened) -> None:
    begin(opened, Job("compare"))


def compare_objectives(opened: Opened) -> None:
    objectives = _other_objectives(opened.checked.sound())
    with editing(opened.operation, "adding the other objectives") as tables:
        tables["scenarios"].append({"scenario": name, "objective": one} for name, one in objectives.items())
    begin(opened, Job("compare", scenarios=[BASE, *objectives]))


def add_what_if(opened: Opened, name: str) -> None:
    offered = _what_ifs(opened.checked.sound())
    change = offered[name := known(name, offered, "what-if")]
    with editing(opened.operation, f"adding {name}") as tables:
        tables["scenarios"].append([{"scenario": name}])
        tables["changes"].append([{"scenario": name, **change}])
    begin(opened, Job("compare", scenarios=[BASE, name]))


def remove_scenario(opened: Opened, name: str) -> None:
    """A blank name is the planner's own plan."""
    if not name:
        remove(own_plan_record(opened.operation))
        return
    case = opened.checked.sound()
    with editing(opened.operation, f"removing {name}") as tables:
        for table in ("scenarios", "changes"):
            rows = case.tables[table]
            tables[table].remove(rows.loc[rows["scenario"] == name, "row"].tolist())


def choose(opened: Opened, name: str) -> Reply:
    """Make a scenario the base, or hold every trip of the planner's own plan, and plan that."""
    case = opened.checked.sound()
    with editing(opened.operation, f"choosing {name or 'your own plan'}") as tables:
        if not name:
            text = own_plan_file(opened.operation).read_text(encoding="utf-8")
            tables["own_trips"] = tables.sheet_from("own_trips", text)
        elif known(name, [one.name for one in case.scenarios], "scenario") != BASE:
            scenarios, changes = case.tables["scenarios"], case.tables["changes"]
            own = scenarios[scenarios["scenario"] == name].iloc[0]
            for setting in filter(own.get, SCENARIO_SETTINGS):
                tables.set_setting(setting, own[setting])
            tables["scenarios"].remove([int(own["row"])])
            # What base alone changed gives way. What was chosen now holds in every scenario.
            tables["changes"].update(
                {row: {"scenario": ""} for row in changes.loc[changes["scenario"] == name, "row"]}
            )
            tables["changes"].remove(changes.loc[changes["scenario"] == BASE, "row"].tolist())
    return make_plan(opened)


def add_own_plan(opened: Opened, files: Path) -> None:
    file = next(files.iterdir())
    if not is_of(file, (*TEXT, *WORKBOOKS)):
        raise PellnError("Give your plan as an .xlsx or .csv file, with a row for each stop.")
    grid = CaseFolder(file, listed=[]).grid(TableSource.of(file), "own_trips", Context())
    remove(own_plan_record(opened.operation))
    write_text(own_plan_file(opened.operation), Sheet.of(TABLES["own_trips"], grid, Context()).text)
    measure_again(opened)


def measure_again(opened: Opened) -> None:
    begin(opened, Job("own_plan"))


ACTIONS = (
    plan_scenarios,
    compare_objectives,
    add_what_if,
    remove_scenario,
    choose,
    add_own_plan,
    measure_again,
)
