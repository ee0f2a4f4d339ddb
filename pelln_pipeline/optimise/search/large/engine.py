"""Race a few choices of centres while the bound is proved, then give the winner the rest of the time."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from pelln_pipeline.optimise.search.large.bounding import Bounding
from pelln_pipeline.optimise.search.large.candidates import Candidate, Candidates
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.optimise.search.large.siting import Choice
from pelln_pipeline.optimise.search.state import Search

T = TypeVar("T")

# Shares of the limit.
_BOUNDING, _FIRST_ROUND, _SECOND_ROUND = 0.2, 0.22, 0.18
_FINALISTS, _FINALIST_MARGIN = 4, 1.02


class LargeEngine:
    def __init__(self, search: Search) -> None:
        self._search, self._clock = search, search.clock
        self._estimates = Estimates(search.problem)
        self._candidates = Candidates(search, self._estimates)
        self._random = np.random.default_rng(search.options.seed)
        self._queue: deque[Choice] = deque()
        self._round_ends = self._slice = self._lane_work = 0.0
        self._supplying = threading.Lock()
        if search.best is not None:
            self._candidates.take_up(search.best)

    def first_plan(self, seconds: float) -> None:
        self._candidates.find_first(self._clock.now + min(seconds, 1.0), self._random)

    def run(self) -> None:
        search, siting, limit = self._search, self._candidates.siting, self._clock.limit
        likely = [siting.mask(choice) for _, choice in siting.ranked(math.inf, self._random)[:8]]

        def race() -> None:
            self._candidates.find_first(limit, self._random)
            if self._candidates.found:
                self._enter()
                self._first_round(self._random)

        def bound() -> None:
            Bounding(search, self._estimates).run(likely, _BOUNDING * limit)
            self._first_round(np.random.default_rng(search.options.seed + 1))

        if search.cores == 1:
            # The bound may prove that there is no plan, so a fruitless search must not use up its time.
            self._candidates.find_first(0.4 * limit, self._random)
            search.together(bound, race)
        else:
            search.together(race, bound)
        if self._candidates.found and not search.over:
            self._second_round()
            winner = min(self._candidates.found, key=lambda candidate: candidate.minutes)
            self._on_every_core(partial(self._polish, winner))
            winner.settle()

    def _on_every_core(self, work: Callable[[np.random.Generator], None]) -> None:
        self._search.together(
            *(partial(work, random) for random in self._random.spawn(min(self._search.cores, 8)))
        )

    def _running(self, until: float) -> bool:
        return not self._search.over and self._clock.now < until

    def _enter(self) -> None:
        """A first plan that was slow to make shows that there is little time for a race."""
        candidates, seconds = self._candidates, _FIRST_ROUND * self._clock.limit
        choices = candidates.shortlist(self._random)[: max(int(seconds / max(candidates.took, 1e-3) / 2), 1)]
        self._round_ends, self._slice = self._clock.now + seconds, 0.9 * seconds / max(len(choices), 4)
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
        if len(finalists) < 2 or self._candidates.took > 0.1 * self._clock.limit:
            return
        seconds = _SECOND_ROUND * self._clock.limit / math.ceil(len(finalists) / self._search.cores)

        def work(random: np.random.Generator) -> None:
            for candidate in _drain(finalists):
                until = self._clock.now + seconds
                while self._running(routed := until - candidate.lane_share * seconds):
                    candidate.routes.improve(routed - self._clock.now, random)
                candidate.settle()
                while candidate.lane_share and self._running(until):
                    candidate.improve_lanes(random)

        self._on_every_core(work)

    def _polish(self, candidate: Candidate, random: np.random.Generator) -> None:
        """One thread at a time looks after the supply; the others keep routing."""
        clock = self._clock
        began = settled = clock.now
        span = max(clock.limit - began, 1e-9)
        # The last trips may need a whole new supply, which takes a few completions' time.
        while not self._search.over and (left := clock.left - 2 * clock.reserve) > 0:
            if self._supplying.acquire(blocking=False):
                try:
                    if (now := clock.now) - settled > max(10 * clock.reserve, 0.02 * clock.limit):
                        candidate.settle()
                        settled = clock.now
                    if self._lane_work < candidate.lane_share * self._search.cores * (now - began):
                        candidate.improve_lanes(random)
                        self._lane_work += clock.now - now
                        continue
                finally:
                    self._supplying.release()
            turns = min(max(candidate.routes.stops() / 60, 3), 80)
            candidate.routes.improve(min(left, span / turns), random, heat=0.3 + 0.7 * left / span)


def _drain(queue: deque[T]) -> Iterator[T]:
    """Take from a queue that other threads take from too."""
    with contextlib.suppress(IndexError):
        while True:
            yield queue.popleft()
