"""Take up a plan that was made for this or a similar problem."""

import numpy as np

from pelln_pipeline.optimise.routing.route import Route, length
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.plan.names import unknown_names, unknown_periods
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_known
from pelln_pipeline.plan.verify import verify


def start_from(search: Search, plan: Plan) -> None:
    """A valid plan stands until one is strictly better. Of an invalid one, the trips and lanes may still serve."""
    problem, plan = search.problem, plan.decisions()
    if unknown_names(problem, plan) or unknown_periods(problem, plan):
        return
    tally = tally_known(problem, plan)
    if not np.array_equal(tally.delivered, problem.required):
        return
    cuts = np.cumsum(tally.trips.stop_count)[:-1]
    stops = zip(
        np.split(tally.stops.site, cuts),
        np.split(np.rint(tally.stops.load).astype(np.int64), cuts),
        strict=True,
    )
    kinds = {kind.name: number for number, kind in enumerate(problem.fleet.kinds)}
    shifts: dict[tuple[int | None, int | None], int] = {(None, None): -1}
    routes = tuple(
        Route(
            int(period),
            int(centre),
            tuple(sites.tolist()),
            loads,
            kinds.get(trip.vehicle or "", 0),
            shifts.setdefault((trip.number, trip.shift), len(shifts)) if kinds else -1,
        )
        for trip, period, centre, (sites, loads) in zip(
            plan.trips, tally.trips.period, tally.trips.centre, stops, strict=False
        )
    )
    values = {
        "opened": tally.is_open.astype(float),
        "supply_used": tally.purchases.any(axis=2).astype(float),
        "transfer_used": tally.transfers.any(axis=2).astype(float),
    }
    verdict = verify(problem, plan)
    if verdict.ok and verdict.figures:
        search.keep(Incumbent(plan, verdict.figures, routes, values))
    elif all(vehicles(problem)[route.kind].has_time(length(problem, [route])[0]) for route in routes):
        search.offer(routes, values)
