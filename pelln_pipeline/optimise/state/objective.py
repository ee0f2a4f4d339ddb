"""Which of two plans is better: the fairer shares, then the objective, and then what breaks its ties."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.problem.problem import RANKINGS, Figure, Problem

# One priority counts as at most this many times the next. It then comes first in effect, and the solver can
# still tell the lower ones apart.
_WIDEST_RATIO = 1e3
# Levels that differ by less than this share count as equal: a unit in a hundred thousand.
_SAME = 1e-5
# Where not all sites can be reached, the highest priority counts for this much more than the lowest. So any three
# sites come before any two.
_REACH_BONUS = 0.3
# Figures that differ by less than these shares count as equal.
_TIES: dict[Figure, float] = {"minutes": 1e-9, "cost": 1e-10, "waiting": 1e-9}


def is_better(problem: Problem, first: Figures, second: Figures) -> bool:
    """Of two plans with the same quantities. The one that leaves less over wins a tie on the first two figures."""
    savings = []
    for name in RANKINGS[problem.objective]:
        saved = second.figure(name) - first.figure(name)
        savings.append(saved if abs(saved) > _TIES[name] * max(first.figure(name), 1) else 0)
    savings.insert(2, round(second.leftover.sum() - first.leftover.sum()))
    return tuple(savings) > (0,) * len(savings)


def is_fairer(problem: Problem, first: Floats | Ints, second: Floats | Ints) -> bool:
    """Of quantities [site, item, period]: more sites are reached, or else the levels are lexicographically higher."""
    reach = [reach_weights(problem)[reached(problem, quantities)].sum() for quantities in (first, second)]
    if abs(reach[0] - reach[1]) > 1e-9:
        return bool(reach[0] > reach[1])
    own, other = (np.sort(levels(problem, quantities), axis=None) for quantities in (first, second))
    differ = np.flatnonzero(~np.isclose(own, other, rtol=_SAME, atol=1e-9))
    return bool(len(differ) and own[differ[0]] > other[differ[0]])


def reached(problem: Problem, quantities: Floats | Ints) -> Bools:
    """[site, period]: it gets something, or has already."""
    return np.asarray((problem.received + quantities > 1e-9).any(axis=1))


def levels(problem: Problem, quantities: Floats | Ints) -> Floats:
    """[site, item, period]: each share over its priority; inf where all is delivered."""
    share = problem.shares(quantities)
    return np.where((share > 1 - 1e-7) | (problem.required == 0), np.inf, share / priorities(problem))


def priorities(problem: Problem) -> Floats:
    """[site, item, period], with the lowest at 1."""
    given = np.broadcast_to(problem.priority, problem.required.shape[:2])
    values, place = np.unique(given, return_inverse=True)
    tamed = np.cumprod(np.minimum(values / np.append(values[0], values[:-1]), _WIDEST_RATIO))
    return np.broadcast_to(tamed[place].reshape(*given.shape, 1), problem.required.shape)


def reach_weights(problem: Problem) -> Floats:
    """[site, period]: what it counts for that a site gets anything at all."""
    highest = (priorities(problem) * (problem.required > 0)).max(axis=1)
    values, rank = np.unique(highest, return_inverse=True)
    return np.asarray(1 + _REACH_BONUS * rank.reshape(highest.shape) / max(len(values) - 1, 1))
