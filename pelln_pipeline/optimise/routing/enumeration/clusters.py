"""Every cluster of sites worth serving together, as columns for the model to choose among."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.parameters import MethodParameters
from pelln_pipeline.optimise.routing.enumeration.cluster_table import ClusterTable, Lengths, divisions, relax
from pelln_pipeline.optimise.routing.loads import pack
from pelln_pipeline.optimise.routing.route import Route, length, like_periods
from pelln_pipeline.optimise.routing.vehicles import driving_costs_money, least_trips, vehicles
from pelln_pipeline.problem.problem import Problem

# Lengths are tabulated as whole multiples of this, so that sums are exact and equal lengths tie.
_TICK = 1e-9
# The limit counts as within these seconds. Tiny cases are then always tabulated, and a long limit admits no tables
# beyond those of the default one, since their memory grows as 3^sites too.
_LEAST_SECONDS, _MOST_SECONDS = 1, 60
# Far more sites than can be tabulated. Counting no further keeps 3^sites from overflowing.
_MOST_COUNTED_SITES = 99


@dataclass(frozen=True, eq=False)
class Cluster(ABC):
    """Trips from one centre that bring some sites all they require in a period."""

    period: int
    centre: int
    sites: tuple[int, ...]
    minutes: float
    cost: float
    trucks: int
    passes: tuple[int, ...]  # other sites that its trips drive through, which the centre must serve too

    @abstractmethod
    def routes(self, problem: Problem, served: Bools) -> list[Route] | None:
        """The trips, given all the sites that the centre serves. None if whole units do not fit them."""


def can_tabulate(problem: Problem, seconds: float, parameters: MethodParameters) -> bool:
    """Whether the tables take a modest part of these seconds."""
    needy = problem.required.any(axis=1).sum(axis=0)
    steps = sum(
        3.0 ** min(needy[periods[0]], _MOST_COUNTED_SITES) * needy[periods[0]]
        for periods in like_periods(problem)
    )
    depth = min(least_trips(problem).max(initial=0) // 1, needy.max()) / 2 + 1
    return bool(
        steps * depth * (len(problem.centres.names) + 1)
        <= parameters.table_steps_a_second * min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS)
    )


def clusters(problem: Problem, grain: float) -> list[Cluster]:
    """Columns such that some of them match or beat any valid routing in minutes, cost and trucks.

    They may understate: a leg takes the best way through other sites, whichever centre serves those, and the
    least cost of a cluster is offered at `grain` minutes more than its fastest trips.
    """
    found: list[Cluster] = []
    for periods in like_periods(problem):
        sites = np.flatnonzero(problem.required[:, :, periods[0]].any(axis=1))
        first = list(_period_clusters(problem, periods[0], sites, grain))
        found += [replace(cluster, period=period) for period in periods for cluster in first]
    return found


def has_shortcuts(problem: Problem) -> bool:
    """Whether some leg is faster by way of a site, which is where clusters understate most."""
    minutes = vehicles(problem)[0].minutes
    vias = range(len(problem.centres.names), len(minutes))
    return problem.fleet.split_deliveries and any(
        (minutes[:, [v]] + minutes[[v]] < minutes - 1e-9).any() for v in vias
    )


@dataclass(frozen=True, eq=False)
class _Ranking:
    """A table that puts either minutes or cost first, with the stops that each of its legs passes."""

    table: ClusterTable
    sites: Ints
    next_stop: Ints


@dataclass(frozen=True, eq=False)
class _Tabulated(Cluster):
    ranking: _Ranking
    mask: int

    def routes(self, problem: Problem, served: Bools) -> list[Route] | None:
        sites = self.ranking.sites
        orders = [
            [int(sites[stop]) for stop in self._with_shortcuts(order, served[sites])]
            for order in self.ranking.table.routes(self.mask, self.centre)
        ]
        calls = [[site for site in order if site in self.sites] for order in orders]
        loads = pack(problem.required[:, :, self.period], calls, vehicles(problem) * len(calls))
        if loads is None:
            return None
        routes = []
        for order, load in zip(orders, loads, strict=True):
            padded = np.zeros((len(order), len(problem.items)), dtype=np.int64)
            padded[[site in self.sites for site in order]] = load
            routes.append(Route(self.period, self.centre, tuple(order), padded))
        return [route for route in routes if route.loads.any()]

    def _with_shortcuts(self, route: list[int], served: Bools) -> list[int]:
        """Pass through other sites where that is shorter, if the centre serves them and the trip does not."""
        next_stop = self.ranking.next_stop
        centres = len(next_stop) - len(served)
        stops = [self.centre, *(centres + site for site in route), self.centre]
        driven = [self.centre]
        for start, end in itertools.pairwise(stops):
            passed = []
            while (start := int(next_stop[start, end])) != end:
                passed.append(start)
            if all(served[stop - centres] and stop not in stops and stop not in driven for stop in passed):
                driven += passed
            driven.append(end)
        return [stop - centres for stop in driven[1:-1]]


def _period_clusters(problem: Problem, period: int, sites: Ints, grain: float) -> Iterator[Cluster]:
    if not len(sites):
        return
    (vehicle,) = vehicles(problem)
    centres = vehicle.centres
    stops = np.ix_(*[np.concatenate([np.arange(centres), centres + sites])] * 2)
    minutes = np.rint(vehicle.minutes[stops] / _TICK)
    # One vehicle's cost is proportional to its km, so the tables hold km and each cluster converts its own.
    km = np.where(np.isinf(minutes), np.inf, np.rint(vehicle.km[stops] / _TICK))
    fastest = _ranking(problem, period, sites, minutes, km)
    options = [(fastest, fastest.table.length)]
    if driving_costs_money(problem) and not _proportional(minutes, km):
        shortest = _ranking(problem, period, sites, km, minutes)
        slower = fastest.table.length.real + grain / _TICK
        saves = shortest.table.length.real < fastest.table.length.imag
        options.append((shortest, np.where(saves, _lengths(slower, shortest.table.length.real), np.inf)))

    table = fastest.table
    rivals = _best_divisions(table, [lengths for _, lengths in options], problem)
    room = table.members @ problem.required[sites, :, period].sum(axis=1) - 1e-9
    for ranking, lengths in options:
        keep = np.isfinite(lengths) & (room[:, None] <= problem.centres.capacity[:, period])
        for rival in rivals:
            keep &= (lengths.real < rival.real) | (
                (lengths.imag < rival.imag) & (driving_costs_money(problem))
            )
        for mask, centre in np.argwhere(keep).tolist():
            members = tuple(sites[table.members[mask]].tolist())
            size = lengths[mask, centre] * _TICK
            own_minutes, cost = round(size.real, 9), round(size.imag, 9) * vehicle.cost_per_km
            yield _Tabulated(
                period, centre, members, own_minutes, cost, int(table.trucks[mask]), (), ranking, mask
            )


def _lengths(first: Floats, second: Floats) -> Lengths:
    lengths = first.astype(complex)
    lengths.imag = np.where(np.isinf(first), 0, second)
    return lengths


def _proportional(minutes: Floats, km: Floats) -> bool:
    road = np.isfinite(minutes)
    speed = km[road].sum() / max(minutes[road].sum(), 1)
    # The absolute tolerance allows for both tables' rounding to ticks.
    return bool(np.allclose(km[road], speed * minutes[road], rtol=1e-9, atol=2 + speed))


def _ranking(problem: Problem, period: int, sites: Ints, first: Floats, second: Floats) -> _Ranking:
    legs = _lengths(first, second)
    next_stop = np.tile(np.arange(len(legs)), (len(legs), 1))
    if problem.fleet.split_deliveries:
        for via in range(len(legs) - len(sites), len(legs)):
            through = legs[:, [via]] + legs[[via]]
            next_stop = np.where(through < legs, next_stop[:, [via]], next_stop)
            legs = np.minimum(legs, through)
    truckloads = least_trips(problem)[sites, period]
    return _Ranking(ClusterTable(legs, truckloads, problem.fleet.split_deliveries), sites, next_stop)


def _best_divisions(table: ClusterTable, options: list[Lengths], problem: Problem) -> list[Lengths]:
    """[sites, centre]: the fastest, and the cheapest, way to serve the sites as two or more clusters."""

    def swapped(lengths: Lengths) -> Lengths:
        return _lengths(np.where(np.isinf(lengths.real), np.inf, lengths.imag), lengths.real)

    def divided(whole_cluster: Lengths) -> Lengths:
        best, apart = whole_cluster.copy(), np.full_like(whole_cluster, np.inf)
        for whole, part in divisions(table.members.shape[1])[2:]:
            rest = whole ^ part
            pairs = (part > 0) & (part < rest)
            if problem.fleet.vehicles is not None:
                pairs &= table.trucks[part] + table.trucks[rest] == table.trucks[whole]
            relax(apart, whole[pairs], best, part[pairs], best, rest[pairs])
            best = np.minimum(best, apart)
        return apart

    found = [divided(options[0])]
    if len(options) > 1:
        found.append(swapped(divided(np.minimum(*map(swapped, options)))))
    return found


@dataclass(frozen=True, eq=False)
class Driven(Cluster):
    """A cluster whose trips are already known."""

    known: tuple[Route, ...]

    @classmethod
    def of(cls, problem: Problem, routes: Sequence[Route]) -> "Driven":
        called = {site for route in routes for site in route.sites}
        sites = {
            site
            for route in routes
            for site, load in zip(route.sites, route.loads, strict=True)
            if load.any()
        }
        first, passes = routes[0], tuple(sorted(called - sites))
        return cls(
            first.period,
            first.centre,
            tuple(sorted(sites)),
            *length(problem, routes),
            len(routes),
            passes,
            tuple(routes),
        )

    def routes(self, problem: Problem, served: Bools) -> list[Route] | None:
        return [replace(route, period=self.period) for route in self.known]


def driven_variants(problem: Problem, cluster: Cluster) -> list[Driven]:
    """Real trips for a cluster: with every shortcut, and with those through its own sites alone."""
    served = np.ones(len(problem.sites), dtype=bool)
    found: list[Driven] = []
    while (not found or found[-1].passes) and (routes := cluster.routes(problem, served)):
        found.append(Driven.of(problem, routes))
        served = np.isin(np.arange(len(served)), cluster.sites)
    return found


def likely_assignment(problem: Problem, ranked: Sequence[Cluster]) -> Bools:
    """[site, centre, period]: the centre of the first cluster that holds each site."""
    likely = np.zeros((len(problem.sites), len(problem.centres.names), problem.periods), dtype=bool)
    for cluster in reversed(ranked):
        likely[cluster.sites, :, cluster.period] = np.arange(likely.shape[1]) == cluster.centre
    return likely
