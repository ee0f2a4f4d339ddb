"""Today: put a plan in force, print the day's sheets, tick off what was delivered, and re-plan."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import NonNegativeInt

from pelln_pipeline.app.jobs.control import Job
from pelln_pipeline.app.opened import Opened, Shown
from pelln_pipeline.app.pages import render
from pelln_pipeline.app.screens.plan import begin, with_plan
from pelln_pipeline.app.screens.reply import Query, Reply, whole
from pelln_pipeline.app.tables.editing import editing, reading
from pelln_pipeline.app.tables.sheet import ConflictError
from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.report.clock import date_of, with_clock_times
from pelln_pipeline.report.files import papers_for
from pelln_pipeline.report.papers.loading_lists import loading_lists
from pelln_pipeline.report.papers.trip_sheets import trip_sheets
from pelln_pipeline.report.papers.waybills import waybills
from pelln_pipeline.report.runs import group_runs
from pelln_pipeline.report.workbook.hand_back import visits_to_come
from pelln_pipeline.store.output import read_record, write_record
from pelln_pipeline.store.revisions import keep_first_plan
from pelln_pipeline.wording import time_of_day

Goods = dict[str, int]
_FILES = {
    "plan.xlsx": "The whole plan",
    "changes.xlsx": "Only the sheets that have changed",
    "waybills.xlsx": "All waybills",
    "5w.xlsx": "Who, what, where (5W)",
}


@dataclass
class Visit:
    """All that a site gets from one centre on one day, as the table deliveries counts it."""

    centre: str
    site: str
    planned: Goods = field(default_factory=dict)
    calls: list[tuple[str, float]] = field(default_factory=list)  # the vehicle, and minutes into the shift
    delivered: Goods | None = None  # None until it is ticked

    @property
    def key(self) -> str:
        return f"{self.centre}\n{self.site}"


def page(opened: Opened, query: Query) -> dict[str, Any]:
    shown, case = opened.shown(), opened.checked.case
    if shown is None or not shown.plan.has_decisions or case is None:
        return {"shown": None, "has_begun": opened.has_begun}
    period, day = _today(case)
    start = case.settings.shift_start
    return {
        "shown": shown,
        "has_begun": opened.has_begun,
        "is_stale": opened.is_stale(shown.record, shown if shown.revision else None),
        "is_finished": period > case.settings.periods,
        "periods": case.settings.periods,
        "name": _name(case, period, day),
        "day": f"{period} {day}",
        "is_last": (period, day) == (case.settings.periods, case.days),
        "date": date_of(case, period, day),
        "visits": _visits(opened, shown, period, day) if shown.revision else [],
        "later": sum((trip.period, trip.shift or 1) > (period, day) for trip in shown.plan.trips),
        "correcting": whole(query, "correct", -1),
        "time": lambda minutes: "" if start is None else time_of_day(start + minutes),
        "files": {name: text for name, text in _FILES.items() if (shown.folder / name).is_file()},
    }


def sheets(opened: Opened, query: Query) -> str:
    """The day's papers, as a page to print."""
    shown, (period, day) = with_plan(opened), _today(opened.checked.sound())
    plan, prepared = shown.plan, shown.prepared
    case = as_recorded(shown.case, plan.past) if plan.past else shown.case
    trips = {
        at: trip for at, trip in enumerate(plan.trips, 1) if (trip.period, trip.shift or 1) == (period, day)
    }
    papers = papers_for(case, prepared.problem, list(trips.values()), prepared.geography)
    runs = group_runs(plan, with_clock_times(case, plan_tables(prepared.problem, plan)))
    runs = [run for run in runs if run.numbers[0] in trips]
    packs = (
        [waybills(papers, trips.items())]
        if "waybills" in query
        else [loading_lists(papers, runs), *trip_sheets(papers, runs)]
    )
    return render(
        "app/sheets.html", packs=packs, papers=papers, name=_name(case, period, day), has_trips=bool(trips)
    )


def _today(case: Case) -> tuple[int, int]:
    """The period and the day that are next to end."""
    return case.done.periods + 1, case.done.days + 1


def _name(case: Case, period: int, day: int) -> str:
    if case.days == 1:
        return f"period {period}"
    return f"day {day}" + f" of period {period}" * (case.settings.periods > 1)


def _visits(opened: Opened, shown: Shown, period: int, day: int) -> list[Visit]:
    visits: dict[tuple[str, str], Visit] = {}
    rows = opened.once("visits", shown, lambda: visits_to_come(shown.plan))
    for row in rows[(rows["period"] == period) & (rows["day"] == day) & (rows["planned"] > 0)].itertuples():
        visits.setdefault((row.centre, row.site), Visit(row.centre, row.site)).planned[row.item] = int(
            row.planned
        )
    for trip in shown.plan.trips:
        for stop in trip.stops:
            if (trip.period, stop.shift or 1) == (period, day) and (
                visit := visits.get((trip.centre, stop.site))
            ):
                visit.calls.append(
                    (f"{trip.vehicle} {trip.number}" if trip.vehicle else "", stop.arrives or 0)
                )
    for key, delivered in _ticks(opened).get(f"{period} {day}", {}).items():
        centre, _, site = key.partition("\n")
        # What was delivered still counts if a re-plan during the day has dropped its visit.
        if (centre, site) in visits or any(delivered.values()):
            visit = visits.setdefault((centre, site), Visit(centre, site))
            visit.planned = {item: visit.planned.get(item, 0) for item in visit.planned | delivered}
            visit.delivered = {item: delivered.get(item, 0) for item in visit.planned}
    for visit in visits.values():
        visit.calls.sort(key=lambda call: call[1])
    return sorted(visits.values(), key=lambda visit: (visit.centre, visit.calls[:1]))


def _ticks(opened: Opened) -> dict[str, dict[str, Goods]]:
    """By day and visit. They wait here, since the table deliveries takes only days that are over."""
    return dict((read_record(opened.operation.own / "ticks.json") or {}).get("days", {}))


def _visits_of(opened: Opened, day: str) -> list[Visit]:
    period, today = _today(opened.checked.sound())
    if day != f"{period} {today}" or not (shown := with_plan(opened)).revision:
        raise ConflictError(
            "That day has been ended in another window, so nothing was done. This is the next one."
        )
    return _visits(opened, shown, period, today)


def put_in_force(opened: Opened) -> Reply:
    if opened.has_begun or opened.is_stale(with_plan(opened).record):
        raise PellnError("The tables have changed since this plan was made. Plan again first.")
    keep_first_plan(opened.output)
    return {"go": "today"}


def tick(
    opened: Opened,
    day: str,
    how: Literal["delivered", "missed", "open", "counted"],
    centre: str = "",
    site: str = "",
    counts: list[NonNegativeInt] | None = None,
) -> Reply:
    """Without a site, every visit that is still open."""
    visits = _visits_of(opened, day)
    chosen = [
        one for one in visits if ((one.centre, one.site) == (centre, site) if site else one.delivered is None)
    ]
    with reading(opened.operation):
        days = _ticks(opened)
        for visit in chosen:
            units = {"missed": [0] * len(visit.planned), "counted": counts or []}.get(
                how, visit.planned.values()
            )
            if len(units) != len(visit.planned):
                raise PellnError("Give a whole number for each item, with 0 for one that did not arrive.")
            days.setdefault(day, {})[visit.key] = dict(zip(visit.planned, units, strict=True))
            if how == "open":
                del days[day][visit.key]
        write_record(opened.operation.own / "ticks.json", {"days": days})
    return {"go": "today"}


def end_day(opened: Opened, day: str, rest: Literal["delivered", "missed", ""] = "") -> Reply:
    """`rest` is what became of the visits that are not ticked."""
    version, case, visits = opened.version(), opened.checked.sound(), _visits_of(opened, day)
    (period, today), recorded = _today(case), case.tables["deliveries"]
    if not rest and any(visit.delivered is None for visit in visits):
        raise PellnError("Some visits are not ticked. Say whether they were made.")
    rows = []
    for visit in visits:
        delivered = visit.delivered or dict.fromkeys(visit.planned if rest == "missed" else (), 0)
        for item, planned in visit.planned.items():
            if (units := delivered.get(item, planned)) != planned:
                where = {"period": period, "day": today, "centre": visit.centre, "site": visit.site}
                rows.append(where | {"item": item, "planned": planned, "delivered": units})
    is_today = (recorded["period"].fillna(1) == period) & (recorded["day"].fillna(1) == today)
    with editing(opened.operation, f"ending {_name(case, period, today)}") as tables:
        opened.require(version)
        tables["progress"].append([{"period": period, "day": today if case.days > 1 else None}])
        if rows:
            tables["deliveries"].remove(recorded.loc[is_today, "row"].tolist())
            tables["deliveries"].append(rows)
    return replan(opened)


def replan(opened: Opened) -> Reply:
    case = opened.checked.sound()
    if case.periods_completed < case.settings.periods:
        begin(opened, Job("replan"))
    return {"go": "today"}


def add_period(opened: Opened) -> Reply:
    periods = opened.checked.sound().periods_completed + 1
    with editing(opened.operation, "adding a period") as tables:
        tables.set_setting("periods", periods)
    return replan(opened)


ACTIONS = (put_in_force, tick, end_day, replan, add_period)
