"""Choose between Gurobi and HiGHS, program by program."""

import math

from pelln_pipeline.errors import PellnError
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.optimise.milp import gurobi, highs
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Answer, Request
from pelln_pipeline.optimise.options import SolverName


class Solver:
    """Serves one solve, and remembers what the Gurobi licence has refused during it."""

    def __init__(self, choice: SolverName) -> None:
        self._choice = choice
        self._refused_size = 0.0 if choice == "highs" else math.inf
        self.notices: tuple[Message, ...] = ()

    @property
    def name(self) -> str:
        """`gurobi` if it solved every program."""
        return "gurobi" if math.isinf(self._refused_size) else "highs"

    def gurobi_takes(self, program: Program) -> bool:
        """Whether Gurobi would solve this program. Asking counts as a refusal if it would not."""
        self._with_gurobi(program.relaxing(), Request(seconds=0))
        return int(max(program.matrix.shape)) < self._refused_size

    def solve(self, program: Program, request: Request) -> Answer:
        return self._with_gurobi(program, request) or highs.solve(program, request)

    def _with_gurobi(self, program: Program, request: Request) -> Answer | None:
        size = max(program.matrix.shape)
        if size < self._refused_size:
            try:
                return gurobi.solve(program, request)
            except gurobi.Unavailable as refusal:
                if self._choice == "gurobi":
                    raise PellnError(
                        f"Gurobi cannot be used: {refusal}. Set solver to auto or highs, "
                        "or install a full Gurobi licence."
                    ) from None
                self._refused_size = size if refusal.only_size else 0
                self.notices = self.notices or (message("gurobi_refused", why=str(refusal)),)
        return None
