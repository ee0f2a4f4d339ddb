"""Choose the budgets at which to solve, so that a few solves trace minutes against cost."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.study import FRONTIER


@dataclass(frozen=True)
class Point:
    budget: float  # under which it was found
    cost: float
    minutes: float
    bound: float
    status: str
    centres: str


def efficient(points: Sequence[Point]) -> list[Point]:
    """Those that no other point beats, cheapest first."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.cost, point.minutes, point.status != "optimal")):
        if not kept or point.minutes < kept[-1].minutes - 1e-9:
            kept.append(point)
    return kept


def next_budgets(points: Sequence[Point], tried: Sequence[float]) -> list[float]:
    """A budget in each stretch that may hide a point, the largest stretch first.

    The first try is the middle. The second is just under the dearer end, which finds a point or closes the stretch.
    """
    stretches = []
    for cheap, dear in itertools.pairwise(efficient(points)):
        just_under = dear.cost * (1 - 1e-7)
        inside = [budget for budget in tried if cheap.cost * (1 + 1e-7) < budget < dear.cost]
        low = max([cheap.cost, *inside])
        if low < just_under:
            stretches.append(
                (
                    (dear.cost - low) * (cheap.minutes - dear.minutes),
                    just_under if inside else (low + dear.cost) / 2,
                )
            )
    return [budget for _, budget in sorted(stretches, reverse=True)]


def frontier_table(points: Sequence[Point], least_budget_note: str, complete: bool) -> pd.DataFrame:
    kept = efficient(points)
    notes = [""] * len(kept)
    if kept:
        between = "" if complete else " More points may lie between those found."
        notes[-1] = f"The fastest plan found at any cost.{between}"
        notes[0] = f"{least_budget_note} {notes[0]}".strip()
    rows = [
        (p.cost, p.minutes, p.bound, p.status, p.centres, note) for p, note in zip(kept, notes, strict=True)
    ]
    return from_rows(FRONTIER, rows)
