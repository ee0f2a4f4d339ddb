"""Which vehicles a case has and a plan uses. The terminal, the report and the workbook take their words from here."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import listing

VEHICLES_USED = "Vehicles used"


def fleet_table(problem: Problem) -> pd.DataFrame:
    """A row for each kind, as the scenario has it. What is unlimited is blank."""
    rows = [
        {
            "vehicle": kind.name,
            "count": kind.count,
            "centre": None if kind.centre is None else problem.centres.names[kind.centre],
            "capacity_kg": kind.capacity_kg,
            "capacity_m3": kind.capacity_m3,
            "pace": kind.pace,
            "loading_minutes": kind.loading_minutes,
            "shift_minutes": kind.shift_minutes,
            "shifts": kind.shifts,
            "max_trips": kind.max_trips,
            "cost_per_km": kind.cost_per_km,
            "cost_per_shift": kind.cost_per_shift,
            "break_minutes": kind.break_minutes or np.nan,
            "nights": kind.nights or np.nan,
        }
        for kind in problem.fleet.kinds
    ]
    return pd.DataFrame(rows).replace(np.inf, np.nan)


def vehicles_in_brief(plan: Plan) -> str:
    """Of each kind, the most that work in any one period. Empty without a fleet."""
    return listing((f"{used:,} × {kind}" for kind, used in sorted(plan.most_at_work().items())), most=8)


def vehicles_used(problem: Problem, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """How many of each kind work from which centre. Periods that are alike share a row."""
    working = tables["vehicles"].groupby(["vehicle", "period", "centre"]).size().to_dict()
    rows = []
    for kind in problem.fleet.kinds:
        periods: dict[tuple[int, ...], list[int]] = {}
        for period in problem.period_numbers:
            spread = tuple(working.get((kind.name, period, centre), 0) for centre in problem.centres.names)
            periods.setdefault(spread, []).append(period)
        available = "as needed" if kind.count is None else f"{kind.count:,}"
        for spread, own in periods.items():
            where = (
                f"{used:,} at {name}"
                for name, used in zip(problem.centres.names, spread, strict=True)
                if used
            )
            rows.append((kind.name, _periods(own, problem), sum(spread), available, ", ".join(where)))
    return pd.DataFrame(rows, columns=["vehicle", "periods", "used", "available", "where"])


def _periods(own: list[int], problem: Problem) -> str:
    is_all = problem.periods > 1 and len(own) == problem.periods
    return "all" if is_all else ", ".join(map(str, own))
