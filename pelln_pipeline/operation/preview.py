"""A plan with the planner's own trips laid over it, to see what they do before anything is solved."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.own_trip_faults import own_trip_faults, trips_to_come
from pelln_pipeline.operation.own_trips import as_own
from pelln_pipeline.optimise.state.trip_checks import delayed
from pelln_pipeline.plan.names import unknown_names, unknown_periods, unknown_vehicles
from pelln_pipeline.plan.own import as_trip, work
from pelln_pipeline.plan.plan import Plan, Stop, Trip
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.plan.tally import tally_known
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.words.side_by_side import Measured

# In minutes: enough to come after a trip that starts at the same time.
_JUST_AFTER = 1e-3


@dataclass(frozen=True, eq=False)
class Preview:
    """It is measured whatever rules it breaks. Planning anew may mend those, but not the `faults`."""

    measured: Measured
    labels: list[str]  # [trip]: its label in own_trips, or ""
    origins: list[list[int]]  # [trip]: the positions, in the plan, of the trips that it is made from
    faults: list[str]  # rules that own trips break by themselves
    held: Collection[str]  # the labels of the own trips that the plan was made with


def preview(case: Case, problem: Problem, plan: Plan, held: Collection[str]) -> Preview:
    """`problem` has no own trips.

    What an own trip brings to a site is taken off the plan's trips to that site. Where several would do, numbers in
    a new label, as in "Trip 12 + 7", say which are meant.
    """
    if (
        unknown := unknown_names(problem, plan)
        + unknown_periods(problem, plan)
        + unknown_vehicles(problem, plan)
    ):
        raise PellnError(" ".join(unknown))
    written, _ = trips_to_come(case, problem, plan.past)
    holding = replace(problem, own_trips=as_own(case, problem, written))
    overlay = _Overlay(plan.trips)
    for trip, own in sorted(
        zip(written, holding.own_trips, strict=True), key=lambda pair: pair[0].label not in held
    ):
        overlay.add(trip.label, as_trip(problem, own), [] if trip.label in held else _named_in(trip.label))
    trips, labels, origins = overlay.result()
    trips = _one_after_another(problem, trips, [at for at, label in enumerate(labels) if label])
    centres = tuple(sorted({*plan.centres, *(trip.centre for trip in trips)}))
    draft = plan.model_copy(update={"trips": tuple(trips), "centres": centres}).decisions()
    draft = draft.model_copy(
        update={"shortfalls": shortfalls(problem, tally_known(problem, draft).delivered)}
    )
    verdict = verify(problem, draft)
    assert verdict.figures is not None
    faults, names = list[str](), {label: str(at + 1) for at, label in enumerate(labels)}
    if any(labels[at] for culprits in verdict.culprits for at in culprits):
        found = own_trip_faults(case, holding, written, [names[trip.label] for trip in written])
        faults = [fault.cause for fault in found]
    return Preview(
        Measured(problem, draft, verdict.figures, verdict.violations), labels, origins, faults, held
    )


def _named_in(label: str) -> list[int]:
    """The positions of the trips whose numbers it holds. One in brackets only tells labels apart."""
    return [int(number) - 1 for number in re.findall(r"(?<![(\d])\d+", label)]


class _Overlay:
    def __init__(self, trips: Sequence[Trip]) -> None:
        self._trips = trips
        self._left: dict[int, dict[str, Counter[str]]] = {}  # of the trips that have given something up
        self._own: list[tuple[str, Trip, list[int]]] = []
        self._visiting: dict[tuple[int, str], list[int]] = defaultdict(list)
        for at, trip in enumerate(trips):
            for stop in trip.stops:
                self._visiting[trip.period, stop.site].append(at)

    def add(self, label: str, own: Trip, meant: Sequence[int]) -> None:
        def rank(at: int) -> tuple[bool, ...]:
            return at not in meant, work(self._trips[at]) != work(own), not _fits(self._trips[at], own)

        origins: dict[int, None] = {}
        for stop in own.stops:
            wanted = Counter(stop.load)
            for at in sorted(self._visiting[own.period, stop.site], key=rank):
                left = self._left.get(at) or {one.site: Counter(one.load) for one in self._trips[at].stops}
                if taken := wanted & left[stop.site]:
                    left[stop.site] -= taken
                    self._left[at], origins[at], wanted = left, None, wanted - taken
        self._own.append((label, self._placed(own, sorted(origins, key=rank)), list(origins)))

    def result(self) -> tuple[list[Trip], list[str], list[list[int]]]:
        """An own trip takes the position of one that it has emptied, so that the others keep their numbers."""
        rows: list[tuple[Trip, str, list[int]] | None] = [
            (trip, "", [at]) for at, trip in enumerate(self._trips)
        ]
        for at, left in self._left.items():
            stops = tuple(Stop(site=site, load=dict(load)) for site, load in left.items() if load)
            rows[at] = (self._trips[at].model_copy(update={"stops": stops}), "", [at]) if stops else None
        for label, trip, origins in self._own:
            free = sorted(
                (at for at in origins if rows[at] is None), key=lambda at: not _fits(self._trips[at], trip)
            )
            if not free:
                rows.append(None)
            rows[free[0] if free else -1] = trip, label, origins
        kept = [row for row in rows if row]
        return [row[0].without_arrivals() for row in kept], [row[1] for row in kept], [row[2] for row in kept]

    def _placed(self, own: Trip, origins: Sequence[int]) -> Trip:
        """What the planner left open is as in the trip that it is made from, or else after a vehicle's other trips."""
        like = next((self._trips[at] for at in origins if _fits(self._trips[at], own)), None)
        if like or not own.vehicle:
            found = {"number": like.number, "shift": like.shift, "start": like.start} if like else {}
        else:
            day, kind = own.shift or 1, (own.period, own.centre, own.vehicle)
            others = (*self._trips, *(trip for _, trip, _ in self._own))
            fleet = [trip for trip in others if (trip.period, trip.centre, trip.vehicle) == kind]
            starts = dict.fromkeys(
                [own.number] if own.number else sorted({trip.number or 1 for trip in fleet} or {1}), 0.0
            )
            for trip in fleet:
                if trip.shift == day and trip.number in starts:
                    starts[trip.number] = max(starts[trip.number], (trip.start or 0) + _JUST_AFTER)
            number = min(starts, key=starts.__getitem__)
            found = {"number": number, "shift": day, "start": starts[number]}
        return own.model_copy(
            update={name: value for name, value in found.items() if getattr(own, name) is None}
        )


def _fits(trip: Trip, own: Trip) -> bool:
    """Whether it has the centre, the vehicle and the day that the own trip asks for."""
    is_alike = (trip.centre, trip.vehicle) == (own.centre, own.vehicle)
    return is_alike and own.number in (None, trip.number) and own.shift in (None, trip.shift)


def _one_after_another(problem: Problem, trips: list[Trip], own: Sequence[int]) -> list[Trip]:
    """On the day of an own trip, each trip of its vehicle waits until that is back."""
    days = [(trip.period, trip.vehicle, trip.number, trip.shift) for trip in trips]
    touched = {days[at] for at in own}
    moved = [at for at, day in enumerate(days) if day in touched]
    later = delayed(problem, [trips[at] for at in moved], range(len(moved)), math.inf) if moved else []
    retimed = dict(zip(moved, later, strict=True))
    return [retimed.get(at, trip) for at, trip in enumerate(trips)]
