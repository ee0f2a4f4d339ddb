"""How to solve, and what a solve reports on the way."""

import threading
from dataclasses import dataclass, field, replace
from typing import Literal

from pelln_pipeline.optimise.parameters import Parameters
from pelln_pipeline.plan.plan import Plan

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

    def part(self, share: float) -> "Options":
        """For a solve of its own on a side question, with this share of the limit."""
        work_limit = self.work_limit and share * self.work_limit
        return replace(
            self, formulation="auto", time_limit_s=share * self.time_limit_s, work_limit=work_limit
        )


@dataclass(frozen=True)
class Progress:
    seconds: float
    minutes: float | None  # of the best verified plan so far
    bound: float  # on the minutes
    objective: str = "minutes"
    value: float | None = None  # of the objective, in that plan
    value_bound: float = 0.0
    plan: Plan | None = field(default=None, repr=False)  # its decisions

    @property
    def gap(self) -> float | None:
        """Of the objective."""
        value, bound = self.standing
        if value is None:
            return None
        return max(value - bound, 0) / value if value else 0.0

    @property
    def standing(self) -> tuple[float | None, float]:
        """The objective's value and bound."""
        return (self.minutes, self.bound) if self.objective == "minutes" else (self.value, self.value_bound)

    def __str__(self) -> str:
        value, bound = self.standing
        if value is None:
            return f"{self.seconds:.0f} s, no plan yet"
        best = f"{value:,.0f} minutes" if self.objective == "minutes" else f"{self.objective} {value:,.0f}"
        return f"{self.seconds:.0f} s, best {best}, bound {bound:,.0f}, gap {self.gap:.1%}"
