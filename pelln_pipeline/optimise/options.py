"""How to solve, and what a solve reports on the way."""

import threading
from dataclasses import dataclass
from typing import Literal

from pelln_pipeline.optimise.parameters import Parameters

SolverName = Literal["auto", "gurobi", "highs"]
Formulation = Literal["auto", "paper"]


@dataclass(frozen=True)
class Options:
    solver: SolverName = "auto"
    formulation: Formulation = "auto"
    time_limit_s: float = 60.0
    gap: float = 0.0
    seed: int = 0
    work_limit: float | None = None  # replaces the time limit, and makes the solve repeatable
    cores: int | None = None  # None takes what the machine has
    interrupt: threading.Event | None = None  # ends every search that shares it
    parameters: Parameters = Parameters()  # noqa: RUF009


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

    def __str__(self) -> str:
        if self.minutes is None:
            return f"{self.seconds:.0f} s, no plan yet"
        return f"{self.seconds:.0f} s, best {self.minutes:,.0f} minutes, bound {self.bound:,.0f}, gap {self.gap:.1%}"
