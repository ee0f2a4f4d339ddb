"""Solve a problem once. The cache of solves is keyed on the problem, the options and the engine's code."""

import gzip
import json
import os
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import cache
from itertools import islice

import pandas as pd
from pyarrow import parquet

from pelln_pipeline.case.settings import Settings
from pelln_pipeline.messages.message import Message
from pelln_pipeline.optimise.options import Options, Progress
from pelln_pipeline.optimise.solve import Solved, solve
from pelln_pipeline.optimise.state.trace import Event
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.schemas.columns import conformed
from pelln_pipeline.schemas.plan import TRACE
from pelln_pipeline.store.atomic import locked, replacing
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import folder_record, published_records
from pelln_pipeline.store.version import code_version

_STARTS = 2  # Each is verified and improved before the search proper, which takes its time from that.


@dataclass(frozen=True)
class Solution:
    plan: Plan
    seconds: float
    key: str  # in the cache; "" for a search that was interrupted, which the next run repeats
    cached: bool = False  # it was there already
    trace: tuple[Event, ...] = ()
    repairs: tuple[Plan, ...] = ()  # as `Solved` has them

    @property
    def interrupted(self) -> bool:
        return not self.key

    def trace_table(self) -> pd.DataFrame:
        return conformed(TRACE, [asdict(event) for event in self.trace])


def search(
    problem: Problem,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
    starts: Sequence[Plan] = (),
    cores: int | None = None,
    held: Plan | None = None,
) -> Solved:
    """The engine, without the cache."""
    return solve(problem, solve_options(settings, cores), progress, starts, held)


def solve_options(settings: Settings, cores: int | None = None) -> Options:
    """The settings that bear on how a problem is solved."""
    names = (
        field.name for field in fields(Options) if field.name not in ("cores", "interrupt", "parameters")
    )
    return Options(**{name: getattr(settings, name) for name in names}, cores=cores)


def solve_key(problem: Problem, settings: Settings, held: Plan | None = None) -> str:
    return fingerprint(_engine_version(), problem, solve_options(settings), held)


def best_starts(best_first: Iterable[Plan], budget: float) -> list[Plan]:
    fitting = (plan for plan in best_first if not plan.cost or plan.cost.guaranteed <= budget)
    return list(islice(fitting, _STARTS))


@dataclass(frozen=True)
class SolveCache:
    output: Output
    progress: Callable[[Progress], None] | None = None
    force: bool = False  # solve even what is cached
    cores: int | None = None  # None takes what the machine has

    def solve(
        self, problem: Problem, settings: Settings, starts: Sequence[Plan] = (), held: Plan | None = None
    ) -> Solution:
        """A second run with the same problem waits for the first, and takes its result."""
        key = solve_key(problem, settings, held)
        with locked(self.output.lock(f"solve-{key}")):
            if not self.force and (found := self._read(key) or self._recover(key)):
                return found
            solved = search(problem, settings, self.progress, starts, self.cores, held)
            key = "" if solved.interrupted else key
            return self.keep(Solution(solved.plan, solved.seconds, key, False, solved.trace, solved.repairs))

    def keep(self, solution: Solution) -> Solution:
        if not solution.interrupted:
            entry = {
                "seconds": solution.seconds,
                "plan": solution.plan.model_dump(mode="json"),
                "trace": [*map(asdict, solution.trace)],
                "repairs": [plan.model_dump(mode="json") for plan in solution.repairs],
            }
            with replacing(self.output.solve(solution.key)) as draft:
                draft.write_bytes(gzip.compress(json.dumps(entry).encode()))
        return solution

    def _read(self, key: str) -> Solution | None:
        """None if the entry is missing, or fails gzip's checksum."""
        file = self.output.solve(key)
        try:
            entry = json.loads(gzip.decompress(file.read_bytes()))
        except (OSError, EOFError, ValueError, zlib.error):
            return None
        with suppress(OSError):
            os.utime(file)  # Pruning goes by last use.
        trace = tuple(Event(**row) for row in entry["trace"])
        repairs = tuple(map(Plan.model_validate, entry["repairs"]))
        return Solution(Plan.model_validate(entry["plan"]), entry["seconds"], key, True, trace, repairs)

    def _recover(self, key: str) -> Solution | None:
        """A solve that the cache has lost, from the plan that was published for it."""
        for record in published_records(self.output):
            folder = self.output.plan(record.scenario)
            if record.solution == key and folder_record(folder, intact=True):
                # Only the solver's own notices belong to it, and nothing that was worded.
                worded = dict.fromkeys(("notices", "warnings", "reasons", "bottlenecks", "cuts"), ())
                plan = read_plan(folder / "plan.json").model_copy(update={**worded, "guarantee": ""})
                plan = plan.with_codes(notices=map(Message.model_validate, record.solver_notices))
                rows = (
                    parquet.read_table(folder / "parquet" / "trace.parquet")
                    .drop_columns("scenario")
                    .to_pylist()
                )
                trace = tuple(Event(**row) for row in rows)
                return self.keep(Solution(plan, record.summary["solve_seconds"], key, True, trace))
        return None


@cache
def _engine_version() -> str:
    return code_version(solve)
