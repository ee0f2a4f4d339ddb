"""The number of each stop's waybill, such as `7A3F0C-2-014`.

Its parts are a checksum of the operation's first plan, the number of the plan that issued it, and a count.
A plan's number is never given twice, so neither is a waybill's, with no counter to keep.
"""

import hashlib
from collections.abc import Sequence
from itertools import count

from pelln_pipeline.plan.plan import Plan, Trip

# Hexadecimal, which has no O beside its 0. Two first plans get the same about once in 17 million.
_DIGITS = 6


def numbered(plan: Plan, plan_number: int = 1, before: Sequence[Trip] = ()) -> Plan:
    """With a number for each stop that leaves goods and has none. `before` are the last plan's trips."""
    known = next((stop.waybill for trip in before for stop in trip.stops if stop.waybill), None)
    operation, counter = known.partition("-")[0] if known else _checksum(plan.trips), count(1)
    trips = tuple(
        _with_waybills(
            trip,
            [
                stop.waybill or f"{operation}-{plan_number}-{next(counter):03}"
                if any(stop.load.values())
                else None
                for stop in trip.stops
            ],
        )
        for trip in plan.trips
    )
    return plan.model_copy(update={"trips": trips})


def inheriting(trip: Trip, before: Trip | None) -> Trip:
    """With the numbers of the trip that it replaces, at the sites that both call at."""
    known = {stop.site: stop.waybill for stop in before.stops} if before else {}
    return _with_waybills(trip, [known.get(stop.site) for stop in trip.stops])


def _with_waybills(trip: Trip, numbers: Sequence[str | None]) -> Trip:
    pairs = zip(trip.stops, numbers, strict=True)
    return trip.model_copy(
        update={"stops": tuple(stop.model_copy(update={"waybill": own}) for stop, own in pairs)}
    )


def _checksum(trips: Sequence[Trip]) -> str:
    work = [
        (
            trip.period,
            trip.centre,
            trip.vehicle,
            trip.number,
            trip.shift,
            stop.site,
            sorted(stop.load.items()),
        )
        for trip in trips
        for stop in trip.stops
    ]
    return hashlib.sha256(repr(work).encode()).hexdigest()[:_DIGITS].upper()
