"""How a run tells of its progress."""

import math
import time
from collections.abc import Callable

from pelln_pipeline.optimise.options import Progress

_LOG_EVERY_S = 5.0  # a dozen lines for a solve of the usual minute


class Listener:
    def show(self, text: str, done: int | None = None, total: int | None = None) -> None:
        """By default, nothing is shown."""

    def solving(self, progress: Progress) -> None:
        self.show(f"Solving: {progress}")


class Logged(Listener):
    def __init__(self, log: Callable[[str], None]) -> None:
        self._log, self._last = log, -math.inf

    def show(self, text: str, done: int | None = None, total: int | None = None) -> None:
        if time.monotonic() >= self._last + _LOG_EVERY_S:
            self._last = time.monotonic()
            self._log(text)
