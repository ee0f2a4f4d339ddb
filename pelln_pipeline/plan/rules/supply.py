"""Where goods may come from, and by which lanes."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.plan.rules.evidence import Evidence, exceeds
from pelln_pipeline.wording import number


def lanes_exist(evidence: Evidence) -> Iterator[str]:
    """Goods move only on a lane that the case lists for that item."""
    problem, tally = evidence.problem, evidence.tally
    for lanes, flow, origins, destinations in (
        (problem.supply_lanes, tally.purchases, problem.offers.suppliers, problem.warehouses.names),
        (problem.transfer_lanes, tally.transfers, problem.warehouses.names, problem.centres.names),
    ):
        for origin, destination, item, period in np.argwhere((flow > 0) & ~lanes.carries[..., None]):
            yield (
                f"{origins[origin]} sends {number(flow[origin, destination, item, period])} "
                f"{problem.items[item]} to {destinations[destination]} in period "
                f"{period + evidence.problem.first_period}, but the case "
                f"lists no lane between them for {problem.items[item]}."
            )


def suppliers_have_enough(evidence: Evidence) -> Iterator[str]:
    """(26): what a supplier sells of an item in a period <= its capacity."""
    offers, sold = evidence.problem.offers, evidence.tally.purchases.sum(axis=1)
    for supplier, item, period in np.argwhere(exceeds(sold, offers.capacity)):
        capacity = offers.capacity[supplier, item, period]
        yield (
            f"The plan buys {number(sold[supplier, item, period])} {evidence.problem.items[item]} from "
            f"{offers.suppliers[supplier]} in period {period + evidence.problem.first_period}, but it offers "
            f"{number(capacity) if capacity else 'none'}."
        )


def donations_are_within_the_limit(evidence: Evidence) -> Iterator[str]:
    limit, given = evidence.problem.donations.limit, evidence.tally.donations.sum(axis=0)
    for item, period in np.argwhere(exceeds(given, limit)):
        allowed = (
            f"donation_limit is {number(limit[item, period])}" if limit[item, period] else "none is donated"
        )
        yield (
            f"The plan counts on {number(given[item, period])} donated {evidence.problem.items[item]} in "
            f"period {period + evidence.problem.first_period}, but {allowed}."
        )


def donations_reach_the_target(evidence: Evidence) -> Iterator[str]:
    """(24): the effectiveness of all donations >= donation_target."""
    donations = evidence.problem.donations
    reached = float(evidence.tally.donations.sum(axis=(0, 2)) @ donations.effectiveness)
    if exceeds(donations.target, reached):
        yield (
            f"Donations reach an effectiveness of {number(reached)} over all periods, but donation_target is "
            f"{number(donations.target)}."
        )
