"""What is asked of a solver, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pelln_pipeline.arrays import Floats


@dataclass(frozen=True, eq=False)
class Request:
    seconds: float = math.inf
    nodes: int | None = None
    absolute_gap: float = 1e-6
    relative_gap: float = 0.0
    cutoff: float = math.inf  # only solutions below this are of interest
    start: Floats | None = None  # NaN leaves a value for the solver to find
    seed: int = 0
    strict: bool = False  # the tightest integrality tolerance, for when a flow leaked through the usual one
    heuristics: bool = True  # off where another search supplies the plans
    presolve: bool = True
    is_brief: bool = False  # for one of many small programs, with no time for restarts and probing
    interior: bool = False  # for one large linear program, of which only the value matters
    on_solution: Callable[[Floats], None] | None = None
    on_bound: Callable[[float], None] | None = None
    should_stop: Callable[[], bool] | None = None


@dataclass(frozen=True, eq=False)
class Answer:
    """`bound` is inf when the program has no solution, and the cutoff when it has none below that."""

    finished: bool
    solution: Floats | None
    bound: float
    iterations: int = 0
    duals: Floats | None = None  # of a linear program


NO_ANSWER = Answer(False, None, -math.inf)
