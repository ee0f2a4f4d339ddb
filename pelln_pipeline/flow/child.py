"""What every process that Pelln starts for itself does first. This module must load no large library."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
import time
from multiprocessing import connection

# Importing Dagster and pandas makes many lasting objects. Sweeping them at the usual 700 costs a fifth of start-up.
ALLOCATIONS_BETWEEN_SWEEPS = 200_000
_INTERRUPT_EVERY_S = 0.5


def settle_in() -> None:
    """Ctrl-C is for the parent to act on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(ALLOCATIONS_BETWEEN_SWEEPS)
    atexit.register(gc.freeze)  # The parent would wait for the last sweep.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def start_worker(go_on: connection.Connection) -> None:
    """For a process of the pool, whose solve is to stop once `go_on` is closed."""
    settle_in()
    threading.Thread(target=_interrupt_once_closed, args=(go_on,), daemon=True).start()


def _interrupt_once_closed(go_on: connection.Connection) -> None:
    """The worker signals itself: on Windows, a SIGINT from outside would kill it and lose its best plan."""
    connection.wait([go_on])
    while True:  # A solve may only be about to start.
        signal.raise_signal(signal.SIGINT)
        time.sleep(_INTERRUPT_EVERY_S)


def _end_with_parent() -> None:
    """A process that outlived a killed run would keep its locks and a core."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
