"""What each place holds, day by day."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.network import build_places
from pelln_pipeline.problem.past import Held

# In units. A smaller difference is the rounding of purchases, which need not be whole.
NOTICEABLE = 0.5

Cell = tuple[str, str]  # place and item


class StockBook:
    def __init__(self, case: Case) -> None:
        self._case, self.units = case, defaultdict[Cell, float](float)
        self._closed = set(case.changes("close centre", "close warehouse")["place"])
        for table in ("warehouses", "centres"):
            places = build_places(case, table)
            for name, own in zip(places.names, places.initial.tolist(), strict=True):
                self.units.update(
                    {(name, item): n for item, n in zip(case.names("items"), own, strict=True) if n}
                )
        # The table and the row that last said what is there.
        self.sources = {
            (row.place, row.item): ("stock", row.row) for row in case.tables["stock"].itertuples()
        }

    def receive_arrivals(self, period: int, day: int) -> None:
        for row in rows_of(self._case.tables["arrivals"], period, day, usual_day=1).itertuples():
            self.units[row.place, row.item] += row.quantity * (row.place not in self._closed)

    def count(self, period: int, day: int) -> dict[Cell, float]:
        """Take the day's counts. Returns what the books said of each."""
        before = {}
        for row in rows_of(self._case.tables["counts"], period, day, self._case.days).itertuples():
            cell = row.place, row.item
            before[cell], self.units[cell], self.sources[cell] = (
                self.units[cell],
                row.counted,
                ("counts", row.row),
            )
        return before

    def write_off_deficits(self) -> Iterator[tuple[Cell, float]]:
        for cell, units in self.units.items():
            if units < -NOTICEABLE:
                yield cell, -units
            self.units[cell] = max(units, 0)


def as_held(units: dict[Cell, float]) -> tuple[Held, ...]:
    rows = sorted(units.items())
    return tuple(Held(place=place, item=item, quantity=round(n, 9)) for (place, item), n in rows if n > 1e-7)


def rows_of(table: pd.DataFrame, period: int, day: int, usual_day: int) -> pd.DataFrame:
    """A blank period is the first, and a blank day the usual one."""
    if table.empty:
        return table
    return table[(table["period"].fillna(1) == period) & (table["day"].fillna(usual_day) == day)]
