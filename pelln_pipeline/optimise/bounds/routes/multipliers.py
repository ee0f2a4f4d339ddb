"""Lagrange multipliers that follow their subgradients."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats

# Of the trend and of its usual size, at each step. A short trend damps the swing between two routes without
# overshooting.
_TREND_MEMORY, _SIZE_MEMORY = 0.6, 0.9
# Violations are shares of a site or of a trip. The first size is a guess, and one below the least moves little.
_FIRST_SIZE, _LEAST_SIZE = 0.5, 0.02


class Multipliers:
    """Each moves by about its own `scale`, whatever the size of its subgradient, as in the method Adam."""

    def __init__(self, scale: Floats, *, signed: bool = False) -> None:
        self._signed = signed
        self.scale = scale
        self.value: Floats = np.zeros(scale.shape)
        self._trend: Floats = np.zeros(scale.shape)
        self._squares: Floats = np.full(scale.shape, _FIRST_SIZE**2)

    def move(self, violation: Floats, step: float) -> None:
        self._trend += (1 - _TREND_MEMORY) * (violation - self._trend)
        self._squares += (1 - _SIZE_MEMORY) * (violation**2 - self._squares)
        self.value = self.value + step * self.scale * self._trend / (np.sqrt(self._squares) + _LEAST_SIZE)
        if not self._signed:
            self.value = np.maximum(self.value, 0)

    def renew(self, kept: Bools, scale: Floats) -> None:
        """Keep some, and add new ones after them. `scale` is for all."""
        new = Multipliers(scale[kept.sum() :])
        self.scale, self.value = scale, np.append(self.value[kept], new.value)
        self._trend = np.append(self._trend[kept], new._trend)
        self._squares = np.append(self._squares[kept], new._squares)
