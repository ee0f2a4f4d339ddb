"""The printed pack: a trip sheet for each driver's shift, and a loading list for each centre."""

from dataclasses import dataclass
from itertools import groupby

from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.book import Book
from pelln_pipeline.report.clock import date_of
from pelln_pipeline.report.papers.forms import SIGNING_HEIGHT, Form, Line, write_forms
from pelln_pipeline.report.runs import Run, duty, trip_numbers, trips_label
from pelln_pipeline.wording import counted, time_of_day

_ITEM_WIDTH = 11  # characters: a quantity in the millions, or a word of an item's name
_TIME_WIDTH = 16  # "01:30 (+1 day)" on one line


@dataclass(frozen=True)
class Pack:
    book: Book
    case: Case
    problem: Problem

    @property
    def shift_start(self) -> float | None:
        """Minutes after midnight. Without it, times are minutes into the shift."""
        return self.case.settings.shift_start

    def write(self, runs: list[Run]) -> None:
        self._loading_lists(runs)
        self.write_trip_sheets(runs)

    def write_trip_sheets(self, runs: list[Run]) -> None:
        for period, own in groupby(runs, lambda run: run.trip.period):
            self._trip_sheets(period, list(own))

    def _trip_sheets(self, period: int, runs: list[Run]) -> None:
        items = self._carried(runs)
        columns = [
            ("Stop", 10),
            ("Place", 26),
            (f"Arrival {self._time_unit}", _TIME_WIDTH),
            *((item, _ITEM_WIDTH) for item in items),
            ("kg", _ITEM_WIDTH),
            ("Received by", 22),
        ]
        duties = (list(own) for _, own in groupby(runs, lambda run: duty(run.trip)))
        forms = (self._trip_sheet(own, items) for own in duties)
        write_forms(self.book, f"Trips, period {period}", columns, forms)

    def _trip_sheet(self, runs: list[Run], items: list[str]) -> Form:
        trip = runs[0].trip
        km = sum(run.km * len(run.numbers) for run in runs)
        work = f"{_count(runs)} from {trip.centre}, {km:,.1f} km in all. Loads are for one trip."
        date = date_of(self.case, trip.period, trip.shift or 1)
        if trip.vehicle:
            title = f"{trip.vehicle} {trip.number}: period {trip.period}, shift {trip.shift}{date and f', {date}'}"
            kind = next(kind for kind in self.problem.kinds if kind.name == trip.vehicle)
            if kind.break_minutes:
                work += f" The break is from {self._span(kind.break_start, kind.break_start + kind.break_minutes)}."
            return Form(title, work, [self._route(run, items) for run in runs], ("Driver",))
        shuttles: dict[str | int, list[Run]] = {}
        for run in runs:
            stops = run.trip.stops
            shuttles.setdefault(stops[0].site if len(stops) == 1 else run.numbers[0], []).append(run)
        blocks = [
            self._shuttle(own, items) if len(own) > 1 else self._route(own[0], items)
            for own in shuttles.values()
        ]
        return Form(
            f"Trips from {trip.centre}: period {trip.period}{date and f', {date}'}",
            work,
            blocks,
            ("Dispatcher",),
        )

    def _route(self, run: Run, items: list[str]) -> list[Line]:
        trip, load = run.trip, run.load
        loading = ["Load", trip.centre, self._times(run, 0), *(load[item] for item in items), run.kg, ""]
        lines = [Line(_in_brief(run), self.book.caption), Line(loading, self.book.total)]
        for order, (stop, (minute, kg)) in enumerate(zip(trip.stops, run.calls, strict=True), start=1):
            loads = (stop.load.get(item, 0) for item in items)
            lines += self._pauses(run, order - 1)
            lines.append(
                Line([order, stop.site, self._times(run, minute), *loads, kg, ""], None, SIGNING_HEIGHT)
            )
        lines += self._pauses(run, len(trip.stops))
        return [*lines, Line(["Back", trip.centre, self._times(run, run.back), *[""] * (len(items) + 2)])]

    def _pauses(self, run: Run, after_stop: int) -> list[Line]:
        lines = []
        for pause in (pause for pause in run.pauses if pause.after_stop == after_stop):
            if pause.reason == "night":
                date = date_of(self.case, pause.period, pause.shift + 1)
                text = f"Night {pause.place}. Go on in shift {pause.shift + 1}{date and f', {date}'}."
            else:
                what = "Break" if pause.reason == "break" else "Wait"
                text = f"{what} from {self._span(pause.begins, pause.ends)}, {pause.place}."
            lines.append(Line(text, self.book.wrapped))
        return lines

    def _span(self, begins: float, ends: float) -> str:
        start = self.shift_start
        return (
            f"minute {begins:,.0f} to {ends:,.0f}"
            if start is None
            else f"{time_of_day(start + begins)} to {time_of_day(start + ends)}"
        )

    def _shuttle(self, runs: list[Run], items: list[str]) -> list[Line]:
        """Trips to one site and back that differ only in their loads: a row for each load."""
        first = runs[0]
        site, arrival = first.trip.stops[0].site, self._times(first, first.calls[0][0])
        caption = f"{_count(runs)} to {site} and back, each {first.minutes:,.0f} minutes, {first.km:,.1f} km."
        if first.starts[0]:
            caption += f" Loading begins at {self._times(first, 0)}."
        lines = [Line(caption, self.book.caption)]
        for run in runs:
            load, label = run.load, trips_label(run.numbers)
            cells = [label, site, arrival, *(load[item] for item in items), run.kg, ""]
            lines.append(Line(cells, None, SIGNING_HEIGHT))
        return lines

    def _loading_lists(self, runs: list[Run]) -> None:
        items = self._carried(runs)
        who = [("Shift", 6), (f"Start {self._time_unit}", _TIME_WIDTH), ("Vehicle", 15)]
        who[1:1] = [("Date", _TIME_WIDTH)] if self.case.settings.start_date else []
        columns = [
            *(who if any(run.trip.vehicle for run in runs) else []),
            ("Trip", 8),
            ("To", 26),
            ("Trips", 7),
            *((item, _ITEM_WIDTH) for item in items),
            ("kg", _ITEM_WIDTH),
            ("Loaded", 8),
        ]
        centres = groupby(runs, lambda run: (run.trip.period, run.trip.centre))
        forms = (self._loading_list(list(own), items) for _, own in centres)
        write_forms(self.book, "Loading lists", columns, forms)

    def _loading_list(self, runs: list[Run], items: list[str]) -> Form:
        """In the order in which the vehicles come to load."""
        blocks = []
        totals = [0.0] * (len(items) + 1)
        for run in sorted(runs, key=lambda run: (run.trip.shift or 0, run.starts[0])):
            trip, load, count = run.trip, run.load, len(run.numbers)
            who: list[str | float] = []
            if trip.vehicle:
                who = [trip.shift or 1, self._times(run, 0), f"{trip.vehicle} {trip.number}"]
                who[1:1] = filter(None, [date_of(self.case, trip.period, trip.shift or 1)])
            amounts = [*(load[item] for item in items), run.kg]
            totals = [total + count * amount for total, amount in zip(totals, amounts, strict=True)]
            sites = " → ".join(stop.site for stop in trip.stops)
            blocks.append([Line([*who, trip_numbers(run.numbers), sites, count, *amounts, ""])])
        trips = sum(len(run.numbers) for run in runs)
        blocks[-1].append(Line([*[""] * (len(who) + 1), "Total", trips, *totals, ""], self.book.total))
        return Form(
            f"Loading list for {trip.centre}: period {trip.period}",
            f"{_count(runs)}. Loads are for one trip; the total is for all. Load the last stop's goods first.",
            blocks,
            ("Storekeeper",),
        )

    @property
    def _time_unit(self) -> str:
        return "minute" if self.shift_start is None else "time"

    def _times(self, run: Run, minutes_after_start: float) -> str | float:
        """A line for each trip of the run."""
        minutes = [start + minutes_after_start for start in run.starts]
        if self.shift_start is not None:
            return "\n".join(time_of_day(self.shift_start + minute) for minute in minutes)
        return round(minutes[0], 1) if len(minutes) == 1 else "\n".join(f"{round(m, 1):,g}" for m in minutes)

    def _carried(self, runs: list[Run]) -> list[str]:
        carried = {
            item for run in runs for stop in run.trip.stops for item, units in stop.load.items() if units
        }
        return [item for item in self.problem.items if item in carried]


def _count(runs: list[Run]) -> str:
    return counted(sum(len(run.numbers) for run in runs), "trip")


def _in_brief(run: Run) -> str:
    count, label = len(run.numbers), trips_label(run.numbers)
    which = f"{label}:" if count == 1 else f"{label}: {count:,} equal trips, each"
    volume = f", {run.m3:,.1f} m³" if run.m3 else ""
    blanks = "" if run.trip.vehicle else f" Driver: {'_' * 14}  Truck: {'_' * 10}"
    return f"{which} {run.minutes:,.0f} minutes, {run.km:,.1f} km{volume}.{blanks}"
