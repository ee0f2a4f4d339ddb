"""One solution under search: its trips for all periods, and the annealing schedule that improves them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.router import annealing
from pelln_pipeline.optimise.router.arrays import BARRED, STOP, Controls
from pelln_pipeline.optimise.router.building import RouterLimits, by_client, empty_state, instance_of
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.stock_limits import routed_alike
from pelln_pipeline.optimise.routing.vehicles import driving_costs_money, vehicles
from pelln_pipeline.optimise.state.search import Search

# The kernel's work between two looks at the clock, a few milliseconds; and about the seconds of one unit of it.
_BATCH_WORK, _WORK_S = 600_000, 8e-9
# A typical leg is the median of those to each site's nearest few, which are the legs that good trips drive.
_NEAREST = 5
# The weight of cost beside that of minutes: at first, and its range. At the least it only breaks ties.
_FIRST_COST_ODDS, _COST_ODDS = 0.05, (1e-8, 1e3)
# Cost weighs more by the first factor after a batch in which money refused this share of the steps, and else less.
_REFUSED_SHARE, _COST_RISE, _COST_FALL = 0.2, 1.3, 0.8
# Where not all sites can be reached, each penalty is this many times the highest usual one, so that minutes count last.
_OUT_OF_REACH = 10
# With one kind of vehicle only depots can be exchanged, which gains far less often.
_DEPOTS_ONLY = 0.2
# A shift without limits is taken to hold so many trips, to spread its cost over them.
_TRIPS_A_SHIFT = 10


@dataclass(frozen=True, eq=False)
class StoredTrips:
    """A solution as the kernel writes it, which is quicker to copy than to turn into routes."""

    stops: np.ndarray
    loads: Ints
    groups: Sequence[list[int]]
    sites: int
    centres: int

    def routes(self) -> list[Route]:
        starts = np.flatnonzero(np.diff(self.stops["trip"], prepend=-1)).tolist()
        sites, found = (self.stops["client"] % self.sites).tolist(), []
        for first, last in itertools.pairwise([*starts, len(sites)]):
            _, depot, kind, shift, _ = self.stops[first].tolist()
            group, centre = divmod(depot, self.centres)
            for period in self.groups[group]:
                found.append(
                    Route(period, centre, tuple(sites[first:last]), self.loads[first:last], kind, shift)
                )
        return found


class Router:
    """It begins with the `start` routes, and at once serves what it can of the rest of `need` [site, item, period].

    Periods share their trips if they are alike in the problem and in `alike`. With `for_cost`, minutes do not count.
    """

    def __init__(
        self,
        search: Search,
        limits: RouterLimits,
        random: np.random.Generator,
        *,
        start: Sequence[Route] = (),
        need: Ints | None = None,
        alike: Ints | None = None,
        for_cost: bool = False,
    ) -> None:
        self._search, self._random, self.money = search, random, limits.money
        self._parameters = search.options.parameters.router
        self._problem = problem = search.problem
        self._for_cost = for_cost and driving_costs_money(problem)
        tables = (alike, limits.allowed, limits.most_dispatched)
        self._groups = routed_alike(problem, *(table for table in tables if table is not None))
        self._firsts = [periods[0] for periods in self._groups]
        self._instance = instance_of(problem)
        self._state = empty_state(problem, self._groups, limits, start)
        self._totals = self._state.totals[0]
        self._need = np.zeros_like(self._state.due)
        self._cost_odds = _FIRST_COST_ODDS if self.money < math.inf else _COST_ODDS[0]
        self._penalty_growth = self._parameters.penalty_growth
        has_kinds, has_centres = len(self._instance.kinds) > 1, len(problem.centres.names) > 1
        chance = self._parameters.exchange_chance
        self._exchange_chance = float(chance if has_kinds else has_centres * chance * _DEPOTS_ONLY)
        self._least_penalty: Floats = np.zeros(0)  # [client]
        self._measure()
        self._add(start)
        self.require(need := problem.required if need is None else need)
        if limits.vehicles is not None:
            self._state.bases["most_vehicles"] = math.inf
            self.require(need)

    @property
    def is_complete(self) -> bool:
        """Whether the best solution delivers all that is required."""
        return not self._totals["best_missing"]

    @property
    def minutes(self) -> float:
        """Of the best solution, with the least lane into each centre that it uses."""
        return float(self._totals["best_minutes"])

    @property
    def cost(self) -> float:
        """Of the best solution, as `money` counts it."""
        return float(self._totals["best_cost"])

    @property
    def clients(self) -> int:
        return len(self._clients)

    def best(self) -> StoredTrips:
        state, rows = self._state, self._totals["best_stops"]
        stops, loads = state.best_stops[:rows].copy(), state.best_loads[:rows].copy()
        return StoredTrips(stops, loads, self._groups, len(self._problem.sites), len(state.centres))

    @property
    def lacks_money(self) -> bool:
        return self._cost_odds > _FIRST_COST_ODDS

    def need(self) -> Ints:
        return self._by_period(self._need)

    def due(self) -> Ints:
        """What the present solution leaves undelivered."""
        return self._by_period(self._state.due)

    def spend_at_most(self, money: float) -> None:
        self.money, self._cost_odds = money, max(self._cost_odds, 1.0)
        self.require(self.need())

    def require(self, need: Ints, rank: Floats | None = None) -> None:
        """Deliver this from now on, by `rank` [site, period]. By default, far sites with few centres go first."""
        state, need = self._state, by_client(need, self._firsts)
        state.due[:] += need - self._need
        self._need, self._clients = need, np.flatnonzero(need.any(axis=1))
        truckloads = need @ self._instance.items["truckloads"]
        self._typical_load = float(truckloads.sum() / max(self.clients, 1)) or 1.0
        usual = state.allowed.sum(axis=1) - self._ways / (self._ways.max() + 1)
        ranks = usual if rank is None else by_client(rank[:, None], self._firsts)[:, 0]
        changed = np.flatnonzero(state.due.any(axis=1) | (state.clients["waiting_at"] >= 0))
        self._totals["best_missing"] = math.inf
        self._run(0.0, changed[np.argsort(ranks[changed], kind="stable")], 0)

    def weigh(self, weights: Floats) -> None:
        """Not all clients can be served, so leave out those whose `weights` [site, period] add up to least."""
        clients = self._state.clients
        clients["weight"] = by_client(weights[:, None], self._firsts)[:, 0]
        self._totals["missing"] = clients["weight"][clients["waiting_at"] >= 0].sum()
        self._totals["best_missing"] = self._totals["missing"]
        clients["penalty"] = self._least_penalty = (
            self._least_penalty.max() * _OUT_OF_REACH * clients["weight"]
        )
        self._penalty_growth = 1.0

    def anneal(self, seconds: float, heat: float = 1.0) -> None:
        for _ in self.batches(seconds, heat):
            pass

    def complete(self, seconds: float, heat: float = 1.0) -> None:
        """Anneal only until all is delivered."""
        for _ in () if self.is_complete else self.batches(seconds, heat):
            if self.is_complete:
                break

    def batches(self, seconds: float, heat: float = 1.0) -> Iterator[float]:
        """Cool down over these seconds, from `heat` times the usual temperature. Yields the share that has passed."""
        clock, parameters, totals = self._search.clock, self._parameters, self._totals
        began, span = clock.now, min(seconds, clock.left)
        first = (
            heat
            * self._typical_leg
            * (parameters.heat_with_splits if self._instance.splits else parameters.heat)
        )
        while self.clients and clock.now < began + span and not self._search.over:
            steps, totals["refusals"] = totals["steps"], 0
            self._run(
                first * parameters.cooling ** ((clock.now - began) / span), self._clients[:0], _BATCH_WORK
            )
            if self.money < math.inf:
                is_short = totals["refusals"] > _REFUSED_SHARE * (totals["steps"] - steps)
                odds = self._cost_odds * (_COST_RISE if is_short else _COST_FALL)
                self._cost_odds = min(max(odds, _FIRST_COST_ODDS / 100), _COST_ODDS[1])
            penalties = self._state.clients["penalty"]
            np.maximum(penalties * parameters.penalty_decay, self._least_penalty, out=penalties)
            yield (clock.now - began) / span

    def _by_period(self, table: Ints) -> Ints:
        """[site, item, period], of a table [client, item]."""
        found = np.zeros_like(self._problem.required)
        for periods, own in zip(self._groups, np.split(table, len(self._groups)), strict=True):
            found[..., periods] = own[..., None]
        return found

    def _run(self, temperature: float, changed: Ints, work: int) -> None:
        parameters, problem, before = self._parameters, self._problem, int(self._totals["work"])
        minute_weight = 0.0 if self._for_cost else 1 / (1 + self._cost_odds)
        most_centres = (
            math.inf
            if problem.max_centres is None
            else problem.max_centres - self._state.centres["is_open"].sum()
        )
        controls = Controls(
            temperature=float(temperature),
            minute_weight=minute_weight,
            cost_weight=(1 - minute_weight) * self._minutes_a_unit_of_money,
            money=float(self.money),
            most_centres=float(most_centres),
            typical_load=self._typical_load,
            penalty_growth=self._penalty_growth,
            mean_removed=float(parameters.mean_removed),
            neighbours=parameters.neighbours,
            exchange_chance=self._exchange_chance,
            whole_site_chance=float(parameters.whole_site_chance),
        )
        seed = int(self._random.integers(2**31))
        annealing.anneal(self._instance, self._state, controls, self._clients, changed, work, seed)
        self._search.clock.spend((self._totals["work"] - before) * _WORK_S)

    def _measure(self) -> None:
        """The scales of this problem, for temperatures and penalties."""
        instance, state, kinds = self._instance, self._state, vehicles(self._problem)
        places, near = (
            len(state.centres) + np.arange(len(instance.near_sites)),
            instance.near_sites[:, 1 : _NEAREST + 1],
        )
        legs = (
            instance.minutes[:, places[:, None], places[near]].min(axis=0) - kinds[0].legs.stop_minutes[near]
        )
        ways = np.where(state.allowed, instance.round_trip[state.clients["site"]], np.inf).min(axis=1)
        self._ways = np.nan_to_num(ways, posinf=0)
        repeats = state.periods["repeats"].mean()
        trip = float(self._ways.sum() / max(np.isfinite(ways).sum(), 1)) or 1.0
        self._typical_leg = repeats * (
            float(np.median(legs[legs < BARRED / 2].tolist() or [0])) or trip / _NEAREST
        )
        rates = [
            vehicle.cost_per_km * vehicle.legs.km_a_minute
            + vehicle.cost_per_shift
            / min(vehicle.shift_minutes, trip * min(vehicle.max_trips, _TRIPS_A_SHIFT))
            for vehicle in kinds
        ]
        self._minutes_a_unit_of_money = 1 / (
            float(np.mean(rates)) or float(self._problem.opening_cost.mean()) / trip or 1.0
        )
        self._least_penalty = self._parameters.penalty * repeats * np.maximum(self._ways, trip)
        state.clients["penalty"] = self._least_penalty

    def _add(self, routes: Sequence[Route]) -> None:
        group_of = {period: group for group, period in enumerate(self._firsts)}
        sites, centres, counts_shifts = (
            len(self._problem.sites),
            len(self._state.centres),
            self._instance.kinds["counts_shifts"],
        )
        own = [route for route in routes if route.period in group_of]
        stops: list[tuple[int, ...]] = []
        shifts: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)  # of each base, numbered from 0
        for trip, route in enumerate(own):
            group = group_of[route.period]
            numbers = shifts[depot := group * centres + route.centre, route.kind]
            shift = numbers.setdefault(route.shift, len(numbers)) if counts_shifts[route.kind] else -1
            stops += [(trip, depot, route.kind, shift, group * sites + site) for site in route.sites]
        if stops:
            loads = np.concatenate([route.loads for route in own]).astype(np.int64)
            annealing.add_trips(self._instance, self._state, np.array(stops, STOP), loads)
