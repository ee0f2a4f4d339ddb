"""Plan: start a solve, watch it, stop it, and read what it found."""

from contextlib import suppress
from functools import partial
from typing import Any

from pelln_pipeline.app.jobs.control import Job, dismiss_job, latest_job, start_job, stop_job
from pelln_pipeline.app.opened import Opened, Shown
from pelln_pipeline.app.pages import link, render
from pelln_pipeline.app.screens.frame import map_page
from pelln_pipeline.app.screens.reply import Query, Reply
from pelln_pipeline.app.tables.editing import editing
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.case.wording import known
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.plan import Plan, Remedy
from pelln_pipeline.report.words import need
from pelln_pipeline.report.words.headline import facts, reasons
from pelln_pipeline.store.codec import fingerprint

_CHART = 220, 44  # pixels across and down


def page(opened: Opened, query: Query) -> dict[str, Any]:
    shown, job = opened.shown(query.get("scenario", BASE)), latest_job(opened.operation)
    values: dict[str, Any] = {
        "shown": shown,
        "has_begun": opened.has_begun,
        "site": query.get("site", ""),
        "map": "",
    }
    if job and job.is_running and job.best_version:
        values["map"] = link("map", show="best", version=job.best_version)
    if shown is None:
        return values
    plan, scenario = shown.plan, shown.record.scenario
    values |= {"plan": plan, "is_stale": opened.is_stale(shown.record, shown if shown.revision else None)}
    if not plan.has_decisions:
        return values | {
            "reasons": reasons(plan),
            "options": _options(plan),
            "shares_out": shown.case.settings.allow_shortage,
        }
    return values | {
        "map": values["map"] or link("map", scenario=scenario, version=shown.record.plan),
        "headline": f"It meets {need.need_in_brief(plan)}" if plan.shortfalls else "It meets all the need",
        "facts": dict(facts(shown.case, plan)),
        "need": need,
        "sites": shown.case.names("sites"),
    }


def state(opened: Opened) -> dict[str, Any]:
    """`version` changes with all that a page shows, except the figures of a job, which are in `progress`."""
    job = latest_job(opened.operation)
    of_job = job and (job.started, job.is_running, job.subject, job.best_version, list(job.answer))
    progress = render("app/progress.html", job=job, **_progress(job)) if job and job.is_running else ""
    return {
        "tables": (version := opened.version()),
        "version": fingerprint(version, of_job),
        "progress": progress,
    }


def _progress(job: Job) -> dict[str, Any]:
    if not job.points:
        return {"value": None}
    _, value, bound = job.points[-1]
    (across, down), highest = _CHART, max(point[1] for point in job.points) or 1
    lowest, end = 0.98 * min(bound or value, value), max(job.seconds, 1e-3)

    def line(figure: int) -> str:
        steps = [*((point[0], point[figure]) for point in job.points), (job.seconds, job.points[-1][figure])]
        spots = [
            (across * when / end, down * min((highest - own) / (highest - lowest), 1)) for when, own in steps
        ]
        return "M{:.1f} {:.1f}".format(*spots[0]) + "".join(f"H{x:.1f}V{y:.1f}" for x, y in spots[1:])

    gap = max(value - bound, 0) / value if value else 0
    return {
        "value": value,
        "gap": gap if bound or not value else None,
        "lines": (line(1), line(2)),
        "size": _CHART,
    }


def read_ahead(opened: Opened) -> None:
    """So that the next screen need not wait. A fault is met again by the screen that shows it."""
    with suppress(PellnError):
        if opened.checked.case and (shown := opened.shown()) and shown.plan.has_decisions:
            map_page(opened, shown)
            opened.preview(shown)


def begin(opened: Opened, job: Job) -> None:
    opened.checked.sound()
    start_job(opened.operation, job, partial(read_ahead, opened))


def make_plan(opened: Opened) -> Reply:
    begin(opened, Job("replan" if opened.has_begun else "plan"))
    return {"go": "plan"}


def stop(opened: Opened) -> None:
    stop_job(opened.operation)


def dismiss(opened: Opened) -> None:
    dismiss_job(opened.operation)


def ask_why(opened: Opened, site: str) -> Reply:
    site = known(site, with_plan(opened).case.names("sites"), "site")
    begin(opened, Job("why", site))
    return {"go": link("plan", site=site)}


def share_out(opened: Opened) -> Reply:
    with editing(opened.operation, "sharing out what there is") as tables:
        tables.set_setting("allow_shortage", True)
    return make_plan(opened)


def take_remedy(opened: Opened, option: int) -> Reply:
    case, shown = opened.checked.sound(), opened.shown()
    with editing(opened.operation, "taking Pelln's remedy") as tables:
        for remedy in _options(shown.plan).get(option, ()) if shown else ():
            if remedy.table == "settings":
                tables.set_setting(str(remedy.row["setting"]), remedy.value)
            else:
                tables[remedy.table].update(
                    {row: {remedy.column: remedy.value} for row in _rows(case, remedy)}
                )
    return make_plan(opened)


def _options(plan: Plan) -> dict[int, list[Remedy]]:
    """The sets of remedies that are each one cell of a setting, a vehicle or a site."""
    options: dict[int, list[Remedy]] = {}
    for remedy in plan.remedies:
        options.setdefault(remedy.option, []).append(remedy)
    return {
        option: own
        for option, own in options.items()
        if all(one.value is not None and one.table in ("settings", "fleet", "sites") for one in own)
    }


def _rows(case: Case, remedy: Remedy) -> list[int]:
    rows = case.tables[remedy.table]
    return list(rows.loc[(rows[list(remedy.row)] == list(remedy.row.values())).all(axis=1), "row"].tolist())


def with_plan(opened: Opened) -> Shown:
    if (shown := opened.shown()) is None or not shown.plan.has_decisions:
        raise PellnError("There is no plan yet. Make one under Plan.")
    return shown


ACTIONS = (make_plan, stop, dismiss, ask_why, share_out, take_remedy)
