"""Why a solve went as it did: each stage's time, what it improved, and the candidates that were rejected."""

import math
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Literal

from pelln_pipeline.optimise.milp.clock import Clock

Happening = Literal["share", "plan", "bound", "rejected", "time"]

# Equal events of one stage within so many seconds are one row. A tree raises its bound thousands of times.
_MERGED_S = 1.0

_stages: ContextVar[tuple[str, ...]] = ContextVar("stages", default=())


@dataclass(frozen=True)
class Event:
    seconds: float  # into the solve
    stage: str
    event: Happening
    value: float | None  # the lowest share; the minutes of a plan or bound; a stage's seconds in all
    count: int = 1  # of the events in this row, or of the stage's turns
    reason: str = ""  # for a rejection


class Trace:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._events: list[Event] = []
        self._latest: dict[tuple[str, str, str], tuple[int, float]] = {}  # its row, and when that began
        self._seconds: dict[str, float] = {}
        self._turns: Counter[str] = Counter()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Stages nest, and one's seconds include those of the stages within it, on all threads."""
        token, began = _stages.set((*_stages.get(), name)), self._clock.seconds
        path = _path()
        self._seconds.setdefault(path, 0.0)
        try:
            yield
        finally:
            with self._lock:
                self._seconds[path] += self._clock.seconds - began
                self._turns[path] += 1
            _stages.reset(token)

    def note(self, event: Happening, value: float | None, reason: str = "") -> None:
        value = float(value) if value is not None and math.isfinite(value) else None
        new, key = Event(self._clock.seconds, _path(), event, value, reason=reason), (_path(), event, reason)
        with self._lock:
            row, began = self._latest.get(key, (-1, -_MERGED_S))
            if event != "plan" and new.seconds < began + _MERGED_S:
                self._events[row] = replace(new, count=self._events[row].count + 1)
            else:
                self._latest[key] = len(self._events), new.seconds
                self._events.append(new)

    def events(self) -> tuple[Event, ...]:
        """In order of time, and then each stage's total."""
        now = self._clock.seconds
        totals = (
            Event(now, path, "time", seconds, self._turns[path]) for path, seconds in self._seconds.items()
        )
        return (*sorted(self._events, key=lambda event: event.seconds), *totals)


def _path() -> str:
    return " / ".join(_stages.get()) or "solve"
