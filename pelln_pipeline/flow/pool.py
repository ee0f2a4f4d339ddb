"""Run a stage for many scenarios, one process a core. A scenario that fails, or crashes, stops no other."""

import multiprocessing
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import lru_cache
from typing import Any

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.child import start_worker
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.store.atomic import StorageError
from pelln_pipeline.store.output import Output

_ARRAYS_KEPT = 4_000_000  # road entries, over all the runs that a worker remembers
_MOST_WORKERS_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more


class Pool:
    def __init__(self, workers: int) -> None:
        self.workers = min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers
        self._executor: ProcessPoolExecutor | None = None

    def each(
        self, stage: str, runs: Sequence[ScenarioRun], arguments: Callable[[ScenarioRun], Mapping[str, Any]]
    ) -> Iterator[tuple[ScenarioRun, Any]]:
        """Yields each run with its result or its exception. `arguments` is asked only as a run starts."""
        waiting, running = deque(runs), dict[Future[Any], ScenarioRun]()
        suspects: set[ScenarioRun] = set()  # were running when a worker died; each is retried alone
        # A solve starts from the plans found before it. The other stages are short, so each worker has the next ready.
        at_once = self.workers if stage == "solve" else 2 * self.workers
        try:
            while waiting or running:
                while (
                    waiting
                    and len(running) < at_once
                    and not (running and suspects & {waiting[0], *running.values()})
                ):
                    run = waiting.popleft()
                    inputs = run.inputs
                    where = (inputs.output, inputs.snapshot, tuple(inputs.overrides.items()))
                    task = self._started().submit(
                        _work, where, run.name, run.overrides, stage, arguments(run)
                    )
                    running[task] = run
                done, _ = wait(running, return_when=FIRST_COMPLETED)
                if any(isinstance(task.exception(), BrokenProcessPool) for task in done):
                    self.close()
                    done = set(running)
                for task in done:
                    run, error = running.pop(task), task.exception()
                    if isinstance(error, StorageError):
                        raise error
                    if isinstance(error, BrokenProcessPool) and run not in suspects:
                        suspects.add(run)
                        waiting.appendleft(run)
                    elif isinstance(error, BrokenProcessPool):
                        yield run, PellnError("Its process ended abruptly, perhaps for lack of memory.")
                    else:
                        yield run, error or task.result()
        except BaseException:
            self.close()
            raise

    def warm_up(self) -> None:
        """Let the workers load their libraries while this process does something else."""
        for _ in range(self.workers):
            self._started().submit(_load_libraries)

    def _started(self) -> ProcessPoolExecutor:
        if self._executor is None:
            self._listening, self._go_on = multiprocessing.Pipe(duplex=False)
            self._executor = ProcessPoolExecutor(
                self.workers, multiprocessing.get_context("spawn"), start_worker, (self._listening,)
            )
        return self._executor

    def close(self) -> None:
        """A solve that is still running stops as it would on Ctrl-C."""
        if self._executor is not None:
            self._go_on.close()
            self._executor.shutdown(cancel_futures=True)
            self._listening.close()
            self._executor = None


def _load_libraries() -> None:
    """A worker imports this module to find this function, and the libraries with it."""


@lru_cache(maxsize=1)
def _inputs(output: Output, snapshot: str, overrides: tuple[tuple[str, str], ...]) -> Inputs:
    return Inputs(output, snapshot, dict(overrides))


_runs: dict[str, ScenarioRun] = {}


def _work(
    where: tuple[Any, ...], name: str, settings: dict[str, object], stage: str, arguments: Mapping[str, Any]
) -> Any:
    fresh = ScenarioRun(_inputs(*where), name, **settings)
    run = _runs.setdefault(f"{name} {fresh.key}", fresh)
    result = run.outline if stage == "outline" else getattr(run, stage)(**arguments)
    if len(_runs) * (len(run.case.tables["sites"]) + 50) ** 2 > _ARRAYS_KEPT:
        _runs.clear()
    return result
