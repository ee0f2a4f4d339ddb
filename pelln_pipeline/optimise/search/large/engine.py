"""Race a few choices of centres while the bound is proved, then give the winner the rest of the time."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from pelln_pipeline.optimise.bounds.large import Bounding
from pelln_pipeline.optimise.first_plan.candidates import Candidates
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.stock_limits import routed_alike
from pelln_pipeline.optimise.search.large.polishing import Polishing
from pelln_pipeline.optimise.state.search import Search

T = TypeVar("T")
Work = Callable[[np.random.Generator], None]

# The share of the limit after which a search without a plan lets the whole bound look for a proof.
_BEFORE_BOUNDING = 0.4
# Choices in the final, and how far behind they may be: a longer run gains about 1% on the race's.
_FINALISTS, _FINALIST_MARGIN = 4, 1.012
# Threads beyond this mostly wait for the interpreter.
_MOST_THREADS = 8
# The seconds in which annealing settles: a start, and so much for the square of the sites. Further turns then
# gain more than a longer one.
_LEAST_TURN_S, _S_A_SITE_SQUARED = 0.05, 2e-4
# Those turns start at a random heat in this range, of the usual: some refine the plan, and some rebuild it.
_HEAT_RANGE = (0.5, 2.5)
# With lanes there are at least so many turns, since lanes suit only the trips that they were chosen for.
_TURNS_WITH_LANES = 2


class LargeEngine:
    def __init__(self, search: Search, cores: int | None = None) -> None:
        self._search, self._clock, self._cores = search, search.clock, cores or search.cores
        self._parameters = search.options.parameters.large
        self._estimates = Estimates(search.problem)
        self._candidates = Candidates(search, self._estimates)
        self._random = np.random.default_rng(search.options.seed)
        sites = self._estimates.needy[:, [periods[0] for periods in routed_alike(search.problem)]].sum(axis=0)
        self._settling_s = _LEAST_TURN_S + _S_A_SITE_SQUARED * float(sites @ sites)

    def first_plan(self, seconds: float) -> None:
        with self._search.trace.stage("first plan"):
            self._candidates.find_first(self._clock.now + seconds, self._random)

    def run(self) -> None:
        search, siting, limit = self._search, self._candidates.siting, self._clock.limit
        likely = [siting.mask(choice) for _, choice in siting.ranked(math.inf, self._random)]
        bounding, shares = Bounding(search, self._estimates), search.options.parameters.bound
        share = shares.on_one_core if self._cores == 1 else shares.beside_search
        together = partial(search.together, cores=self._cores)
        together(partial(self.first_plan, _BEFORE_BOUNDING * limit), partial(bounding.start, share * limit))
        together(partial(bounding.run, likely, share * self._clock.left), self._find_plans)

    def _find_plans(self) -> None:
        search, found = self._search, self._candidates.found
        self.first_plan(self._clock.limit)
        if found and not search.over:
            with search.trace.stage("race"):
                self._race()
                self._final()
        if found and not search.over:
            with search.trace.stage("polish"):
                self._polish(Polishing(search, min(found, key=lambda candidate: candidate.value)))

    def _on_every_core(self, work: Work, first: Work | None = None) -> None:
        """Each thread has its own random numbers. `first` replaces the work of one of them."""
        tasks = [first or work, *[work] * (min(self._cores, _MOST_THREADS) - 1)]
        self._search.together(*map(partial, tasks, self._random.spawn(len(tasks))))

    def _running(self, until: float) -> bool:
        return not self._search.over and self._clock.now < until

    def _race(self) -> None:
        """A first plan that was slow to make shows that there is little time for a race."""
        candidates, seconds = self._candidates, self._parameters.race * self._clock.limit
        choices = candidates.shortlist(self._random)[: max(int(seconds / max(candidates.took, 1e-3) / 2), 1)]
        until = self._clock.now + seconds
        each = min(0.9 * seconds * min(self._cores, 2) / max(len(choices), 4), self._settling_s)
        queue = deque(choices if len(choices) > 1 else set(choices) - candidates.tried)

        def work(random: np.random.Generator) -> None:
            for choice in _drain(queue):
                if self._running(until):
                    candidates.try_choice(choice, each, random)

        self._on_every_core(work)

    def _final(self) -> None:
        """The race cannot tell close choices apart. Where lanes matter more than trips, a final cannot either."""
        ranked = sorted(self._candidates.found, key=lambda candidate: candidate.value)
        distinct = {candidate.plan.plan.centres: candidate for candidate in reversed(ranked)}.values()
        close = [one for one in ranked if one in distinct and one.value <= ranked[0].value * _FINALIST_MARGIN]
        finalists = deque(Polishing(self._search, candidate) for candidate in close[:_FINALISTS])
        if len(finalists) < 2 or finalists[0].lane_share:
            return
        seconds = self._parameters.final * self._clock.limit / math.ceil(len(finalists) / self._cores)

        def work(random: np.random.Generator) -> None:
            for polishing in _drain(finalists):
                self._reroute(polishing, self._clock.now + seconds, math.inf, random)

        self._on_every_core(work)

    def _polish(self, polishing: Polishing) -> None:
        longest = self._clock.left / (_TURNS_WITH_LANES if polishing.lane_share else 1)
        with_lanes = partial(self._share_with_lanes, polishing, longest) if polishing.lane_share else None
        self._on_every_core(partial(self._reroute, polishing, math.inf, longest), with_lanes)

    def _share_with_lanes(self, polishing: Polishing, longest: float, random: np.random.Generator) -> None:
        """This thread gives the lanes their share of all threads' time, and takes turns at the trips in the rest."""
        clock, began, share = self._clock, self._clock.now, polishing.lane_share * self._cores
        polishing.choose_all_lanes(min(share, self._parameters.all_lanes) * clock.left)
        on_lanes = clock.now - began
        while not self._search.over:
            now, turn = clock.now, min(self._settling_s, (1 - share) * min(longest, clock.left))
            if on_lanes < share * (now - began) or turn <= clock.reserve or clock.left < 3 * clock.reserve:
                polishing.improve_lanes(random)
                on_lanes += clock.now - now
            else:
                self._reroute(polishing, now + turn, turn, random)

    def _reroute(
        self, polishing: Polishing, until: float, longest: float, random: np.random.Generator
    ) -> None:
        """The last trips may need a whole new supply, which takes a few completions' time."""
        clock = self._clock
        while not self._search.over and (left := min(until - clock.now, clock.left - 2 * clock.reserve)) > 0:
            turn = min(self._settling_s, longest)
            seconds = left if left < 1.5 * turn else turn
            heat = math.exp(random.uniform(*np.log(_HEAT_RANGE))) if seconds >= self._settling_s else 1.0
            polishing.reroute(seconds, heat, random)


def _drain(queue: deque[T]) -> Iterator[T]:
    """Take from a queue that other threads take from too."""
    with contextlib.suppress(IndexError):
        while True:
            yield queue.popleft()
