"""Verify some trips before there is a plan around them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.optimise.routing.stock_limits import obtainable
from pelln_pipeline.plan.driving import drive
from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.plan.tally import tally_known
from pelln_pipeline.plan.verify import Violation, verify
from pelln_pipeline.problem.problem import Problem

# In minutes: the most by which a plan's stated start may lie before the true one.
_ROUNDED_BY = 2e-5
# Some trips alone leave nearly every site short, and baskets are judged by all of a site's visits.
_OF_A_WHOLE_PLAN = ("stated_shortfalls", "baskets")


def trip_violations(
    problem: Problem, trips: Sequence[Trip], labels: Sequence[str] = ()
) -> list[tuple[Violation, tuple[int, ...]]]:
    """Those that no other trips and no supply could mend, each with the positions of the trips at fault."""
    plan, centres = Plan(centres=problem.centres.names, trips=tuple(trips)), problem.centres
    loaded = tally_known(problem, plan).dispatched.cumsum(axis=2)
    brought = np.minimum(obtainable(problem, problem.transfer_lanes.carries.swapaxes(0, 1)), loaded)
    supplied = replace(centres, arrivals=centres.arrivals + np.diff(brought, prepend=0))
    verdict = verify(
        replace(problem, centres=supplied, allows_shortage=True, own_trips=()), plan, labels, _OF_A_WHOLE_PLAN
    )
    found = zip(verdict.violations, verdict.culprits, strict=True)
    return [(violation, at_fault) for violation, at_fault in found if at_fault]


def delayed(problem: Problem, trips: Sequence[Trip], movable: Collection[int], most: float) -> list[Trip]:
    """A `movable` trip that starts less than `most` minutes before its vehicle is back now starts when it is."""
    trips = list(trips)
    stationed = problem.begun.vehicles if problem.begun else ()
    away = {(0, one.kind, one.number): (one.back_day, one.back) for one in stationed}
    while problem.fleet.kinds:
        tally = tally_known(problem, Plan(trips=tuple(trips)))
        rows, timing, later = tally.trips, drive(problem, tally).timing, {}
        for at in movable:
            day, back = away.get((rows.period[at], rows.kind[at], rows.number[at]), (0, 0.0))
            if (before := rows.previous[at]) >= 0:
                day, back = timing.end_shift[before], float(timing.end[before])
            if day == rows.shift[at] and _ROUNDED_BY < back - rows.start[at] < most:
                later[at] = trips[at].model_copy(update={"start": back})
        if not later:
            break
        # Only each vehicle's first such trip moves in one round, so that none overtakes the next.
        for at in (at for at in later if rows.previous[at] not in later):
            trips[at] = later[at]
    return trips
