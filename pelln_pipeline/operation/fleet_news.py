"""How the fleet differs from the one that the last plan was made for."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.problem.fleet import vehicle_counts
from pelln_pipeline.wording import counted, time_of_day

_OTHER_COLUMNS = [column for column in TABLES["fleet"].column_names if column not in ("vehicle", "count")]


def fleet_changes(before: Case, after: Case) -> Iterator[str]:
    old, new = vehicle_counts(before), vehicle_counts(after)
    old_rows, new_rows = (case.tables["fleet"].set_index("vehicle") for case in (before, after))
    for name in sorted(old.keys() | new.keys()):
        if name not in new:
            yield f"{name}: no longer in the fleet."
        elif name not in old:
            yield f"{name}: new in the fleet, with {_vehicles(new[name])}."
        else:
            if old[name] != new[name]:
                now = "as many as needed" if new[name] is None else f"{new[name]:,}"
                yield f"{name}: {_vehicles(old[name])} before, now {now}."
            for column in _OTHER_COLUMNS:
                was, now = (_cell(rows.at[name, column], column) for rows in (old_rows, new_rows))
                if was != now:
                    yield f"{name}: {column} was {was}, now {now}."


def _vehicles(count: int | None) -> str:
    return "as many vehicles as needed" if count is None else counted(count, "vehicle")


def _cell(value: Any, column: str) -> str:
    if isinstance(value, str):
        return value or "blank"
    return "blank" if pd.isna(value) else time_of_day(value) if column == "break_start" else f"{value:,.15g}"
