"""Choose some trips of a period to work on."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from pelln_pipeline.optimise.routing.reroute import is_direct
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.problem.problem import Problem

# PyVRP converges on a part of this many stops in a few seconds. Cutting loads makes three pieces of a stop.
_MOST_STOPS, _PIECES_A_STOP = 220, 3
# Ruin and recreate works on one spot at a time, so a larger part slows its steps only a little.
_MOST_REBUILT_STOPS = 450
# A site seldom gains from a centre beyond its nearest few.
_MOST_CENTRES = 5
# The share of turns in which PyVRP lets centres trade sites. Split deliveries need the other turns, to be cut anew.
_TRADING_TURNS = {True: 0.3, False: 0.6}
# For reloading: the most sites, and the range of trips. Programs of a dozen trips took five times as long as
# those of seven, and gained less for the time.
_RELOADED_SITES, _RELOADED_TRIPS = 8, (4, 10)
# Equal trips that are reloaded together. The others would stay as they are anyway.
_MOST_EQUAL = 3


def count_stops(problem: Problem, tours: Sequence[Tour]) -> int:
    """Those that there is anything to arrange about."""
    return sum(len(tour.sites) for tour in tours if not is_direct(problem, tour))


def nearest_first(
    problem: Problem, seed: Tour, tours: Sequence[Tour], random: np.random.Generator
) -> list[Tour]:
    """The trips by their distance from one stop of the seed, which comes first."""
    vehicle = vehicles(problem)[seed.kind]
    distance = vehicle.minutes[
        vehicle.centres + seed.sites[random.integers(len(seed.sites))], vehicle.centres :
    ]
    return sorted(tours, key=lambda tour: (tour is not seed, float(distance[list(tour.sites)].mean())))


def to_reroute(
    problem: Problem,
    tours: Sequence[Tour],
    busy: Collection[Tour],
    trading: bool,
    rebuilds: bool,
    random: np.random.Generator,
) -> list[Tour]:
    """All trips of a few centres, or some of one. `tours` are nearest first, and other threads have the `busy`."""
    by_centre: dict[int, list[Tour]] = {}
    for tour in tours:
        by_centre.setdefault(tour.centre, []).append(tour)
    part, *others = by_centre.values()
    split = problem.fleet.split_deliveries
    most = _MOST_REBUILT_STOPS if rebuilds else _MOST_STOPS
    if trading and others and (rebuilds or random.random() < _TRADING_TURNS[split]):
        others = [own for own in others if not any(tour in busy for tour in own)] or others
        joined = part + others[0]
        for own in others[1 : _MOST_CENTRES - 1]:
            if count_stops(problem, joined + own) <= most:
                joined += own
        return joined
    most //= _PIECES_A_STOP if split and not rebuilds else 1
    if count_stops(problem, part) <= most:
        return part
    part = [tour for tour in part if tour not in busy or tour is tours[0]]
    sizes = np.cumsum([0 if is_direct(problem, tour) else len(tour.sites) for tour in part])
    return part[: max(int(np.searchsorted(sizes, most * random.uniform(0.6, 1))) + 1, 2)]


def to_reload(tours: Sequence[Tour], busy: Collection[Tour], random: np.random.Generator) -> list[Tour]:
    """A few trips, of any centres. `tours` are nearest first; one that could trade with the first counts as nearer."""
    rank = np.arange(len(tours)) * random.lognormal(0, 0.7, len(tours))
    rank[[tour.centre == tours[0].centre for tour in tours]] *= random.random()
    items = tours[0].loads.any(axis=0)
    rank[[bool(tour.loads[:, items].any()) for tour in tours]] *= random.random()
    part: list[Tour] = []
    most = random.integers(*_RELOADED_TRIPS)
    sites: set[int] = set()
    equal: Counter[tuple[object, ...]] = Counter()
    for tour in (tours[at] for at in np.argsort(rank, kind="stable").tolist()):
        route = tour.centre, tour.kind, tour.sites
        few_sites = len(sites.union(tour.sites)) <= _RELOADED_SITES
        if not part or (few_sites and tour not in busy and equal[route] < _MOST_EQUAL):
            part.append(tour)
            sites.update(tour.sites)
            equal[route] += 1
            if len(equal) == most:
                break
    return part
