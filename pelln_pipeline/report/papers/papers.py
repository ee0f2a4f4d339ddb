"""What all forms say alike: who drives, when, and which goods."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Trip
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.travel.geography import Leg
from pelln_pipeline.problem.travel.ways import Way
from pelln_pipeline.report.clock import calendar_day
from pelln_pipeline.report.papers.language import Language
from pelln_pipeline.report.runs import Run

ITEM_WIDTH = 11  # characters: a quantity in the millions, or a word of an item's name
TIME_WIDTH = 18  # "01:30 (+1 day)" on one line, or a date
TO_FILL_IN = "_" * 14


@dataclass(frozen=True, eq=False)
class Papers:
    case: Case
    problem: Problem
    ways: Mapping[Leg, Way]
    credit: str  # for the map
    _dates: dict[tuple[int, int], str] = field(default_factory=dict)

    @cached_property
    def language(self) -> Language:
        return Language(self.case.settings.language)

    @cached_property
    def sites(self) -> dict[str, dict[str, str]]:
        return dict(self.case.tables["sites"].set_index("site").to_dict("index"))

    @cached_property
    def units(self) -> dict[str, str]:
        return dict(self.case.tables["items"][["item", "unit"]].to_numpy().tolist())

    @cached_property
    def volumes(self) -> list[float]:
        return list(self.case.column("items", "volume_m3", 0).tolist())

    @cached_property
    def _crews(self) -> dict[tuple[str, int], tuple[str, str]]:
        rows = self.case.tables["drivers"].fillna({"number": 1})
        return {(row.vehicle, row.number): (row.plate, row.driver) for row in rows.itertuples()}

    def plate_and_driver(self, trip: Trip) -> tuple[str, str]:
        """Each is empty if it is not known."""
        return self._crews.get((trip.vehicle or "", trip.number or 0), ("", ""))

    def date(self, period: int, day: int) -> str:
        """Empty without `start_date`."""
        if (period, day) not in self._dates:
            date = calendar_day(self.case, period, day)
            self._dates[period, day] = self.language.date(date) if date else ""
        return self._dates[period, day]

    def dated(self, text: str, period: int, day: int) -> str:
        return ", ".join(filter(None, (text, self.date(period, day))))

    @property
    def has_clock_times(self) -> bool:
        """Without them, times are minutes into the shift."""
        return self.case.settings.shift_start is not None

    def time(self, minute: float) -> str:
        start = self.case.settings.shift_start
        return (
            self.language.number(minute, "#,##0.#") if start is None else self.language.time(start + minute)
        )

    def times(self, run: Run, minutes_after_start: float) -> str | float:
        """A line for each trip of the run."""
        minutes = [start + minutes_after_start for start in run.starts]
        if len(minutes) == 1 and not self.has_clock_times:
            return round(minutes[0], 1)
        return "\n".join(map(self.time, minutes))

    def trips(self, runs: Iterable[Run]) -> str:
        return self.language.ngettext("{count} trip", "{count} trips", sum(len(run.numbers) for run in runs))

    def carried(self, runs: Iterable[Run]) -> list[str]:
        carried = {
            item for run in runs for stop in run.trip.stops for item, units in stop.load.items() if units
        }
        return [item for item in self.problem.items if item in carried]

    def item_columns(self, items: Iterable[str]) -> list[tuple[str, int]]:
        return [(f"{item} ({self.units[item]})" if self.units[item] else item, ITEM_WIDTH) for item in items]


def on_the_papers(case: Case) -> tuple[object, ...]:
    """What of a case the papers show, and no solve depends on."""
    settings, tables = case.settings, case.tables
    return (
        (settings.language, settings.organisation, settings.start_date, settings.shift_start),
        tables["drivers"].drop(columns="row"),
        tables["items"][["item", "unit"]],
        tables["sites"][["site", "region", "province", "district", "pcode", "contact"]],
    )
