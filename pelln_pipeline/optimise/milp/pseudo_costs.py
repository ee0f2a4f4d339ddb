"""What branching on each column has added to the bound so far."""

import math

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints

# Related programs number their leading columns alike, and so learn from each other. Sharing a slot does no harm.
_SLOTS = 1 << 15


class PseudoCosts:
    def __init__(self) -> None:
        self._gain, self._tries = np.zeros((2, _SLOTS)), np.zeros((2, _SLOTS))
        self._all_gain = self._all_tries = 1.0

    def learn(self, up: int, column: int, distance: float, gain: float) -> None:
        if math.isfinite(gain):
            rate = max(gain, 0) / max(distance, 0.05)
            self._gain[up, column % _SLOTS] += rate
            self._tries[up, column % _SLOTS] += 1
            self._all_gain += rate
            self._all_tries += 1

    def untried(self, columns: Ints) -> Bools:
        return np.asarray(self._tries[:, columns % _SLOTS].min(axis=0) == 0)

    def estimate(self, columns: Ints, fractions: Floats) -> Floats:
        """[down or up, column]: the gain to expect."""
        tries, gain = self._tries[:, columns % _SLOTS], self._gain[:, columns % _SLOTS]
        rate = np.where(tries > 0, gain / np.maximum(tries, 1), self._all_gain / self._all_tries)
        return np.asarray(np.maximum(rate * np.array([fractions, 1 - fractions]), 1e-3))
