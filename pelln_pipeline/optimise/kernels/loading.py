"""Load the kernels beside a solve, so that compiling them never holds it past its limit.

Compiling takes about a quarter of a minute, once for each installation; loading then takes about a second. Run this
module to compile ahead of time.
"""

import importlib
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait

from pelln_pipeline.optimise.milp.clock import Clock

_MODULES = ("ruin_recreate", "graphs", "cheapest_routes")
# A case with no more sites has exact methods that need no kernel, and should not pay for one.
_MOST_SITES_WITHOUT = 12
# How often a wait looks whether the solve has ended.
_POLL_S = 0.05

_lock = threading.Lock()
_loading: list[Future[None]] = []


def are_ready(sites: int, clock: Clock, seconds: float = 0.0) -> bool:
    """Whether a case of so many sites may use the kernels now, or after a wait of at most these seconds.

    Under a work limit it waits as long as it takes, or the plan would depend on the machine's speed.
    """
    if sites <= _MOST_SITES_WITHOUT:
        return False
    with _lock:
        if not _loading:
            pool = ThreadPoolExecutor(1, thread_name_prefix="pelln-kernels")
            _loading.append(pool.submit(load))
            pool.shutdown(wait=False)
    until = clock.now + seconds
    while not _loading[0].done() and clock.left > 0 and (clock.counts_work or clock.now < until):
        wait(_loading, _POLL_S)
    return _loading[0].done() and _loading[0].result() is None


def load() -> None:
    for name in _MODULES:
        importlib.import_module(f"{__package__}.{name}")


if __name__ == "__main__":
    load()
