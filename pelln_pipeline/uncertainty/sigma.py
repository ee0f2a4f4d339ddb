"""The dispersion bound sigma of equations (31) and (33), in closed form."""

import math


def sigma(mean_low: float, mean_high: float) -> float:
    """The least sigma that satisfies P.2 for every distribution on [-1, 1] with its mean in the interval."""
    return math.sqrt(max(_variance_proxy(mean_high), _variance_proxy(-mean_low)))


def _variance_proxy(mean: float) -> float:
    if mean >= 0:
        return 1 - mean * mean
    return 0.0 if mean <= -1 else mean / math.atanh(mean)
