"""Seconds, or units of work that stand in for them when a solve must be repeatable."""

import math
import threading
import time

from pelln_pipeline.optimise.compiling import compiling_seconds
from pelln_pipeline.optimise.milp.program import Program

# The most of the limit that is set aside to complete a last plan, so that one slow completion cannot end the search.
_MOST_RESERVE = 0.25
# A plan that is being completed at the limit may take this share of the limit longer, or these seconds.
_GRACE, _GRACE_S = 0.03, 0.6
# The work of one simplex iteration: a fixed part, and one for each row and column. A unit should be about a second.
_ITERATION_WORK, _WORK_A_ROW_OR_COLUMN = 4e-5, 5e-8
# Charged on top of each solve for setting it up, so that one without iterations still passes time.
_SETUP_ITERATIONS = 20
# The work between two of a solver's questions whether to stop: a factor, and the power of the matrix's entries.
# Fitted to HiGHS on programs of 3,000 to 150,000 entries, where cuts and heuristics take most of the time.
_POLL_WORK, _POLL_POWER = 6e-8, 1.3


class Clock:
    """With `counts_work`, time passes only as work is charged, at rates that make a unit about a second."""

    def __init__(self, limit: float, counts_work: bool, interrupt: threading.Event | None = None) -> None:
        self.limit, self.counts_work = limit, counts_work
        self.reserve = 0.0  # set aside to complete a last plan
        self.stop = threading.Event()
        self.patience = math.inf  # when a search that has no plan gives up
        self.interrupt = interrupt or threading.Event()
        self.whole = self  # the clock of the whole solve
        self._started = time.monotonic() - compiling_seconds()
        self._work = self._work_before = 0.0

    def part(self, share: float) -> "Clock":
        """For a step that may take this share of the time that is left."""
        part = Clock(max(share * (self.limit - self.now), 1e-9), self.counts_work, self.interrupt)
        part.whole, part._work_before = self.whole, self.whole._work
        return part

    @property
    def seconds(self) -> float:
        return time.monotonic() - compiling_seconds() - self._started

    @property
    def now(self) -> float:
        return self.whole._work - self._work_before if self.counts_work else self.seconds

    @property
    def left(self) -> float:
        if self.stop.is_set() or self.interrupt.is_set() or self.now > self.patience:
            return 0.0
        return self.limit - self.now - min(self.reserve, self.limit * _MOST_RESERVE)

    @property
    def last_moment(self) -> float:
        """For completing a plan."""
        return self.limit + max(_GRACE * self.limit, _GRACE_S)

    def real_seconds(self, wanted: float) -> float:
        """The time limit for a solver. Under a work limit there is none, as it would vary from run to run."""
        return math.inf if self.counts_work else min(wanted, self.left)

    def spend(self, work: float) -> None:
        self.whole._work += work

    def charge(self, program: Program, iterations: float) -> None:
        self.spend((iterations + _SETUP_ITERATIONS) * self.iteration_work(program))

    @staticmethod
    def iteration_work(program: Program) -> float:
        return _ITERATION_WORK + _WORK_A_ROW_OR_COLUMN * sum(program.matrix.shape)

    @staticmethod
    def poll_work(program: Program) -> float:
        return float(_POLL_WORK * program.matrix.nnz**_POLL_POWER)
