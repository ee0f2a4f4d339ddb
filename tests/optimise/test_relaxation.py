import math

import numpy as np
import pytest

from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.relaxation import Relaxation


@pytest.mark.parametrize("seed", range(5))
def test_a_cutoff_discards_a_relaxation_only_if_its_optimum_is_above_it(seed):
    """HiGHS's `objective_bound` ends the dual simplex method early, which the tree takes as a proof."""
    random, builder = np.random.default_rng(seed), Builder()
    chosen = builder.add("chosen", "k", np.ones(200))
    builder.require(
        "covered", "r", np.ones(150), chosen.times(random.random((200, 150)) < 0.05, "kr"), at_least=0.7
    )
    program = builder.program(chosen.times(random.uniform(1, 9, 200), "k"))

    def solved(cutoff):
        return Relaxation(program).solve(program.lower, program.upper, cutoff, math.inf)

    whole = solved(math.inf)
    assert solved(whole.value * (1 + 1e-7)).value == pytest.approx(whole.value)
    early = solved(whole.value * 0.8)
    assert early.value == math.inf and early.iterations < whole.iterations
