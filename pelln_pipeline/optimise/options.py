"""How to solve, and what a solve reports on the way."""

from dataclasses import dataclass
from typing import Literal

SolverName = Literal["auto", "gurobi", "highs"]
Formulation = Literal["auto", "paper"]


@dataclass(frozen=True)
class Options:
    solver: SolverName = "auto"
    formulation: Formulation = "auto"
    time_limit_s: float = 60.0
    gap: float = 0.0
    seed: int = 0
    threads: int | None = None  # None takes the cores of this machine


@dataclass(frozen=True)
class Progress:
    seconds: float
    minutes: float | None  # of the best verified plan so far
    bound: float

    @property
    def gap(self) -> float | None:
        if self.minutes is None:
            return None
        return max(self.minutes - self.bound, 0) / self.minutes if self.minutes else 0.0
