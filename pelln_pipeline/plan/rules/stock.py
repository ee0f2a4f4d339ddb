"""What warehouses and centres hold."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.plan.rules.evidence import Breach, Evidence, exceeds, slack
from pelln_pipeline.problem.problem import Places
from pelln_pipeline.wording import number


def stock_is_never_negative(evidence: Evidence) -> Iterator[Breach]:
    """(4), (25). A shortfall that is merely carried into the next period is named once."""
    for places, inflow, stock in _stores(evidence):
        handled = places.goods + inflow.cumsum(axis=2)
        short = stock < -slack(handled)
        carried = np.zeros_like(short)
        carried[..., 1:] = short[..., :-1] & (stock[..., 1:] >= stock[..., :-1])
        for place, item, period in np.argwhere(short & ~carried):
            yield Breach(
                _loaded_at(evidence, place, item, (period, np.inf))
                if places is evidence.problem.centres
                else [],
                f"{places.names[place]} has sent out {number(-stock[place, item, period])} more "
                f"{evidence.problem.items[item]} than it had by the end of period "
                f"{period + evidence.problem.first_period}.",
            )


def goods_have_arrived(evidence: Evidence) -> Iterator[Breach]:
    """The trips that start before some goods arrive take no more than the centre has without them."""
    problem, tally = evidence.problem, evidence.tally
    stops, stock = tally.stops, evidence.figures.centre_stock
    for centre, period, day, item in sorted({astuple(one)[:4] for one in problem.late_arrivals}):
        to_come = sum(
            one.quantity
            for one in problem.late_arrivals
            if (one.centre, one.period, one.item) == (centre, period, item) and one.day >= day
        )
        is_later = (
            (stops.centre == centre) & (stops.period == period) & (tally.trips.shift[stops.trip] >= day)
        )
        missing = to_come - stock[centre, item, period] - stops.load[is_later, item].sum()
        if missing > slack(tally.dispatched[centre, item].sum()):
            yield Breach(
                _loaded_at(evidence, centre, item, (period, day)),
                f"Before day {day} of period {period + problem.first_period}, {problem.centres.names[centre]} sends "
                f"out {number(missing)} more {problem.items[item]} than it has. More arrives only on that day.",
            )


def stock_fits_the_place(evidence: Evidence) -> Iterator[Breach]:
    """(5), (27): opening stock + inflow, summed over items, <= capacity."""
    for places, inflow, stock in _stores(evidence):
        opening = np.concatenate([places.initial[:, :, None], stock[..., :-1]], axis=2)
        held = (np.maximum(opening, 0) + inflow + places.arrivals).sum(axis=1)
        for place, period in np.argwhere(exceeds(held, places.capacity)):
            trips = evidence.tally.trips
            by_trips = places is evidence.problem.centres and exceeds(
                evidence.tally.dispatched[place, :, period].sum(), places.capacity[place, period]
            )
            yield Breach(
                evidence.latest_first(
                    np.flatnonzero(by_trips & (trips.centre == place) & (trips.period == period))
                ),
                f"{places.names[place]} takes {number(held[place, period])} units of opening stock and "
                f"arrivals in period {period + evidence.problem.first_period}, but its capacity is "
                f"{number(places.capacity[place, period])}.",
            )


def closed_centres_are_unused(evidence: Evidence) -> Iterator[str]:
    """(5), (7)."""
    centres, tally = evidence.problem.centres, evidence.tally
    receives = exceeds(tally.centre_inflow, 0)
    for centre in np.flatnonzero(~tally.is_open):
        closed = f"{centres.names[centre]} is not among the plan's open centres, but"
        if initial := centres.initial[centre].sum():
            yield f"{closed} it starts with {number(initial)} units of stock."
        elif centres.added[centre].any():
            yield f"{closed} goods arrive there."
        elif np.broadcast_to(evidence.problem.kept_open, len(centres.names))[centre]:
            yield f"{closed} it was opened in an earlier period."
        for period in np.flatnonzero(receives[centre].any(axis=0)):
            yield f"{closed} it receives transfers in period {period + evidence.problem.first_period}."
        for period in np.unique(tally.trips.period[tally.trips.centre == centre]):
            yield f"{closed} trips leave it in period {period + evidence.problem.first_period}."


def few_enough_centres_open(evidence: Evidence) -> Iterator[str]:
    """(6): open centres <= max_centres."""
    most, opened = evidence.problem.max_centres, sorted(set(evidence.plan.centres))
    if most is not None and len(opened) > most:
        yield f"The plan opens {', '.join(opened)}: {len(opened)} in all, but max_centres is {most}."


def leftover_is_limited(evidence: Evidence) -> Iterator[str]:
    """Each item's final stock over all places <= what `max_leftover` allows."""
    problem, leftover = evidence.problem, evidence.figures.leftover
    # The leftover is a difference of large sums, and inherits their rounding error.
    handled = leftover + evidence.tally.delivered.sum(axis=(0, 2))
    limit = (
        problem.leftover_allowed(evidence.tally.delivered)
        if problem.allows_shortage
        else problem.leftover_limit
    )
    for item in np.flatnonzero(leftover > limit + slack(handled)):
        yield (
            f"The plan ends with {number(leftover[item])} {problem.items[item]} in stock, but max_leftover "
            f"allows {number(limit[item])}."
        )


def _loaded_at(evidence: Evidence, centre: int, item: int, before: tuple[int, float]) -> Ints:
    """The trips that take the item from the centre, before that period and day."""
    stops, (period, day) = evidence.tally.stops, before
    is_before = (stops.period < period) | (
        (stops.period == period) & (evidence.tally.trips.shift[stops.trip] < day)
    )
    return evidence.latest_first(stops.trip[(stops.centre == centre) & (stops.load[:, item] > 0) & is_before])


def _stores(evidence: Evidence) -> Iterator[tuple[Places, Floats, Floats]]:
    yield evidence.problem.warehouses, evidence.tally.warehouse_inflow, evidence.figures.warehouse_stock
    yield evidence.problem.centres, evidence.tally.centre_inflow, evidence.figures.centre_stock
