"""The limit of one solve, handed out to its steps."""

from dataclasses import dataclass, replace

from pelln_pipeline.optimise.milp.clock import Clock
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.state.trace import Trace
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True)
class TimeBudget:
    """Every share is one of the time that is left."""

    options: Options
    clock: Clock
    trace: Trace

    @classmethod
    def of(cls, options: Options) -> "TimeBudget":
        counts_work = options.work_limit is not None
        clock = Clock(options.work_limit or options.time_limit_s, counts_work, options.interrupt)
        return cls(options, clock, Trace(clock))

    @property
    def is_spent(self) -> bool:
        return self.clock.left <= 0

    def part(self, share: float) -> "TimeBudget":
        return replace(self, clock=self.clock.part(share))

    def search(self, problem: Problem, seed: int = 0) -> Search:
        """The search for the plan itself, with all the time that is left."""
        options = replace(self.options, seed=self.options.seed + seed)
        return Search(problem, options, self.clock.part(1), self.trace)

    def helper(self, problem: Problem, share: float) -> Search:
        """A search for a side question. The settings for solver, formulation and gap are meant for the main one."""
        options = replace(self.options, solver="highs", formulation="auto", gap=0.0)
        return Search(problem, options, self.clock.part(share), self.trace, is_helper=True)
