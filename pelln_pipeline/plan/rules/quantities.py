"""What a quantity may be."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.plan.rules.evidence import Evidence, slack
from pelln_pipeline.wording import number


def nothing_is_negative(evidence: Evidence) -> Iterator[str]:
    """(19), (28). Each row counts by itself, so one row cannot cancel another."""
    plan, least = evidence.plan, -float(slack(0))
    for kind, rows in (
        ("purchase", plan.purchases),
        ("donation", plan.donations),
        ("transfer", plan.transfers),
    ):
        for row in rows:
            if row.quantity < least:
                yield (
                    f"A {kind} of {row.item} at {row.warehouse} in period {row.period} is "
                    f"{number(row.quantity)}; a quantity cannot be negative."
                )
    for kept in (kept for kept in plan.reserve if kept.quantity < least):
        yield (
            f"The reserve of {kept.item} in period {kept.period} is {number(kept.quantity)}; "
            "a quantity cannot be negative."
        )
    yield from _loads(evidence, evidence.tally.stops.load < least, "a quantity cannot be negative")


def units_are_whole(evidence: Evidence) -> Iterator[str]:
    """(19): transfers and loads are whole. Purchases and donations need not be."""
    problem, transfers = evidence.problem, evidence.tally.transfers
    for warehouse, centre, item, period in np.argwhere(_fractional(transfers)):
        quantity = transfers[warehouse, centre, item, period]
        yield (
            f"{problem.warehouses.names[warehouse]} sends {number(quantity)} "
            f"{problem.items[item]} to {problem.centres.names[centre]} in period {period + problem.first_period}; "
            "transfers must be whole units."
        )
    yield from _loads(evidence, _fractional(evidence.tally.stops.load), "loads must be whole units")


def _fractional(quantity: Floats) -> Bools:
    return np.asarray(np.abs(quantity - np.round(quantity)) > slack(quantity))


def _loads(evidence: Evidence, broken: Bools, rule: str) -> Iterator[str]:
    problem, stops = evidence.problem, evidence.tally.stops
    for stop, item in np.argwhere(broken):
        yield (
            f"{evidence.trip_name(stops.trip[stop])} leaves {number(stops.load[stop, item])} "
            f"{problem.items[item]} at {problem.sites[stops.site[stop]]}; {rule}."
        )
