"""Improve some trips of one period: those of one centre, or of a few that may trade sites.

Ruin and recreate does most turns. PyVRP does the others, and all in which trips must be packed into shifts or a
fleet that is overdrawn must absorb some.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.routing.annealing import anneal
from pelln_pipeline.optimise.routing.berths import berths
from pelln_pipeline.optimise.routing.instance import Instance
from pelln_pipeline.optimise.routing.pieces import cut_stops, whole_stops
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.problem.problem import Problem

# The first temperature, in typical legs, as tuned on the public benchmarks.
_HEAT = 0.3
# Where a centre has several kinds, trips change kind only through far worse steps. On Taillard's instances, this
# much more heat took the two hardest from 1% or 2% above the best known to within 0.3%.
_MIXED_HEAT = 2.5
# Full direct trips that are put in play when loads are cut anew. Each one makes the search slower.
_LOOSENED, _LOOSENED_TO_REBUILD = 3, 30
# Under a work limit: about the seconds of one of PyVRP's iterations.
_ITERATION_WORK = 6e-4


@dataclass(frozen=True, eq=False)
class Task:
    """With several centres, `tours` must be all of theirs in the period."""

    tours: Sequence[Tour]
    period_tours: Sequence[Tour]  # these and all the others
    cost_weight: float
    spare: Floats  # [centre, item]: stock that the centres could still hand out
    cut: bool  # whether to split deliveries anew; only with one centre
    heat: float = 1.0
    rebuilds: bool = False  # whether to ruin and recreate, if that suits


def is_direct(problem: Problem, tour: Tour) -> bool:
    """Whether a trip takes a whole truckload to one site, which leaves nothing to improve."""
    return (
        problem.fleet.split_deliveries
        and len(tour.sites) == 1
        and vehicles(problem)[tour.kind].is_full(tour.loads[0])
    )


def reroute(
    problem: Problem, task: Task, progress: Callable[[float], float], random: np.random.Generator
) -> list[Tour] | None:
    """Trips with the same loads in all. None if none were found within the limits.

    `progress` is told of the work since its last call, and ends the search when it reaches 1.
    """
    direct = [is_direct(problem, tour) for tour in task.tours]
    loosened = _LOOSENED_TO_REBUILD if task.rebuilds else _LOOSENED * task.cut
    # A site keeps one trip in play, so that it can move. A few more are loosened when loads are cut anew.
    in_play = {
        site
        for tour, fixed in zip(task.tours, direct, strict=True)
        for site, load in zip(tour.sites, tour.loads, strict=True)
        if not fixed and load.any()
    }
    frozen: list[Tour] = []
    loose: list[Tour] = []
    for tour, fixed in zip(task.tours, direct, strict=True):
        stays = (
            fixed
            and tour.sites[0] in in_play
            and not (loosened and random.random() < loosened / len(task.tours))
        )
        (frozen if stays else loose).append(tour)
        in_play.update(tour.sites if fixed else ())
    places = berths(problem, loose, task.period_tours, random)
    if not places:
        return None
    if (
        task.rebuilds
        and all(berth.trips == 1 for berth in places)
        and sum(len(berth.routes) for berth in places) == len(loose)
    ):
        from pelln_pipeline.optimise.routing.rebuilding import rebuild

        return rebuild(
            problem,
            loose,
            frozen,
            places,
            cost_weight=task.cost_weight,
            spare=task.spare,
            heat=task.heat,
            progress=progress,
            random=random,
        )
    pieces = dict(
        zip(loose, cut_stops(problem, loose, random) if task.cut else whole_stops(loose), strict=True)
    )
    instance = Instance(problem, pieces, frozen, places, task.cost_weight, task.spare)
    mixed = len({(berth.centre, berth.kind) for berth in places}) > len({berth.centre for berth in places})
    best = anneal(
        instance.data,
        instance.start,
        partial(progress, _ITERATION_WORK),
        seed=int(random.integers(2**31)),
        temperature=_HEAT * (_MIXED_HEAT if mixed and not task.cut else 1) * task.heat * instance.typical_leg,
        penalties=instance.penalties,
    )
    return None if best is None else instance.tours(best)
