"""Raise the shares as far as the fleet and the budget allow, in the search that shortens the trips.

All cells that are still free get one level, as in progressive filling. Whenever the router delivers that, the level
rises, so each minute that it saves becomes goods. Single cells are then topped up wherever there is room.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Bools, Ints
from pelln_pipeline.optimise.router.building import RouterLimits
from pelln_pipeline.optimise.router.router import Router, StoredTrips
from pelln_pipeline.optimise.routing.route import Route, delivered
from pelln_pipeline.optimise.state.objective import is_fairer, levels, priorities, reach_weights
from pelln_pipeline.optimise.state.search import Search

# Halvings of the level for a first solution. Annealing gains more than the 2% that these leave open.
_HALVINGS = 6
# The first rise of the level, and its range. It doubles when it succeeds at once, and halves after so many batches.
_FIRST_RISE, _LEAST_RISE, _MOST_RISE, _PATIENCE = 0.01, 0.0005, 0.1, 8
# Topping up raises the level by this share at a time, which is about how unequal it leaves competing shares.
_TOP_UP = 0.01
# Cells that end this many times above a round's level are held down by something else, and get a round of their own.
_NEXT_TIER = 1.1
# Later rounds only even out a few well-served sites.
_MOST_ROUNDS = 4
# Searches in a row that find no fairer shares, after which the time is better spent on the minutes.
_RESTARTS = 6
# The seconds in which a round settles: a start, and so much for the square of the sites.
_LEAST_ROUND_S, _S_A_SITE_SQUARED = 0.2, 3e-3


@dataclass(frozen=True, eq=False)
class Raising:
    """No cell gets more than `most` [site, item, period], which the goods alone allow.

    `money` says what driving may cost, given the quantities. `top` is how far cells may be topped up beyond `most`.
    """

    search: Search
    limits: RouterLimits
    most: Ints
    top: Ints
    money: Callable[[Ints], float]
    random: np.random.Generator

    def run(self) -> list[Route]:
        """The fairest trips of several independent searches, as many as there are cores and time for."""
        problem, clock = self.search.problem, self.search.clock
        best: list[Route] = []
        lock, without_gain = threading.Lock(), 0

        def restart(own: Raising) -> None:
            nonlocal best, without_gain
            took = 0.0
            while without_gain < _RESTARTS and (not took or clock.left > took):
                began, routes = clock.now, own._by_rounds()
                with lock:
                    is_gain = is_fairer(problem, delivered(problem, routes), delivered(problem, best))
                    best, without_gain = (routes, 0) if is_gain else (best, without_gain + 1)
                took = clock.now - began + 1e-9

        seeds = self.random.spawn(min(self.search.cores, _RESTARTS))
        self.search.together(*(partial(restart, replace(self, random=random)) for random in seeds))
        return best

    def _by_rounds(self) -> list[Route]:
        problem, clock = self.search.problem, self.search.clock
        best: list[Route] = []
        most, free = self.most, self.most > 0
        for _ in range(_MOST_ROUNDS):
            settling_s = _LEAST_ROUND_S + _S_A_SITE_SQUARED * float(free.any(axis=1).sum()) ** 2
            seconds = min(self.search.options.parameters.shortage.raising * clock.left, settling_s)
            router, most = self._first(most, free, best, seconds)
            stored, quantities = self._climb(router, most, free, seconds)
            level = levels(problem, quantities)[free & (quantities < most)].min(initial=math.inf)
            routes = self.topped_up(stored.routes())
            if best and not is_fairer(problem, delivered(problem, routes), delivered(problem, best)):
                break
            best, quantities = routes, delivered(problem, routes)
            free &= (levels(problem, quantities) > _NEXT_TIER * level) & (quantities < most)
            most = np.where(free, most, quantities)
            if not free.any() or clock.left <= 0:
                break
        return best

    def _at(self, level: float, most: Ints, free: Bools) -> Ints:
        """The quantities at a level, rounded up. Any level gives a cell one unit."""
        problem = self.search.problem
        need = problem.received + problem.required
        wanted = np.maximum(np.ceil(min(level, 1) * priorities(problem) * need - 1e-9).astype(np.int64), 1)
        return np.where(
            free, np.minimum(np.maximum(wanted - problem.received, problem.own_loads), most), most
        )

    def _router(self, need: Ints, start: list[Route] | None = None) -> Router:
        limits = replace(
            self.limits, money=self.money(need), vehicles=None if start else self.limits.vehicles
        )
        return Router(
            self.search,
            limits,
            self.random,
            start=start or (),
            need=need,
            alike=np.concatenate([self.most, need]),
        )

    def _first(self, most: Ints, free: Bools, earlier: list[Route], seconds: float) -> tuple[Router, Ints]:
        """A complete solution at some level, and `most` without the sites that even a unit cannot reach."""
        problem = self.search.problem
        if earlier:
            level = levels(problem, delivered(problem, earlier))[free].min()
            return self._router(self._at(level, most, free), earlier), most
        best, fits, too_high = self._router(self._at(0, most, free)), 0.0, 1.0
        if not best.is_complete:
            best.weigh(reach_weights(problem))
            best.complete(seconds / 2)
            reached = delivered(problem, routes := best.best().routes())
            return self._router(reached, routes), most * (problem.received + reached > 0)
        too_high = float(np.max((most > 0) * problem.shares(most) / priorities(problem)))
        for _ in range(_HALVINGS):
            if (router := self._router(self._at(level := (fits + too_high) / 2, most, free))).is_complete:
                best, fits = router, level
            else:
                too_high = level
        return best, most

    def _climb(self, router: Router, most: Ints, free: Bools, seconds: float) -> tuple[StoredTrips, Ints]:
        """The last complete solution, and its quantities."""
        problem, trace = self.search.problem, self.search.trace
        stored, reached = router.best(), router.need() - router.due()
        need, rise, waited = reached, _FIRST_RISE, 0
        for _ in router.batches(seconds):
            waited += 1
            if router.is_complete:
                stored, reached = router.best(), need
                trace.note("share", float(problem.shares(reached)[reached > 0].min(initial=1)))
                rise = min(2 * rise, _MOST_RISE) if waited == 1 else rise
            elif waited < _PATIENCE or rise == _LEAST_RISE:
                continue
            else:
                rise = max(rise / 2, _LEAST_RISE)
            if not (below := free & (reached < most)).any():
                break
            need = np.maximum(
                self._at(levels(problem, reached)[below].min() * (1 + rise), most, free), reached
            )
            router.money = self.money(need)
            router.require(need)
            waited = 0
        return stored, reached

    def topped_up(self, routes: list[Route]) -> list[Route]:
        """Progressive filling without moving any load: a cell is fixed once no trip, old or new, can bring it more."""
        problem, quantities = self.search.problem, delivered(self.search.problem, routes)
        router = self._router(quantities, routes)
        for most in (self.most, self.top):
            free = quantities < most
            while free.any():
                now = levels(problem, quantities)
                need = np.where(
                    free,
                    np.maximum(self._at(now[free].min() * (1 + _TOP_UP), most, free), quantities),
                    quantities,
                )
                if (money := self.money(need)) < router.cost:
                    return router.best().routes()
                router.money = money
                router.require(need, np.where(free, now, np.inf).min(axis=1))
                quantities = need - router.due()
                free &= (quantities == need) & (quantities < most)
                router.require(quantities)
        return router.best().routes()
