"""One solve through the product's ordinary input, verified, in a process of its own."""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from pelln_pipeline import Plan, Progress, load_case, plan_case, verify_plan

T = TypeVar("T")


@dataclass(frozen=True)
class Measured:
    plan: Plan
    seconds: float  # of the solve
    prepare_s: float  # reading and checking the case, and building the problem
    improvements: tuple[tuple[float, float], ...]  # seconds into the solve, minutes
    peak_mb: float

    @property
    def minutes(self) -> float:
        return float("nan") if self.plan.minutes is None else self.plan.minutes

    def reached(self, minutes: float) -> float | None:
        """When a plan this good was first reported."""
        return next((seconds for seconds, found in self.improvements if found <= minutes + 1e-6), None)


def measure(case: Path, **settings: object) -> Measured:
    """On HiGHS, unless the settings say otherwise."""
    return apart(_measure, case, {"solver": "highs", **settings})


def apart(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _measure(path: Path, settings: dict[str, object]) -> Measured:
    began = time.monotonic()
    case = load_case(path, settings)
    seen: list[tuple[float, Progress]] = []
    plan = plan_case(case, progress=lambda progress: seen.append((time.monotonic(), progress)))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    if plan.has_decisions and not (verdict := verify_plan(case, plan)).ok:
        raise AssertionError(f"{path}: {verdict.violations}")
    improvements = tuple(
        (progress.seconds, progress.minutes) for _, progress in seen if progress.minutes is not None
    )
    at, last = seen[-1]
    return Measured(plan, last.seconds, at - last.seconds - began, improvements, peak_mb)
