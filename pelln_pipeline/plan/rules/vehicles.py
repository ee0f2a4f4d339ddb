"""Where and when the vehicles of a fleet work. Without a fleet there are no vehicles, and none of this binds."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.plan.driving import first_of_each, of_kind
from pelln_pipeline.plan.rules.evidence import Breach, Evidence
from pelln_pipeline.plan.timing import TIME_ROUNDING
from pelln_pipeline.problem.given import Stationed
from pelln_pipeline.wording import number


def vehicles_exist(evidence: Evidence) -> Iterator[Breach]:
    """number <= count."""
    trips = evidence.tally.trips
    count = of_kind(evidence.problem, trips, lambda kind: kind.count)
    for trip in np.flatnonzero(trips.number > count):
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} is made by {evidence.vehicle_name(trip)}, but the count of "
            f"{evidence.kind(trip).name} is {number(count[trip])}.",
        )


def vehicles_work_from_one_centre(evidence: Evidence) -> Iterator[Breach]:
    problem, trips = evidence.problem, evidence.tally.trips
    if not problem.fleet.kinds:
        return
    first, vehicle, _ = first_of_each(trips.period, trips.kind, trips.number)
    for moved in np.unique(vehicle[trips.centre != trips.centre[first][vehicle]]):
        trip = int(first[moved])
        centres = (problem.centres.names[centre] for centre in np.unique(trips.centre[vehicle == moved]))
        yield Breach(
            evidence.latest_first(np.flatnonzero(vehicle == moved)),
            f"In period {evidence.plan.trips[trip].period}, {evidence.vehicle_name(trip)} "
            f"works from {' and '.join(centres)}; a vehicle has one centre in a period.",
        )
    for later, one in _after_earlier_trips(evidence):
        if trips.centre[later] != one.centre:
            yield Breach(
                [later],
                f"{evidence.trip_name(later)} is made by {evidence.vehicle_name(later)}, which has worked from "
                f"{problem.centres.names[one.centre]}; a vehicle has one centre in a period.",
            )


def _after_earlier_trips(evidence: Evidence) -> Iterator[tuple[np.intp, Stationed]]:
    """Each trip of a vehicle that has worked on the days of its period that are over."""
    trips, begun = evidence.tally.trips, evidence.problem.begun
    for one in begun.vehicles if begun else ():
        for trip in np.flatnonzero(
            (trips.period == 0) & (trips.kind == one.kind) & (trips.number == one.number)
        ):
            yield trip, one


def vehicles_work_from_home(evidence: Evidence) -> Iterator[Breach]:
    problem, trips = evidence.problem, evidence.tally.trips
    home = of_kind(problem, trips, lambda kind: kind.centre)
    for trip in np.flatnonzero(np.isfinite(home) & (trips.centre != home)):
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} is made by {evidence.vehicle_name(trip)}, which is based at "
            f"{problem.centres.names[int(home[trip])]}.",
        )


def shifts_exist(evidence: Evidence) -> Iterator[Breach]:
    """The shift in which a trip ends <= shifts, and <= last_day."""
    trips, last = evidence.tally.trips, evidence.figures.driving.timing.end_shift
    for trip in np.flatnonzero(last > of_kind(evidence.problem, trips, lambda kind: kind.last_shift)):
        verb = "is" if last[trip] == trips.shift[trip] else "ends"
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} {verb} in shift {last[trip]}, but the last shift of "
            f"{evidence.vehicle_name(trip)} in a period is shift {evidence.kind(trip).last_shift}.",
        )


def trips_start_on_working_days(evidence: Evidence) -> Iterator[Breach]:
    """The shift in which a trip starts >= first_day, and is not over."""
    trips = evidence.tally.trips
    for trip in np.flatnonzero(trips.shift < evidence.problem.first_days[trips.kind, trips.period]):
        first = evidence.kind(trip).first_day
        why = (
            f"{evidence.vehicle_name(trip)} works from day {first}"
            if trips.shift[trip] < first
            else "that is over"
        )
        yield Breach([trip], f"{evidence.trip_name(trip)} starts on day {trips.shift[trip]}, but {why}.")


def trips_follow_one_another(evidence: Evidence) -> Iterator[Breach]:
    """start >= the end of the vehicle's trip before it."""
    trips, timing = evidence.tally.trips, evidence.figures.driving.timing
    day, back = timing.end_shift[trips.previous], timing.end[trips.previous]
    is_early = (trips.shift < day) | ((trips.shift == day) & (trips.start < back - TIME_ROUNDING))
    for trip in np.flatnonzero((trips.previous >= 0) & is_early):
        later = f" of shift {day[trip]}" if day[trip] > trips.shift[trip] else ""
        yield Breach(
            [trip, trips.previous[trip]],
            f"{evidence.trip_name(trip)} starts at minute {number(trips.start[trip])} of shift "
            f"{trips.shift[trip]}, but {evidence.vehicle_name(trip)} is not back from trip "
            f"{evidence.labels[trips.previous[trip]]} until minute {number(back[trip])}{later}.",
        )
    for trip, one in _after_earlier_trips(evidence):
        if (trips.shift[trip], trips.start[trip]) < (one.back_day, one.back - TIME_ROUNDING):
            yield Breach(
                [trip],
                f"{evidence.trip_name(trip)} starts at minute {number(trips.start[trip])} of shift "
                f"{trips.shift[trip]}, but {evidence.vehicle_name(trip)} is away until minute "
                f"{number(one.back)} of shift {one.back_day}.",
            )


def trips_lie_within_the_shift(evidence: Evidence) -> Iterator[Breach]:
    """0 <= start, and the trip ends within shift_minutes, at most `nights` shifts later."""
    trips, end = evidence.tally.trips, evidence.figures.driving.timing.end
    for trip in np.flatnonzero(trips.start < -TIME_ROUNDING):
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} starts {number(-trips.start[trip])} minutes before its shift.",
        )
    length = of_kind(evidence.problem, trips, lambda kind: kind.shift_minutes)
    for trip in np.flatnonzero(np.maximum(trips.start, end) > length + TIME_ROUNDING):
        when = f"ends at minute {number(end[trip])}"
        if nights := evidence.kind(trip).nights:
            is_late = end[trip] > length[trip] + TIME_ROUNDING
            when = (
                f"{when} after the most nights, {nights}"
                if is_late
                else f"starts at minute {number(trips.start[trip])}"
            )
        yield Breach(
            [trip],
            f"{evidence.trip_name(trip)} {when}, but a shift of "
            f"{evidence.vehicle_name(trip)} lasts {number(length[trip])} minutes.",
        )


def shifts_have_few_enough_trips(evidence: Evidence) -> Iterator[Breach]:
    """Trips that start in a shift <= max_trips."""
    problem, trips = evidence.problem, evidence.tally.trips
    if not problem.fleet.kinds:
        return
    first, duty, made = first_of_each(trips.period, trips.kind, trips.number, trips.shift)
    too_many = made > of_kind(problem, trips, lambda kind: kind.max_trips)[first]
    for trip, count in zip(first[too_many], made[too_many], strict=True):
        yield Breach(
            evidence.latest_first(np.flatnonzero(duty == duty[trip])),
            f"In shift {trips.shift[trip]} of period {evidence.plan.trips[trip].period}, "
            f"{evidence.vehicle_name(trip)} makes {count} trips, but max_trips is "
            f"{evidence.kind(trip).max_trips}.",
        )
