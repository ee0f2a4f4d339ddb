"""Run tasks side by side, each in a process that the next one reuses. A task that crashes stops no other."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import connection


def side_by_side(task: Callable[[str], None], keys: Sequence[str], processes: int) -> Iterator[str]:
    """Yields each key as its task ends. An exception in one, or leaving the loop, ends them all at once."""
    listening, go_on = multiprocessing.Pipe(duplex=False)
    waiting = deque(keys)
    # A crash breaks a whole executor, so each has one process.
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[None], tuple[str, ProcessPoolExecutor]] = {}
    context = multiprocessing.get_context("spawn")
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                executor = idle.pop() if idle else ProcessPoolExecutor(1, context, _start, (listening,))
                key = waiting.popleft()
                running[executor.submit(task, key)] = key, executor
            for done in wait(running, return_when=FIRST_COMPLETED).done:
                key, executor = running.pop(done)
                if isinstance(done.exception(), BrokenProcessPool):
                    executor.shutdown()
                else:
                    idle.append(executor)
                    done.result()
                yield key
    finally:
        go_on.close()
        for executor in (*idle, *(executor for _, executor in running.values())):
            executor.shutdown()
        listening.close()


def _start(go_on: connection.Connection) -> None:
    """Ctrl-C is for the parent to act on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_once_closed, args=(go_on,), daemon=True).start()


def _end_once_closed(go_on: connection.Connection) -> None:
    """The pipe closes with the parent too, however that ends. Every write is atomic, so any moment is safe."""
    connection.wait([go_on])
    os._exit(1)
