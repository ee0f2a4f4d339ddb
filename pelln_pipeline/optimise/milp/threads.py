"""Solvers run only on Pelln's own threads.

HiGHS keeps one scheduler for each thread, and refuses a solve that asks it for another number of threads, so this
leaves alone whatever the caller does with HiGHS. Gurobi, on the main thread, takes Ctrl-C for itself.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")
_PREFIX = "pelln-"  # of their names
# Python acts on Ctrl-C only when its main thread wakes, and Gurobi keeps the signal from waking it.
_WAKE_S = 0.1


def on_own_thread(work: Callable[[], T]) -> T:
    if threading.current_thread().name.startswith(_PREFIX):
        return work()
    with ThreadPoolExecutor(1, thread_name_prefix=_PREFIX) as pool:
        running = pool.submit(work)
        while wait([running], _WAKE_S).not_done:
            pass
        return running.result()
