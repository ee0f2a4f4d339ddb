"""The open nodes of a branch and bound, grouped by the program that they share."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.relaxation import Relaxation

# Branching priorities; higher ones are branched on first, and a column without one has 0. Only their order counts.
# `Root` says what the top and the low one mean. Zeros are fixed in bulk only above the middle one.
TOP_PRIORITY, MIDDLE_PRIORITY, LOW_PRIORITY, LOWEST_PRIORITY = 3, 1, -1, -2

# Branches that keep their linear programs loaded. Each holds a HiGHS instance, so this limits the memory.
_RELAXATIONS_KEPT = 48
# A thread keeps to its branch while that is within this share of the least bound. Changing branch may mean
# loading another program, which so small a difference does not repay.
_STAY_MARGIN = 0.002


class Root:
    """A program for the tree, and what to do with its solutions. These defaults do nothing."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def sampled(self, solution: Floats) -> None:
        """Hear of a fractional solution in which the variables of `TOP_PRIORITY` are whole."""

    def found(self, solution: Floats) -> None:
        """Hear of a solution that is whole from `LOW_PRIORITY` up. It should lower the cutoff."""

    def refine(self, solution: Floats, bound: float) -> Program | Ints | None:
        """Called when `found` left the cutoff above the solution's value, so the program understates there.

        Return a tighter program with the same columns, or some binaries that are 1 in the solution. Another
        root must then cover the solutions in which all of those are 1.
        """
        return None


@dataclass(eq=False)
class Branch:
    """What remains of a root's program once some columns are settled."""

    root: Root
    program: Program
    columns: Ints  # in the root's program
    settled: Floats  # the root's other columns
    offset: float  # their cost
    nodes: list["Node"] = field(default_factory=list)
    idle: list[Relaxation] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.whole = np.flatnonzero(self.program.integer)
        self.level = np.floor(self.program.priority)

    def expand(self, values: Floats) -> Floats:
        full = self.settled.copy()
        full[self.columns] = values
        return full


@dataclass(order=True)
class Node:
    bound: float
    age: int
    branch: Branch = field(compare=False)
    limits: NDArray[np.float32] = field(compare=False)  # [lower or upper, whole column]
    # The branching that made it: up or down, column, distance moved, parent's value.
    origin: tuple[int, int, float, float] | None = field(compare=False)
    basis: Any = field(default=None, compare=False)  # the parent's

    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self.branch.program.lower.copy(), self.branch.program.upper.copy()
        lower[self.branch.whole], upper[self.branch.whole] = self.limits
        return lower, upper


RootMaker = Callable[[], Root | None]


class Frontier:
    """Safe to share between threads. What a thread has taken counts toward the bound until it lets go."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ages = itertools.count(0, -1)
        self._waiting: list[tuple[float, int, RootMaker]] = []
        self._branches: dict[Branch, None] = {}  # those with nodes; a dict keeps their order fixed
        self._recent: dict[Branch, None] = {}
        self._held: dict[int, float] = {}
        self._last: dict[int, Branch] = {}

    def add_root(self, bound: float, make: RootMaker) -> None:
        with self._lock:
            heapq.heappush(self._waiting, (bound, -next(self._ages), make))

    def node(
        self,
        branch: Branch,
        bound: float,
        lower: Floats,
        upper: Floats,
        origin: tuple[int, int, float, float] | None = None,
    ) -> Node:
        limits = np.array([lower[branch.whole], upper[branch.whole]])
        narrow = limits.astype(np.float32)
        kept: Any = narrow if (narrow == limits).all() else limits
        return Node(bound, next(self._ages), branch, kept, origin)

    def push(self, node: Node) -> None:
        with self._lock:
            heapq.heappush(node.branch.nodes, node)
            self._branches[node.branch] = None

    @property
    def bound(self) -> float:
        with self._lock:
            heads = [branch.nodes[0].bound for branch in self._branches]
            return min([math.inf, *heads, *self._held.values(), *(entry[0] for entry in self._waiting[:1])])

    def take(self, cutoff: float) -> Node | tuple[float, RootMaker] | None:
        """A node or a root of about the least bound, if any is below the cutoff."""
        thread = threading.get_ident()
        with self._lock:
            best = min(self._branches, key=lambda branch: branch.nodes[0], default=None)
            least = best.nodes[0].bound if best else math.inf
            if self._waiting and self._waiting[0][0] < least and self._waiting[0][0] <= cutoff:
                bound, _, make = heapq.heappop(self._waiting)
                self._held[thread] = bound
                return bound, make
            if best is None or least > cutoff:
                return None
            last = self._last.get(thread)
            if last and last.nodes and last.nodes[0].bound <= min(least + _STAY_MARGIN * abs(least), cutoff):
                best = last
            node = heapq.heappop(best.nodes)
            if not best.nodes:
                del self._branches[best]
            self._held[thread], self._last[thread] = node.bound, best
            return node

    def let_go(self) -> None:
        with self._lock:
            self._held.pop(threading.get_ident(), None)

    def borrow(self, branch: Branch) -> Relaxation:
        """A relaxation for this thread alone. Append it to `branch.idle` afterwards."""
        with self._lock:
            self._recent.pop(branch, None)
            self._recent[branch] = None
            if len(self._recent) > _RELAXATIONS_KEPT:
                oldest = next(iter(self._recent))
                del self._recent[oldest]
                oldest.idle.clear()
            if branch.idle:
                return branch.idle.pop()
        return Relaxation(branch.program)
