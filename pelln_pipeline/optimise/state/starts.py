"""Take up a plan that was made for this or a similar problem."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pelln_pipeline.optimise.routing.fixed import fixed_routes, own_routes
from pelln_pipeline.optimise.routing.route import Route, length
from pelln_pipeline.optimise.routing.scheduling import scheduled
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.plan.driving import drive
from pelln_pipeline.plan.names import unknown_names, unknown_periods
from pelln_pipeline.plan.own import own_positions
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_known
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.problem.problem import Problem


def start_from(search: Search, plan: Plan) -> None:
    """A valid plan stands until one is strictly better. Of an invalid one, the trips and lanes may still serve."""
    problem, plan = search.problem, plan.decisions()
    if unknown_names(problem, plan) or unknown_periods(problem, plan):
        return
    tally = tally_known(problem, plan)
    search.given_choices = values = {
        "opened": tally.is_open.astype(float),
        "supply_used": tally.purchases.any(axis=2).astype(float),
        "transfer_used": tally.transfers.any(axis=2).astype(float),
    }
    own = own_positions(problem, plan.trips)
    if not np.array_equal(tally.delivered, problem.required) or (own < 0).any():
        return
    routes = _routes(problem, tally, dict(zip(own.tolist(), own_routes(problem), strict=True)))
    verdict = verify(problem, plan)
    if verdict.ok and verdict.figures:
        search.keep(
            Incumbent(problem, plan, verdict.figures, tuple(scheduled(problem, routes) or routes), values)
        )
    elif all(vehicles(problem)[route.kind].has_time(length(problem, [route])[0]) for route in routes):
        search.offer(routes, values)


def _routes(problem: Problem, tally: Tally, own: Mapping[int, Route]) -> list[Route]:
    """A trip joins the duty of its vehicle's trip before it, if it starts on the day on which that one is back.

    `own` are the planner's own, by their position in the plan.
    """
    trips, back = tally.trips, drive(problem, tally).timing.end_shift
    cuts = np.cumsum(trips.stop_count)[:-1]
    sites, loads = (
        np.split(tally.stops.site, cuts),
        np.split(np.rint(tally.stops.load).astype(np.int64), cuts),
    )
    first, routes = np.arange(len(back)), []  # of each trip's duty
    duties: dict[tuple[int, int, int, int], int] = {}  # by period, kind, number and day
    for turn, trip in enumerate(np.lexsort((trips.start, trips.shift)).tolist()):
        if (before := trips.previous[trip]) >= 0 and back[before] == trips.shift[trip]:
            first[trip] = first[before]
        route = Route(
            int(trips.period[trip]),
            int(trips.centre[trip]),
            tuple(sites[trip].tolist()),
            loads[trip],
            int(trips.kind[trip]),
            fixed=own[trip].fixed if trip in own else None,
        )
        if problem.fleet.kinds or problem.hours:
            route = replace(route, duty=int(first[trip]), day=int(trips.shift[first[trip]]) - 1, start=turn)
            duties.setdefault((route.period, route.kind, int(trips.number[trip]), route.day), route.duty)
        routes.append(route)
    for extra, away in enumerate(fixed_routes(problem)[len(own) :], start=len(back)):
        day = away.fixed.day if away.fixed else 0
        duty = duties.get((away.period, away.kind, away.number, day), extra)
        routes.append(replace(away, duty=duty, day=day, start=-1))
    return routes
