"""Race a few choices of centres while the bound is proved, then give the winner the rest of the time."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from pelln_pipeline.optimise.bounds.large import Bounding
from pelln_pipeline.optimise.first_plan.candidates import Candidates
from pelln_pipeline.optimise.first_plan.siting import Choice
from pelln_pipeline.optimise.model.estimates import Estimates
from pelln_pipeline.optimise.search.large.polishing import Polishing
from pelln_pipeline.optimise.state.search import Search

T = TypeVar("T")

# Shares of the limit. They leave the winner over half, which is where most of the gain comes from.
_FIRST_ROUND, _SECOND_ROUND = 0.2, 0.18
# The most of the limit for the bound: on a thread beside those of the search, and where there is only one core. It
# ends much sooner where there are few lanes.
_BOUNDING, _BOUNDING_ALONE = 0.7, 0.3
# With one core, the share after which a search without a plan lets the bound try to prove that there is none.
_BEFORE_BOUNDING = 0.4
# Candidates in the second round, and how far behind they may be: polishing gains about 2% on a short run.
_FINALISTS, _FINALIST_MARGIN = 4, 1.02
# A candidate that took this share of the limit to build is too large for a second round to tell anything.
_SLOW_CANDIDATE = 0.1
# Threads beyond this mostly wait for the interpreter.
_MOST_THREADS = 8
# The trips are supplied anew at most this often, as a share of the limit and in times of one completion.
_SUPPLY_EVERY, _COMPLETIONS_BETWEEN = 0.02, 10
# Of the polish, for choosing all lanes at once. No faster trips can become a plan until that ends.
_MOST_FOR_ALL_LANES = 0.5
# The turns that each stop should get in the polish. More would each be too short to cool, and with fewer, a stop
# would not meet all its neighbours in some part.
_TURNS = 3
# The heat of the last turn, of the first's. Later turns should refine the plan and not rebuild it.
_LAST_HEAT = 0.3


class LargeEngine:
    def __init__(self, search: Search, cores: int | None = None) -> None:
        self._search, self._clock, self._cores = search, search.clock, cores or search.cores
        self._estimates = Estimates(search.problem)
        self._candidates = Candidates(search, self._estimates)
        self._random = np.random.default_rng(search.options.seed)
        self._queue: deque[Choice] = deque()
        self._round_ends = self._slice = self._lane_work = 0.0
        self._chose_all_lanes = False
        self._supplying = threading.Lock()

    def first_plan(self, seconds: float) -> None:
        self._candidates.find_first(self._clock.now + seconds, self._random)

    def run(self) -> None:
        search, siting, limit = self._search, self._candidates.siting, self._clock.limit
        likely = [siting.mask(choice) for _, choice in siting.ranked(math.inf, self._random)]

        bounding = Bounding(search, self._estimates)
        if self._cores == 1:
            self._candidates.find_first(_BEFORE_BOUNDING * limit, self._random)
            bounding.run(likely, _BOUNDING_ALONE * limit)
            self._find_plans()
        else:
            search.together(self._find_plans, partial(bounding.run, likely, _BOUNDING * limit))

    def _find_plans(self) -> None:
        search = self._search
        self._candidates.find_first(self._clock.limit, self._random)
        if self._candidates.found and not search.over:
            self._enter()
            self._on_every_core(self._first_round)
        if self._candidates.found and not search.over:
            self._second_round()
            winner = Polishing(search, min(self._candidates.found, key=lambda candidate: candidate.minutes))
            self._on_every_core(partial(self._polish, winner))
            winner.supply_trips()

    def _on_every_core(self, work: Callable[[np.random.Generator], None]) -> None:
        self._search.together(
            *(partial(work, random) for random in self._random.spawn(min(self._cores, _MOST_THREADS)))
        )

    def _running(self, until: float) -> bool:
        return not self._search.over and self._clock.now < until

    def _enter(self) -> None:
        """A first plan that was slow to make shows that there is little time for a race."""
        candidates, seconds = self._candidates, _FIRST_ROUND * self._clock.limit
        choices = candidates.shortlist(self._random)[: max(int(seconds / max(candidates.took, 1e-3) / 2), 1)]
        self._round_ends, self._slice = (
            self._clock.now + seconds,
            0.9 * seconds * min(self._cores, 2) / max(len(choices), 4),
        )
        self._queue.extend(choices if len(choices) > 1 else set(choices) - candidates.tried)

    def _first_round(self, random: np.random.Generator) -> None:
        for choice in _drain(self._queue):
            if self._running(self._round_ends):
                self._candidates.try_choice(choice, self._slice, random)

    def _second_round(self) -> None:
        ranked = sorted(self._candidates.found, key=lambda candidate: candidate.minutes)
        distinct = {candidate.plan.plan.centres: candidate for candidate in reversed(ranked)}.values()
        close = [c for c in ranked if c in distinct and c.minutes <= ranked[0].minutes * _FINALIST_MARGIN]
        finalists = deque(close[:_FINALISTS])
        if len(finalists) < 2 or self._candidates.took > _SLOW_CANDIDATE * self._clock.limit:
            return
        seconds = _SECOND_ROUND * self._clock.limit / math.ceil(len(finalists) / self._cores)

        def work(random: np.random.Generator) -> None:
            for candidate in _drain(finalists):
                polishing, until = Polishing(self._search, candidate), self._clock.now + seconds
                while self._running(routed := until - polishing.lane_share * seconds):
                    candidate.routes.improve(routed - self._clock.now, random)
                polishing.supply_trips()
                while polishing.lane_share and self._running(until):
                    polishing.improve_lanes(random)

        self._on_every_core(work)

    def _polish(self, polishing: Polishing, random: np.random.Generator) -> None:
        """One thread at a time looks after the supply; the others keep routing."""
        clock, routes = self._clock, polishing.candidate.routes
        began = settled = clock.now
        span = max(clock.limit - began, 1e-9)
        # The last trips may need a whole new supply, which takes a few completions' time.
        while not self._search.over and (left := clock.left - 2 * clock.reserve) > 0:
            if self._supplying.acquire(blocking=False):
                try:
                    if (now := clock.now) - settled > max(
                        _COMPLETIONS_BETWEEN * clock.reserve, _SUPPLY_EVERY * clock.limit
                    ):
                        polishing.supply_trips()
                        settled = clock.now
                    if self._lane_work < polishing.lane_share * self._cores * (now - began):
                        self._work_on_lanes(polishing, left, random)
                        self._lane_work += clock.now - now
                        continue
                finally:
                    self._supplying.release()
            each_stop = span * self._cores / _TURNS / max(routes.stops(), 1)
            heat = _LAST_HEAT + (1 - _LAST_HEAT) * left / span
            routes.improve(min(left, span / _TURNS), random, heat, each_stop)

    def _work_on_lanes(self, polishing: Polishing, left: float, random: np.random.Generator) -> None:
        """All lanes at once the first time, and a few at a time from then on."""
        if self._chose_all_lanes:
            polishing.improve_lanes(random)
        else:
            self._chose_all_lanes = True
            polishing.choose_all_lanes(min(polishing.lane_share * self._cores, _MOST_FOR_ALL_LANES) * left)


def _drain(queue: deque[T]) -> Iterator[T]:
    """Take from a queue that other threads take from too."""
    with contextlib.suppress(IndexError):
        while True:
            yield queue.popleft()
