"""What a benchmark is given, and how its rows are printed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Run:
    data: Path
    scratch: Path
    seconds: float
    seeds: Sequence[int] = range(500)  # of the tight networks
    first_plan_only: bool = False  # of the tight networks
    cases: Sequence[str] = ()  # the instances to run; none for all
    with_rivals: bool = True  # other solvers, and the paper's formulation, run beside Pelln

    def includes(self, case: str) -> bool:
        return not self.cases or case in self.cases


def markdown(rows: Sequence[Row]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [
        columns,
        ["---"] * len(columns),
        *([_cell(row.get(column)) for column in columns] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and abs(value) < 100 and value != int(value):
        return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"
    return f"{value:,.0f}" if isinstance(value, int | float) else str(value)
