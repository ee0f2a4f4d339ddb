"""One solution under search: its trips for all periods, and the annealing schedule that improves them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.router import annealing
from pelln_pipeline.optimise.router.arrays import COST, MINUTES, STOP, WAITING, Controls
from pelln_pipeline.optimise.router.building import RouterLimits, by_client, empty_state, instance_of
from pelln_pipeline.optimise.router.scales import measure_scales
from pelln_pipeline.optimise.routing.duties import duties_by_base
from pelln_pipeline.optimise.routing.fixed import fixed_routes, own_routes
from pelln_pipeline.optimise.routing.route import Route, delivered
from pelln_pipeline.optimise.routing.scheduling import placed_fixed_routes
from pelln_pipeline.optimise.routing.stock_limits import routed_alike
from pelln_pipeline.optimise.routing.vehicles import is_timed
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import RANKINGS

# The kernel's work between two looks at the clock, a few milliseconds; and about the seconds of one unit of it.
_BATCH_WORK, _WORK_S = 600_000, 8e-9
_POSITIONS = {"minutes": MINUTES, "cost": COST, "waiting": WAITING}
# The weight of cost beside that of the objective: at first, and its range. At the least it only breaks ties.
_FIRST_COST_ODDS, _COST_ODDS = 0.05, (1e-8, 1e3)
# Cost weighs more by the first factor after a batch in which money refused this share of the steps, and else less.
_REFUSED_SHARE, _COST_RISE, _COST_FALL = 0.2, 1.3, 0.8
# Where not all sites can be reached, each penalty is this many times the highest usual one, so that minutes count last.
_OUT_OF_REACH = 10
# With one kind of vehicle only depots can be exchanged, which gains far less often.
_DEPOTS_ONLY = 0.2
# Of the minutes, where they only break ties.
_TIE_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class StoredTrips:
    """A solution as the kernel writes it, which is quicker to copy than to turn into routes."""

    stops: np.ndarray
    loads: Ints
    groups: Sequence[list[int]]
    sites: int
    centres: int
    fixed: Sequence[Route]

    def routes(self) -> list[Route]:
        starts = np.flatnonzero(np.diff(self.stops["trip"], prepend=-1)).tolist()
        sites, found = (self.stops["client"] % self.sites).tolist(), []
        for first, last in itertools.pairwise([*starts, len(sites)]):
            _, depot, kind, duty, day, days, _, fixed, start = self.stops[first].tolist()
            if fixed:
                found.append(replace(self.fixed[fixed - 1], duty=duty, day=day, days=days, start=start))
                continue
            stops, loads = tuple(sites[first:last]), self.loads[first:last]
            group, centre = divmod(depot, self.centres)
            found += [
                Route(period, centre, stops, loads, kind, duty, day, days, start)
                for period in self.groups[group]
            ]
        return found


class Router:
    """It begins with the `start` routes, and at once serves what it can of the rest of `need` [site, item, period].

    It always holds the problem's fixed routes. Periods share their trips if they are alike in the problem and in
    `alike`.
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
    ) -> None:
        self._search, self._random, self.money = search, random, limits.money
        self._parameters = search.options.parameters.router
        self._problem = problem = search.problem
        start = start or placed_fixed_routes(problem)
        tables = (alike, limits.allowed, limits.most_dispatched)
        self._groups = routed_alike(problem, *(table for table in tables if table is not None))
        self._firsts = [periods[0] for periods in self._groups]
        self._instance = instance_of(problem, timed=problem.objective == "waiting" or is_timed(problem))
        self._state = empty_state(problem, self._instance, self._groups, limits, start)
        self._totals = self._state.totals[0]
        self._need = np.zeros_like(self._state.due)
        timed = [
            r for r in own_routes(problem) if r.fixed and r.number and min(r.fixed.day, r.fixed.start) >= 0
        ]
        self._settled = by_client(
            delivered(problem, timed), self._firsts
        )  # No step can change anything of these.
        self._cost_odds = _FIRST_COST_ODDS if self.money < math.inf else _COST_ODDS[0]
        self._penalty_growth = self._parameters.penalty_growth
        has_kinds, has_centres = len(self._instance.kinds) > 1, len(problem.centres.names) > 1
        chance = self._parameters.exchange_chance
        self._exchange_chance = float(chance if has_kinds else has_centres * chance * _DEPOTS_ONLY)
        self._scales = measure_scales(problem, self._instance, self._state)
        self._state.clients["penalty"] = self._least_penalty = self._first_penalties()
        self._add(start)
        away = (route for route in start if not route.sites)
        self._totals["cost"] -= sum(
            problem.kinds[route.kind].cost_per_shift for route in away
        )  # It has been paid.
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
        return float(self._state.best_figures[MINUTES])

    @property
    def rank(self) -> tuple[float, ...]:
        """The objective of the best solution and what breaks its tie, rounded so that equal solutions compare equal."""
        names = RANKINGS[self._problem.objective][:2]
        return tuple(float(f"{self._state.best_figures[_POSITIONS[name]]:.10g}") for name in names)

    @property
    def cost(self) -> float:
        """Of the best solution, as `money` counts it."""
        return float(self._totals["best_driving_cost"])

    @property
    def clients(self) -> int:
        return len(self._clients)

    def best(self) -> StoredTrips:
        state, rows = self._state, self._totals["best_stops"]
        stops, loads = state.best_stops[:rows].copy(), state.best_loads[:rows].copy()
        return StoredTrips(
            stops,
            loads,
            self._groups,
            len(self._problem.sites),
            len(state.centres),
            fixed_routes(self._problem),
        )

    def present(self) -> tuple[StoredTrips, tuple[float, ...]] | None:
        """The solution that the search is at, and its `rank`. None if it leaves something due."""
        state, totals = self._state, self._totals
        if totals["missing"]:
            return None
        best = state.best_stops, state.best_loads, state.best_figures, state.totals
        kept = [array.copy() for array in best]
        totals["best_missing"] = math.inf
        self._run(0.0, self._clients[:0], 0)
        found = self.best(), self.rank
        for array, own in zip(best, kept, strict=True):
            array[:] = own
        return found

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
        """Deliver this from now on, by `rank` [site, period]. By default, in the order of `_usual_ranks`."""
        state, need = self._state, by_client(np.maximum(need, self._problem.own_loads), self._firsts)
        state.due[:] += need - self._need
        self._need, self._clients = need, np.flatnonzero((need > self._settled).any(axis=1))
        truckloads = need @ self._instance.items["truckloads"]
        self._typical_load = float(truckloads.sum() / max(self.clients, 1)) or 1.0
        ranks = (
            self._usual_ranks(truckloads) if rank is None else by_client(rank[:, None], self._firsts)[:, 0]
        )
        changed = np.flatnonzero(state.due.any(axis=1) | (state.clients["unserved_at"] >= 0))
        self._totals["best_missing"] = math.inf
        self._run(0.0, changed[np.argsort(ranks[changed], kind="stable")], 0)

    def weigh(self, weights: Floats) -> None:
        """Not all clients can be served, so leave out those whose `weights` [site, period] add up to least."""
        clients = self._state.clients
        clients["weight"] = by_client(weights[:, None], self._firsts)[:, 0]
        self._totals["missing"] = clients["weight"][clients["unserved_at"] >= 0].sum()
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
            * self._scales.leg
            * (parameters.heat_with_splits if self._instance.splits else parameters.heat)
            * (parameters.heat_for_cost if self._problem.objective == "cost" else 1)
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
        first, second, _ = RANKINGS[problem.objective]
        minutes, cost, waiting = self._weights()
        most_centres = (
            math.inf
            if problem.max_centres is None
            else problem.max_centres - self._state.centres["is_open"].sum()
        )
        controls = Controls(
            temperature=float(temperature),
            minute_weight=float(minutes),
            cost_weight=cost * self._scales.money,
            waiting_weight=waiting * self._scales.waiting,
            first_figure=_POSITIONS[first],
            second_figure=_POSITIONS[second],
            money=float(self.money),
            most_centres=float(most_centres),
            typical_load=self._typical_load,
            penalty_growth=self._penalty_growth,
            mean_removed=float(parameters.mean_removed),
            longest_string=float(parameters.longest_string),
            tail_chance=float(parameters.tail_chance * (self._instance.timed and not self._instance.splits)),
            neighbours=parameters.neighbours,
            exchange_chance=self._exchange_chance,
            whole_site_chance=float(parameters.whole_site_chance),
            reschedule_chance=float(self._reschedule_chance()),
        )
        seed = int(self._random.integers(2**31))
        annealing.anneal(self._instance, self._state, controls, self._clients, changed, work, seed)
        self._search.clock.spend((self._totals["work"] - before) * _WORK_S)

    def _weights(self) -> tuple[float, float, float]:
        """Of the minutes, the cost and the waiting, each in its scale."""
        objective, share = self._problem.objective, 1 / (1 + self._cost_odds)
        if objective == "cost":
            return _TIE_WEIGHT, 1, 0
        minutes = self._parameters.minutes_beside_waiting if self._scales.has_later_trips else _TIE_WEIGHT
        return (share, 1 - share, 0) if objective == "minutes" else (minutes * share, 1 - share, share)

    def _reschedule_chance(self) -> float:
        kinds, parameters = self._instance.kinds, self._parameters
        if self._problem.objective == "waiting":
            return parameters.reschedule_for_waiting
        return parameters.reschedule * (
            self._instance.timed and (kinds["days"] * kinds["max_trips"]).max() > 1
        )

    def _first_penalties(self) -> Floats:
        """[client]. For the least waiting, a load that is left out must count for more than one that comes last."""
        scales, problem = self._scales, self._problem
        minutes = self._state.periods["repeats"].mean() * np.maximum(scales.ways, scales.trip)
        if problem.objective == "waiting":
            loads = self._state.unit_weights @ problem.required.mean(axis=(0, 2))
            minutes += (
                scales.waiting * loads * ((problem.days - 1) * problem.kinds[0].day_length + scales.trip)
            )
        return np.asarray(self._parameters.penalty * minutes)

    def _usual_ranks(self, truckloads: Floats) -> Floats:
        """[client]: by deadline. Then far sites with few centres first, or for the least waiting by Smith's rule."""
        state, ways = self._state, self._scales.ways
        keys = [-ways, state.allowed.sum(axis=1)]
        if self._problem.objective == "waiting":
            keys = [ways * truckloads / np.maximum((self._need * state.unit_weights).sum(axis=1), 1e-300)]
        deadline = self._instance.hours["last_day"].max(axis=0)[state.clients["site"]]
        return np.lexsort((*keys, deadline)).argsort().astype(float)

    def _add(self, routes: Sequence[Route]) -> None:
        group_of = {period: group for group, period in enumerate(self._firsts)}
        sites, centres, instance = len(self._problem.sites), len(self._state.centres), self._instance
        stops: list[tuple[float, ...]] = []
        loads: list[Ints] = []
        for (period, centre, kind), duties in duties_by_base(
            route for route in routes if route.period in group_of
        ).items():
            group = group_of[period]
            for number, duty in enumerate(duties):
                when = (
                    number if instance.kinds["has_duties"][kind] else -1,
                    max(duty[0].day, 0) * instance.timed,
                )
                for route in duty:
                    fixed = route.fixed.position + 1 if route.fixed else 0
                    stops += [
                        (len(loads), group * centres + centre, kind, *when, 1, client, fixed, 0)
                        for client in [group * sites + site for site in route.sites] or [-1]
                    ]
                    loads.append(route.loads if route.sites else np.zeros_like(self._need[:1]))
        if stops:
            annealing.add_trips(
                instance, self._state, np.array(stops, STOP), np.concatenate(loads).astype(np.int64)
            )
