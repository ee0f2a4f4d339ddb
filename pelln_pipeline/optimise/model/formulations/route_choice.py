"""Routing as a count of trips on each listed route. On every route it is exact, but for packing whole units.

Axes: `r` is the route, `p` a stop of a route, `m` a measure of the load, and `h` a subset of sites.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression, Terms, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_assignment, supply_from
from pelln_pipeline.optimise.model.fleet import limit_fleet
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.model.shift_packing import pack_shifts
from pelln_pipeline.optimise.routing.enumeration.routes import one_by_one
from pelln_pipeline.optimise.routing.fixed import own_routes, with_fixed
from pelln_pipeline.optimise.routing.loads import pack
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import largest_load, needs_baskets, sizes, vehicles
from pelln_pipeline.problem.problem import Problem

# Of one centre in one period. Each subset of them gets a row, so one more site doubles the model.
MOST_SITES = 8
# Entries in those rows. They are dense, and with ten times as many, HiGHS's presolve ignores its limit for minutes.
_MOST_ENTRIES = 120_000


class RouteChoice(Routing):
    """With `whole_loads`, each route is one trip whose load is in whole units, so that no packing can fail.

    `whole_shifts` gives each trip its shift, where otherwise the shifts' minutes are pooled. The planner's own trips
    are always among the routes, with their loads.
    """

    def __init__(
        self,
        routes: Sequence[Route],
        builder: Builder,
        problem: Problem,
        network: SupplyNetwork,
        *,
        whole_loads: bool = False,
        whole_shifts: bool = False,
        all_driven: bool = False,
    ) -> None:
        self.candidates = routes = with_fixed([route for route in routes if route.sites], own_routes(problem))
        self._kinds, self._is_own = vehicles(problem), np.array([bool(route.fixed) for route in routes], bool)
        self._need = need = problem.required
        period, centre, self._kind, self._most = (
            np.array([getattr(route, name) for route in routes], dtype=np.int64)
            for name in ("period", "centre", "kind", "most")
        )
        self._route = np.repeat(np.arange(len(routes)), [len(route.sites) for route in routes])
        site = np.array([site for route in routes for site in route.sites], dtype=np.int64)
        self._at = {"n": site, "c": centre[self._route], "t": period[self._route]}
        self._possible = np.zeros((len(problem.sites), *problem.centres.capacity.shape), dtype=bool)
        self._possible[tuple(self._at.values())] = True

        self.counts = builder.add(
            "chosen",
            "r",
            self._most,
            self._most * (all_driven | self._is_own),
            where=np.ones(len(routes)),
            integer=True,
        )
        lengths = [self._kinds[route.kind].length(route.centre, route.sites) for route in routes]
        minutes, cost = np.array(lengths).reshape(-1, 2).T
        at = {"c": centre, "k": self._kind, "t": period}
        trips, time = (
            Expression((Terms(each, self.counts.columns, at),)) for each in (np.ones(len(routes)), minutes)
        )
        shift_cost, most_for_shifts = limit_fleet(builder, problem, trips, time)
        pack_shifts(builder, problem, self.counts, at, minutes, whole_shifts)
        self.minutes = self.counts.times(minutes, "r").sum("r")
        self.cost = self.counts.times(cost, "r").sum("r") + shift_cost
        self.most_cost = float(cost @ self._most) + most_for_shifts
        self.assignment = add_assignment(
            builder, problem, need, self._possible, whole_sites=single_source(problem)
        )
        supply_from(builder, problem, network, self.assignment)

        self._calls(builder, problem)
        has_every_subset = not problem.allows_shortage and self._enough_trips(builder, problem)
        one_size = len(self._kinds) == len(self._kinds[0].capacity) == 1
        # Divisible loads of one measure fit if every subset of sites has enough trips (Hall's theorem).
        implied = has_every_subset and one_size and self.assignment.divided is None and not whole_loads
        # Routes for whole sites are listed only if their loads fit.
        implied |= not (problem.fleet.split_deliveries or problem.allows_shortage or whole_loads)
        self._whole_loads = whole_loads
        self._loads = None if implied and not problem.own_trips else self._add_loads(builder, problem)

    def _stops(self) -> Expression:
        """[n, c, t, p]: how often each stop is made."""
        at = {**self._at, "p": np.arange(len(self._route))}
        return Expression((Terms(np.ones(len(self._route)), self.counts.columns[self._route], at),))

    def _calls(self, builder: Builder, problem: Problem) -> None:
        """A site is called at by its own centre alone, often enough, and only once if deliveries are unsplit."""
        calls, needy = self._stops(), self._need.any(axis=1)
        if not problem.fleet.split_deliveries:
            builder.require("one_call", "nt", needy, calls, at_most=1)
        least = np.zeros(needy.shape)
        if not problem.allows_shortage:
            least = (sizes(problem, self._need) / largest_load(problem)).max(axis=2)
            least = np.maximum(np.ceil(least - 1e-11), 1)
        if (serves := self.assignment.serves) is None:
            builder.require("called_at", "nt", needy & (least > 0), calls, at_least=least)
            return
        # All of a period's trips may pass through one site.
        most = np.zeros(self._possible.shape)
        np.add.at(most, tuple(self._at.values()), self._most[self._route])
        builder.require("own_sites_only", "nct", self._possible, calls - serves.times(most, "nct"), at_most=0)
        builder.require("called_at", "nct", self._possible, calls - serves.times(least, "nt"), at_least=0)

    def _enough_trips(self, builder: Builder, problem: Problem) -> bool:
        """Rounded capacity inequalities for the subsets of each centre's sites. False if it left any out."""
        load, complete = sizes(problem, self._need), True
        usable = np.array([vehicle.usable for vehicle in self._kinds])
        for period in range(problem.periods):
            groups = {tuple(np.flatnonzero(own).tolist()) for own in self._possible[:, :, period].T}
            complete &= all(len(sites) <= MOST_SITES for sites in groups)
            subsets = sorted(
                {
                    part
                    for sites in groups
                    for size in range(2, len(sites) + 1 if len(sites) <= MOST_SITES else 0)
                    for part in itertools.combinations(sites, size)
                }
            )
            if not subsets:
                continue
            members = np.array([np.isin(np.arange(len(problem.sites)), part) for part in subsets])
            touches = np.zeros((len(self.candidates), len(subsets)), dtype=bool)
            np.logical_or.at(
                touches, self._route, members.T[self._at["n"]] & (self._at["t"] == period)[:, None]
            )
            sizes_in_use = [
                (measure, own) for measure, column in enumerate(usable.T) for own in np.unique(column)
            ]
            entries = _MOST_ENTRIES / problem.periods / len(sizes_in_use)
            for measure, capacity in sizes_in_use:
                worth = np.ceil(usable[self._kind, measure] / capacity - 1e-11)
                loads = members @ load[:, period, measure] / capacity
                needed = np.ceil(loads - 1e-11)
                # Those to which rounding adds the largest share come first.
                order = np.argsort(loads / np.maximum(needed, 1), kind="stable")
                kept = np.sort(order[touches.sum(axis=0)[order].cumsum() <= entries])
                complete &= len(kept) == len(subsets)
                trips = self.counts.times(touches[:, kept] * worth[:, None], "rh")
                builder.require("enough_trips", "h", needed[kept] > 0, trips, at_least=needed[kept])
        return complete

    def _add_loads(self, builder: Builder, problem: Problem) -> Variables:
        """(12), (13): a route's trips carry its stops' loads, and the loads add up to what each centre brings."""
        site, centre, period = self._at.values()
        carried = np.array([vehicle.carries for vehicle in self._kinds])[self._kind[self._route]]
        most = (
            np.minimum(self._need[site, :, period], stock_limits(problem).of_centres[centre, :, period])
            * carried
        )
        least = np.zeros(most.shape)
        for number in np.flatnonzero(self._is_own):
            most[self._route == number] = least[self._route == number] = self.candidates[number].loads
        variables = builder.add("loads", "pi", most, least, integer=self._whole_loads)
        stop, item = np.nonzero(most)
        at = {axis: own[stop] for axis, own in self._at.items()} | {"r": self._route[stop], "i": item}
        loads = Expression((Terms(np.ones(len(stop)), variables.columns, at),))
        usable = np.array([vehicle.usable for vehicle in self._kinds])[self._kind]
        excess = loads.times(self._kinds[0].size, "im") - self.counts.times(usable, "rm")
        builder.require("loads_fit", "rm", np.ones(usable.shape), excess, at_most=0)
        builder.require(
            "load_if_driven", "pi", most > 0, variables - self._stops().times(most, "pi"), at_most=0
        )
        brought = self._possible[:, :, None] & (self._need > 0)[:, None]
        builder.require("loads_add_up", "ncit", brought, loads - self.assignment.amounts, equal=0)
        return variables

    def driven(self, solution: Floats) -> list[Route]:
        """The routes in use, each with `most` as its number of trips."""
        counts = np.rint(self.counts.value(solution)).astype(int).tolist()
        return [
            replace(route, most=count) for route, count in zip(self.candidates, counts, strict=True) if count
        ]

    def routes(self, problem: Problem, solution: Floats) -> list[Route] | None:
        baskets, fixed = needs_baskets(problem), [route for route in self.candidates if route.fixed]
        if self._whole_loads and self._loads is not None and not baskets:
            routes, cuts = self.candidates, np.flatnonzero(np.diff(self._route)) + 1
            loads = np.split(np.rint(self._loads.value(solution)).astype(np.int64), cuts)
        else:
            driven = (route for route in self.driven(solution) if not route.fixed)
            routes, loads = one_by_one(sorted(driven, key=lambda route: (route.period, route.centre))), []
            for (period, centre), group in itertools.groupby(routes, key=lambda r: (r.period, r.centre)):
                own = list(group)
                need = self.assignment.amounts_in(solution, period)[:, centre]
                for route in (route for route in fixed if route.base[:2] == (period, centre)):
                    need[list(route.sites)] -= route.loads
                packed = pack(
                    need, [route.sites for route in own], [self._kinds[route.kind] for route in own], baskets
                )
                if packed is None:
                    return None
                loads += packed
        pairs = zip(routes, loads, strict=False)
        return fixed + [replace(route, loads=load) for route, load in pairs if load.any() and not route.fixed]
