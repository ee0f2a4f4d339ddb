"""Ending a solve early, with its best plan so far: by Ctrl-C, or from another thread."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_of_running_solves: set[threading.Event] = set()


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    interrupt = threading.Event()
    with ExitStack() as ending:
        _of_running_solves.add(interrupt)
        ending.callback(_of_running_solves.discard, interrupt)
        if threading.current_thread() is threading.main_thread():
            previous = signal.signal(signal.SIGINT, lambda *_: interrupt.set())
            ending.callback(signal.signal, signal.SIGINT, previous)
        yield interrupt


def interrupt_solves() -> None:
    """Unlike Ctrl-C, it does nothing once they have ended."""
    for interrupt in list(_of_running_solves):
        interrupt.set()
