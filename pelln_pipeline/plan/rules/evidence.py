"""What every rule looks at, and the tolerance that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally
from pelln_pipeline.problem.problem import Kind, Problem


class Breach(NamedTuple):
    """What a rule says if trips are at fault. Without the first of them it would most likely hold."""

    trips: Sequence[int | np.integer] | Ints
    message: str


@dataclass(frozen=True, eq=False)
class Evidence:
    problem: Problem
    plan: Plan
    tally: Tally
    figures: Figures
    labels: Sequence[str]  # of the trips

    def trip_name(self, trip: int | np.integer) -> str:
        row = self.plan.trips[trip]
        return f"Trip {self.labels[int(trip)]} (period {row.period}, from {row.centre})"

    def latest_first(self, trips: Ints) -> Ints:
        own, trips = self.tally.trips, np.unique(trips)
        return trips[np.lexsort((own.start[trips], own.shift[trips], own.period[trips]))[::-1]]

    def kind(self, trip: int | np.integer) -> Kind:
        return self.problem.kinds[int(self.tally.trips.kind[trip])]

    def vehicle_name(self, trip: int | np.integer) -> str:
        row = self.plan.trips[trip]
        return f"{row.vehicle} {row.number}" if row.vehicle else "a truck"


def slack(scale: Floats | float) -> Floats:
    """The rounding error allowed in a figure of this size: far below one unit, above a solver's noise."""
    return np.asarray(1e-6 + 1e-9 * np.abs(scale))


def exceeds(value: Floats | float, limit: Floats | float) -> Bools:
    return np.asarray(value > limit + slack(limit))
