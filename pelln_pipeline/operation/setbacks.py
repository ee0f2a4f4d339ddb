"""What stands in the way of the periods that remain, and which closed road matters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.case.case import Case
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.plan.wording import some
from pelln_pipeline.problem.fleet import build_fleet
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.problem.travel.roads import build_roads
from pelln_pipeline.wording import money, number

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

# Each try finds all fastest paths again, which takes about a second on the largest cases.
_MOST_ROADS_TRIED = 10


def setbacks(case: Case, problem: Problem) -> Iterator[str]:
    """`problem` is that of the periods that remain."""
    for origin, destination in _closed_roads(case):
        yield (
            f"The road from {origin} to {destination} is closed."
            if destination
            else f"All roads of {origin} are closed."
        )
    cut_off = "no vehicle can serve a site from it" if problem.fleet.kinds else "cut off from every site"
    for centre in np.flatnonzero(problem.must_open & problem.cut_off):
        held = problem.centres.initial[centre].sum()
        yield (
            f"{problem.centres.names[centre]} is open, but {cut_off}."
            + (f" Its {number(round(held))} units of stock are stranded." if held else "")
            + (" It still counts towards max_centres." if problem.max_centres is not None else "")
        )
    if (budget := case.settings.budget) is not None and problem.spent > budget:
        yield (
            f"The budget of {money(budget, problem.currency)} is overspent by "
            f"{money(problem.spent - budget, problem.currency)}."
        )


def budget_notices(case: Case, past: Past, problem: Problem) -> Iterator[Message]:
    if past.out_of_money and case.settings.budget is not None:
        over = past.spent + problem.budget - case.settings.budget
        yield message("out_of_money", cost=problem.budget, over=over, currency=problem.currency)


def roads_to_reopen(
    case: Case, past: Past, problem: Problem, road_map: "RoadMap | None" = None
) -> Iterator[str]:
    """Each closed road that alone would reconnect an open centre or a site in need. `case` is as written."""
    lost, closed = _out_of_reach(problem), case.tables["closed_roads"]
    if not lost.any():
        return
    for row, (origin, destination) in enumerate(_closed_roads(case)[:_MOST_ROADS_TRIED]):
        reopened = replace(case, tables={**case.tables, "closed_roads": closed.drop(closed.index[row])})
        reopened = as_recorded(reopened, past)
        roads = build_roads(reopened, mapped=road_map.matrix() if road_map else None)
        regained = lost & ~_out_of_reach(
            replace(problem, roads=roads, fleet=build_fleet(reopened, roads, road_map))
        )
        if regained.any():
            road = f"the road from {origin} to {destination}" if destination else f"the roads of {origin}"
            yield f"Reopening {road} would reconnect {some(problem.centres.names + problem.sites, regained)}."


def _closed_roads(case: Case) -> list[list[str]]:
    return list(case.tables["closed_roads"][["origin", "destination"]].to_numpy().tolist())


def _out_of_reach(problem: Problem) -> Bools:
    """[stop]: the open centres that reach no site, then the sites in need that no centre with goods reaches."""
    has_goods = problem.centres.added.any(axis=(1, 2)) | problem.transfer_lanes.carries.any(axis=(0, 2))
    reached = (problem.linked & has_goods).any(axis=1)
    return np.append(problem.must_open & problem.cut_off, problem.required.any(axis=(1, 2)) & ~reached)
