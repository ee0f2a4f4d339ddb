"""How a site is served."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.plan.driving import first_of_each
from pelln_pipeline.plan.own import own_positions
from pelln_pipeline.plan.rules.evidence import Breach, Evidence, slack
from pelln_pipeline.plan.shortfalls import shortfalls
from pelln_pipeline.wording import number


def sites_get_what_is_required(evidence: Evidence) -> Iterator[Breach]:
    """(22), as an equality: delivered = required, for each site, item and period."""
    problem, delivered = evidence.problem, evidence.tally.delivered
    required = problem.required.astype(np.float64)
    wrong = delivered - required if problem.allows_shortage else np.abs(delivered - required)
    for site, item, period in np.argwhere(wrong > slack(required)):
        is_too_much = delivered[site, item, period] > required[site, item, period]
        yield Breach(
            _visits(evidence, site, period, is_too_much & (evidence.tally.stops.load[:, item] > 0)),
            f"{problem.sites[site]} gets {number(delivered[site, item, period])} {problem.items[item]} in "
            f"period {period + problem.first_period}, but must get "
            f"{'at most' if problem.allows_shortage else 'exactly'} "
            f"{number(required[site, item, period])}.",
        )


def shortfalls_are_listed(evidence: Evidence) -> Iterator[str]:
    """Where a shortage is allowed, the plan must own up to it."""
    listed = set(evidence.plan.shortfalls)
    if not evidence.problem.allows_shortage:
        return
    true = shortfalls(evidence.problem, evidence.tally.delivered)
    for row in (row for row in true if row not in listed):
        yield (
            f"{row.site} is {number(row.quantity)} {row.item} short in period "
            f"{row.period}, but shortfalls does not say so."
        )
    for row in listed - set(true):
        yield f"The shortfall listed for {row.item} at {row.site} in period {row.period} is not what the trips leave."


def one_centre_serves_a_site(evidence: Evidence) -> Iterator[Breach]:
    """(8), (10). Any stop counts as serving, even one that leaves nothing."""
    problem, stops = evidence.problem, evidence.tally.stops
    if not problem.one_centre:
        return
    serves = np.zeros((len(problem.sites), problem.periods, len(problem.centres.names)), dtype=np.bool_)
    serves[:, 0] = bound = problem.bound_to
    is_other = ~bound[stops.site, stops.centre] | (stops.period > 0)
    serves[stops.site, stops.period, stops.centre] = True
    for site, period in np.argwhere(serves.sum(axis=2) > 1):
        centres = " and ".join(
            problem.centres.names[centre] for centre in np.flatnonzero(serves[site, period])
        )
        if len(visits := _visits(evidence, site, period, is_other)):
            yield Breach(
                visits,
                f"{problem.sites[site]} is served from {centres} in period {period + problem.first_period}; "
                "a site has one centre in a period, unless one_centre is false.",
            )


def unsplit_sites_get_one_trip(evidence: Evidence) -> Iterator[Breach]:
    problem, tally = evidence.problem, evidence.tally
    if problem.fleet.split_deliveries:
        return
    _, calls = np.unique(tally.stops.trip * len(problem.sites) + tally.stops.site, return_index=True)
    trips = np.zeros((len(problem.sites), problem.periods), dtype=np.int64)
    np.add.at(trips, (tally.stops.site[calls], tally.stops.period[calls]), 1)
    for site, period in np.argwhere(trips > 1):
        yield Breach(
            _visits(evidence, site, period),
            f"{problem.sites[site]} is visited by {trips[site, period]} trips in "
            f"period {period + problem.first_period}, "
            "but split_deliveries is false.",
        )


def stops_bring_baskets(evidence: Evidence) -> Iterator[Breach]:
    """For some share s: |load - s * what the site gets from that centre| <= 1, for each item."""
    problem, stops = evidence.problem, evidence.tally.stops
    if not problem.baskets or not len(stops.site):
        return
    first, link, _ = first_of_each(stops.site, stops.centre, stops.period)
    totals = np.zeros((len(first), len(problem.items)))
    np.add.at(totals, link, stops.load)
    total = totals[link]
    least, most = _share_range(stops.load, total)
    is_lopsided = least.max(axis=1) > most.min(axis=1) + 1e-12
    # The days that are over may be counted too. And an own trip is made before it is known what else the site gets.
    others: list[tuple[Bools, Floats | Ints]] = [
        (
            np.isin(stops.trip, own_positions(problem, evidence.plan.trips)),
            problem.required[stops.site, :, stops.period],
        )
    ]
    if problem.begun:
        others.append((stops.period == 0, total + problem.begun.delivered[stops.site, stops.centre]))
    for applies, whole in others:
        low, high = _share_range(stops.load, whole)
        is_lopsided &= ~applies | (low.max(axis=1) > high.min(axis=1) + 1e-12)
    for stop in np.flatnonzero(is_lopsided):
        more, less = (
            f"{number(stops.load[stop, item])} of {number(total[stop, item])} {problem.items[item]}"
            for item in (least[stop].argmax(), most[stop].argmin())
        )
        yield Breach(
            [stops.trip[stop]],
            f"{evidence.trip_name(stops.trip[stop])} brings {problem.sites[stops.site[stop]]} {more} but {less}; "
            "with baskets, a stop brings the same share of each item.",
        )


def _share_range(loads: Floats, totals: Floats | Ints) -> tuple[Floats, Floats]:
    """[stop, item] twice: the share with one unit less, and with one more."""
    least, most = (
        np.divide(loads + sign, totals, out=np.full(totals.shape, sign * np.inf), where=totals > 0)
        for sign in (-1, 1)
    )
    return least, most


def _visits(evidence: Evidence, site: int, period: int, among: Bools | bool = True) -> Ints:
    stops = evidence.tally.stops
    return evidence.latest_first(stops.trip[(stops.site == site) & (stops.period == period) & among])


def visits_keep_to_the_pins(evidence: Evidence) -> Iterator[Breach]:
    pins = defaultdict(list)
    for pin in evidence.problem.pins:
        pins[pin.site].append(pin)
    for row, trip in enumerate(evidence.plan.trips if pins else ()):
        for own in (pins[stop.site] for stop in trip.stops):
            fit = [
                pin for pin in own if pin.centre in ("", trip.centre) and pin.vehicle in ("", trip.vehicle)
            ]
            broken = [pin for pin in fit if pin.rule == "never"]
            if not fit:
                broken = [pin for pin in own if pin.rule == "only"]
            if broken:
                yield Breach(
                    [row],
                    f"{evidence.trip_name(row)}, made by {evidence.vehicle_name(row)}, stops at {own[0].site}, "
                    f"but pins says: {', or '.join(map(str, broken))}.",
                )


def empty_stops_are_allowed(evidence: Evidence) -> Iterator[Breach]:
    """A truck may pass through a site only where it could also have left part of a split delivery."""
    problem, stops = evidence.problem, evidence.tally.stops
    empty = (np.abs(stops.load) <= slack(0)).all(axis=1)
    in_need = np.asarray(problem.required.any(axis=1))[stops.site, stops.period]
    for stop in np.flatnonzero(empty & ~(in_need & problem.fleet.split_deliveries)):
        why = "split_deliveries is false" if in_need[stop] else "the site needs nothing in that period"
        yield Breach(
            [stops.trip[stop]],
            f"{evidence.trip_name(stops.trip[stop])} stops at {problem.sites[stops.site[stop]]} and leaves "
            f"nothing, which is not allowed when {why}.",
        )
