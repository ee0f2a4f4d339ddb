"""A trip sheet for each driver's shift, or without a fleet for each centre."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.report.papers.forms import SIGNING_HEIGHT, Form, Line, Pack
from pelln_pipeline.report.papers.papers import ITEM_WIDTH, TIME_WIDTH, TO_FILL_IN, Papers
from pelln_pipeline.report.runs import Run, duty, trip_numbers

_TENTHS = "#,##0.0"


def trip_sheets(papers: Papers, runs: list[Run]) -> Iterator[Pack]:
    _ = papers.language.gettext
    for period, of_period in groupby(runs, lambda run: run.trip.period):
        own = list(of_period)
        sheets = _TripSheets(papers, papers.carried(own))
        columns = [
            (_("Stop"), 12),
            (_("Place"), 26),
            (_("Arrival time") if papers.has_clock_times else _("Arrival minute"), TIME_WIDTH),
            *papers.item_columns(sheets.items),
            ("kg", ITEM_WIDTH),
            (_("Received by"), 22),
        ]
        forms = map(sheets.form, [list(runs) for _duty, runs in groupby(own, lambda run: duty(run.trip))])
        yield Pack(_("Trips, period {period}", period=period), columns, forms)


@dataclass(frozen=True)
class _TripSheets:
    papers: Papers
    items: list[str]

    def form(self, runs: list[Run]) -> Form:
        papers, trip, _ = self.papers, runs[0].trip, self.papers.language.gettext
        km = papers.language.number(sum(run.km * len(run.numbers) for run in runs), _TENTHS)
        work = _(
            "{trips} from {centre}, {km} km in all. Loads are for one trip.",
            trips=papers.trips(runs),
            centre=trip.centre,
            km=km,
        )
        if trip.vehicle:
            vehicle = f"{trip.vehicle} {trip.number}"
            title = _(
                "{vehicle}: period {period}, shift {shift}",
                vehicle=vehicle,
                period=trip.period,
                shift=trip.shift,
            )
            about = " ".join([work, *self._about_the_vehicle(trip)])
            blocks = [self._route(run) for run in runs]
            return Form(papers.dated(title, trip.period, trip.shift or 1), about, blocks, (_("Driver"),))
        shuttles: dict[str | int, list[Run]] = {}
        for run in runs:
            stops = run.trip.stops
            shuttles.setdefault(stops[0].site if len(stops) == 1 else run.numbers[0], []).append(run)
        blocks = [self._shuttle(own) if len(own) > 1 else self._route(own[0]) for own in shuttles.values()]
        title = _("Trips from {centre}: period {period}", centre=trip.centre, period=trip.period)
        return Form(papers.dated(title, trip.period, 1), work, blocks, (_("Dispatcher"),))

    def _about_the_vehicle(self, trip: Trip) -> list[str]:
        _, (plate, driver) = self.papers.language.gettext, self.papers.plate_and_driver(trip)
        kind = next(kind for kind in self.papers.problem.kinds if kind.name == trip.vehicle)
        sentences = [f"{_('Plate: {plate}', plate=plate)}."] * bool(plate)
        sentences += [f"{_('Driver: {driver}', driver=driver)}."] * bool(driver)
        if kind.break_minutes:
            span = self._span(kind.break_start, kind.break_start + kind.break_minutes)
            sentences.append(_("The break is {span}.", span=span))
        return sentences

    def _route(self, run: Run) -> list[Line]:
        papers, trip, load, _ = self.papers, run.trip, run.load, self.papers.language.gettext
        loading = [
            _("Load"),
            trip.centre,
            papers.times(run, 0),
            *(load[item] for item in self.items),
            run.kg,
            "",
        ]
        lines = [Line(self._in_brief(run), "caption"), Line(loading, "total")]
        for order, (stop, (minute, kg)) in enumerate(zip(trip.stops, run.calls, strict=True), start=1):
            loads = (stop.load.get(item, 0) for item in self.items)
            cells = [order, self._place(stop.site), papers.times(run, minute), *loads, kg, ""]
            lines += [
                *self._way(trip, order - 1),
                *self._pauses(run, order - 1),
                Line(cells, "", SIGNING_HEIGHT),
            ]
        lines += [*self._way(trip, len(trip.stops)), *self._pauses(run, len(trip.stops))]
        return [
            *lines,
            Line([_("Back"), trip.centre, papers.times(run, run.back), *[""] * (len(self.items) + 2)]),
        ]

    def _shuttle(self, runs: list[Run]) -> list[Line]:
        """Trips to one site and back that differ only in their loads: a row for each load."""
        papers, first, _ = self.papers, runs[0], self.papers.language.gettext
        site, arrival = first.trip.stops[0].site, papers.times(first, first.calls[0][0])
        caption = _(
            "{trips} to {site} and back, each {length}.",
            trips=papers.trips(runs),
            site=site,
            length=self._length(first),
        )
        if first.starts[0]:
            caption += " " + _("Loading begins at {time}.", time=papers.time(first.starts[0]))
        lines = [Line(caption, "caption"), *self._way(first.trip, 0), *self._way(first.trip, 1)]
        for run in runs:
            loads = (run.load[item] for item in self.items)
            lines.append(
                Line([self._label(run), self._place(site), arrival, *loads, run.kg, ""], "", SIGNING_HEIGHT)
            )
        return lines

    def _place(self, site: str) -> str:
        return f"{site}\n{self.papers.sites[site]['contact']}".strip()

    def _way(self, trip: Trip, after_stop: int) -> list[Line]:
        """Of the leg that follows, if the driver must be told."""
        language, _ = self.papers.language, self.papers.language.gettext
        places = [trip.centre, *(stop.site for stop in trip.stops), trip.centre]
        origin, end = places[after_stop : after_stop + 2]
        if (way := self.papers.ways.get((trip.vehicle, origin, end))) is None:
            return []
        through = way.round_closed_area or way.through
        sentences = [
            _("Go to {place} by way of {places}.", place=end, places=language.listing(through))
        ] * bool(through)
        sentences += [
            _("The road from {origin} to {end} is closed.", origin=a, end=b) for a, b in way.closed_roads
        ]
        if way.round_closed_area is not None:
            sentences.append(
                _("The usual road to {place} crosses a closed area. Follow the GPX file.", place=end)
            )
        return [Line(" ".join(sentences), "warning")]

    def _pauses(self, run: Run, after_stop: int) -> list[Line]:
        return [Line(self._pause(one), "wrapped") for one in run.pauses if one.after_stop == after_stop]

    def _pause(self, pause: Any) -> str:
        papers, _ = self.papers, self.papers.language.gettext
        where = _("at {place}", place=pause.at_or_before)
        if pause.minutes_left:
            left = papers.language.number(pause.minutes_left)
            where = _(
                "on the road from {origin}, {minutes} minutes before {place}",
                origin=pause.coming_from,
                minutes=left,
                place=pause.at_or_before,
            )
        if pause.reason == "night":
            shift = papers.dated(str(pause.shift + 1), pause.period, pause.shift + 1)
            return _("Night {where}. Go on in shift {shift}.", where=where, shift=shift)
        span = self._span(pause.begins, pause.ends)
        if pause.reason == "break":
            return _("Break {span}, {where}.", span=span, where=where)
        return _("Wait {span}, {where}.", span=span, where=where)

    def _span(self, begins: float, ends: float) -> str:
        papers, _ = self.papers, self.papers.language.gettext
        if papers.has_clock_times:
            return _("from {begins} to {ends}", begins=papers.time(begins), ends=papers.time(ends))
        number = papers.language.number
        return _("from minute {begins} to {ends}", begins=number(begins), ends=number(ends))

    def _label(self, run: Run) -> str:
        language = self.papers.language
        return language.ngettext(
            "Trip {numbers}", "Trips {numbers}", len(run.numbers), numbers=trip_numbers(run.numbers)
        )

    def _length(self, run: Run) -> str:
        _, number = self.papers.language.gettext, self.papers.language.number
        return _("{minutes} minutes, {km} km", minutes=number(run.minutes), km=number(run.km, _TENTHS))

    def _in_brief(self, run: Run) -> str:
        language, _ = self.papers.language, self.papers.language.gettext
        length = self._length(run) + f", {language.number(run.m3, _TENTHS)} m³" * bool(run.m3)
        brief = language.ngettext(
            "{label}: {length}.",
            "{label}: {count} equal trips, each {length}.",
            len(run.numbers),
            label=self._label(run),
            length=length,
        )
        blanks = f" {_('Driver: {driver}', driver=TO_FILL_IN)}  {_('Plate: {plate}', plate=TO_FILL_IN)}"
        return brief + blanks * (not run.trip.vehicle)
