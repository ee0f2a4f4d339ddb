"""How much work each vehicle of a fleet does in each period."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.plan.driving import Driving, first_of_each
from pelln_pipeline.plan.tally import Trips
from pelln_pipeline.problem.problem import Problem


def vehicle_use(problem: Problem, trips: Trips, driving: Driving) -> Iterator[tuple[object, ...]]:
    """A row of the table `vehicles` for each vehicle that makes a trip."""
    if not problem.fleet.kinds:
        return
    first, vehicle, made = first_of_each(trips.period, trips.kind, trips.number)
    shifts, minutes, km, kg, m3 = (
        np.bincount(vehicle, values)
        for values in (driving.shifts, driving.minutes, driving.km, driving.kg, driving.m3)
    )
    for row, trip in enumerate(first):
        kind = problem.kinds[trips.kind[trip]]
        yield (
            trips.period[trip] + problem.first_period,
            kind.name,
            trips.number[trip],
            problem.centres.names[trips.centre[trip]],
            shifts[row],
            made[row],
            minutes[row],
            km[row],
            _share(minutes[row], (kind.shift_minutes - kind.break_minutes) * kind.shifts),
            _share(kg[row], kind.capacity_kg * made[row]),
            _share(m3[row], kind.capacity_m3 * made[row]),
        )


def _share(used: float, limit: float) -> float:
    return used / limit if 0 < limit < np.inf else np.nan
