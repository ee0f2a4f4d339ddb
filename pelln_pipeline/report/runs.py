"""A plan's trips as they are handed out: by driver or centre, with equal trips together."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pandas as pd

from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.report.clock import back_after_shift_start

# Each trip of a run has a line for its time in one cell. With ten, a route of three stops still fits a page.
_MOST_IN_A_TIMED_RUN = 10


@dataclass(frozen=True)
class Run:
    """Trips with the same stops and loads. With a fleet, one vehicle makes them one after another in a shift."""

    trip: Trip  # the first
    minutes: float  # of each trip, like the figures below
    km: float
    kg: float
    m3: float
    back: float  # minutes after the start, with its pauses
    pauses: list[Any]  # its rows of that table. A trip that has any makes a run of its own.
    calls: list[tuple[float, float]]  # for each stop: minutes after the start, and kg
    numbers: list[int] = field(default_factory=list)  # as in `trips.csv`
    starts: list[float] = field(default_factory=list)  # without a fleet, just one

    @property
    def load(self) -> Counter[str]:
        """Of one trip, for all its stops."""
        total: Counter[str] = Counter()
        for stop in self.trip.stops:
            total.update(stop.load)
        return total


def group_runs(plan: Plan, tables: Mapping[str, pd.DataFrame]) -> list[Run]:
    """By period, centre, vehicle, shift and start."""
    calls = zip(tables["stops"]["arrival_minute"].tolist(), tables["stops"]["load_kg"].tolist(), strict=True)
    rows = tables["trips"]
    rows = rows.assign(back=back_after_shift_start(rows) - rows["start"].fillna(0))
    figures, pauses = (
        rows[["minutes", "km", "load_kg", "load_m3", "back"]].to_numpy().tolist(),
        defaultdict(list),
    )
    for pause in tables["pauses"].itertuples():
        pauses[pause.trip].append(pause)
    trips = [
        (trip, number, list(islice(calls, len(trip.stops)))) for number, trip in enumerate(plan.trips, 1)
    ]
    runs: list[Run] = []
    latest: dict[Hashable, Run] = {}
    for trip, number, own in sorted(trips, key=lambda row: (duty(row[0]), row[0].start or 0)):
        key = (
            duty(trip),
            number * (number in pauses),
            *((stop.site, _goods(stop.load)) for stop in trip.stops),
        )
        run = latest.get(key)
        if run is None or (
            trip.vehicle and (run is not runs[-1] or len(run.numbers) == _MOST_IN_A_TIMED_RUN)
        ):
            minutes, km, kg, m3, back = figures[number - 1]
            runs.append(run := Run(trip, minutes, km, kg, m3, back, pauses.get(number, []), own))
            latest[key] = run
        run.numbers.append(number)
        if trip.vehicle or not run.starts:
            run.starts.append(trip.start or 0)
    return runs


def duty(trip: Trip) -> tuple[int, str, str, int, int]:
    """Equal for the trips of one vehicle in one shift; without a fleet, of one centre in one period."""
    return trip.period, trip.centre, trip.vehicle or "", trip.number or 0, trip.shift or 0


def trip_numbers(numbers: list[int]) -> str:
    """`3-6, 9`"""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and number == spans[-1][-1] + 1:
            spans[-1][1:] = [number]
        else:
            spans.append([number])
    return ", ".join("-".join(map(str, span)) for span in spans)


def trips_label(numbers: list[int]) -> str:
    return f"{'Trip' if len(numbers) == 1 else 'Trips'} {trip_numbers(numbers)}"


def _goods(load: Mapping[str, float]) -> frozenset[tuple[str, float]]:
    return frozenset((item, quantity) for item, quantity in load.items() if quantity)
