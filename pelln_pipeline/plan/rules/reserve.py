"""The stock that waits at open centres for need beyond the forecasts."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.plan.driving import of_kind
from pelln_pipeline.plan.rules.evidence import Evidence, exceeds, slack
from pelln_pipeline.plan.wording import some
from pelln_pipeline.wording import number


def reserve_is_kept(evidence: Evidence) -> Iterator[str]:
    """Stock at open centres when a period ends >= the reserve that the plan states, and that which is asked.

    Where a shortage is allowed, a plan may keep less than is asked.
    """
    problem, tally = evidence.problem, evidence.tally
    asked = problem.reserved * (not problem.allows_shortage)
    owed = np.maximum(asked, tally.reserve)
    held = np.maximum(evidence.figures.centre_stock[tally.is_open], 0).sum(axis=0)
    # Stock is a difference of large sums, and inherits their rounding error.
    handled = held + tally.dispatched.sum(axis=0).cumsum(axis=1)
    for item, period in np.argwhere(owed > held + slack(handled)):
        claim = (
            "the reserve must be"
            if asked[item, period] == owed[item, period]
            else "the plan states a reserve of"
        )
        yield (
            f"The open centres hold {number(held[item, period])} {problem.items[item]} at the end of period "
            f"{period + problem.first_period}, but {claim} {number(owed[item, period])}."
        )
    if problem.allows_shortage and tally.reserve.any():
        yield from _forecasts_come_first(evidence)


def _forecasts_come_first(evidence: Evidence) -> Iterator[str]:
    """No reserve is stated of an item if the plan's own trips could take more to every site that is short of it.

    Where vehicles or roads are the limit, or a later period uses the goods, they may wait while sites go short.
    """
    problem, tally, stops = evidence.problem, evidence.tally, evidence.tally.stops
    never_sent = np.minimum.accumulate(evidence.figures.centre_stock[..., ::-1], axis=2)[..., ::-1]
    takes_more = ~exceeds(1, never_sent)[stops.centre, :, stops.period] & _has_room(evidence)[stops.trip]
    could_get_more = np.zeros(problem.required.shape, dtype=bool)
    np.logical_or.at(could_get_more.swapaxes(1, 2), (stops.site, stops.period), takes_more)
    short = exceeds(problem.required.astype(np.float64), tally.delivered)
    withheld = (tally.reserve > 0) & short.any(axis=0) & (could_get_more | ~short).all(axis=0)
    for item, period in np.argwhere(withheld):
        yield (
            f"The plan keeps {number(tally.reserve[item, period])} {problem.items[item]} in reserve in period "
            f"{period + problem.first_period}, though its trips have room to take more to "
            f"{some(problem.sites, short[:, item, period])}. In a shortage the forecasts come first."
        )


def _has_room(evidence: Evidence) -> Bools:
    """[trip, item]: one more unit fits."""
    problem, trips, driving = evidence.problem, evidence.tally.trips, evidence.figures.driving
    spare_kg = of_kind(problem, trips, lambda kind: kind.capacity_kg) - driving.kg
    spare_m3 = of_kind(problem, trips, lambda kind: kind.capacity_m3) - driving.m3
    return np.asarray((spare_kg[:, None] >= problem.weight_kg) & (spare_m3[:, None] >= problem.volume_m3))
