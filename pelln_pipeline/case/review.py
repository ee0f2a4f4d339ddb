"""What the checks have found so far. It knows which cells are in doubt, so one mistake is one fault."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import Fault
from pelln_pipeline.messages.message import Message
from pelln_pipeline.wording import counted, listing

# A sentence, or a function from the row at fault to one.
Sentence = str | Callable[[pd.Series], str]

MOST_FAULTS_OF_A_KIND = 50


def unit_of(column: str) -> str:
    """The column of `Review.cells` that holds the units written with a column of goods, or in its heading."""
    return f"{column} unit"


class Review:
    def __init__(self) -> None:
        self.cells: dict[str, pd.DataFrame] = {}  # as written
        self.tables: dict[str, pd.DataFrame] = {}  # typed, with the same index 0, 1, ...
        self.missing: set[str] = set()  # tables that cannot be read, or are needed and absent or empty
        self.faults: list[Fault] = []
        self.notices: list[Message] = []
        self.has_map = self.always_has_map = False  # in some scenario, and in every one
        self._doubts: dict[tuple[str, str], Bools] = {}

    def doubt(self, table: str, rows: pd.Index, column: str) -> None:
        """Keep cells out of later checks."""
        self._doubts.setdefault((table, column), np.zeros(len(self.cells[table]), bool))[rows] = True

    def flag(self, table: str, rows: pd.Index, column: str, cause: Sentence, remedy: Sentence) -> None:
        """Report a fault in each of these cells that is not yet in doubt."""
        if rows.empty:
            return
        rows = rows[~self._doubted(table, column)[rows]]
        self.doubt(table, rows, column)
        for index in rows[:MOST_FAULTS_OF_A_KIND]:
            row = self.tables[table].loc[index]
            self.faults.append(
                Fault(
                    table,
                    cause if isinstance(cause, str) else cause(row),
                    remedy if isinstance(remedy, str) else remedy(row),
                    int(row["row"]),
                    column,
                    self.cells[table].at[index, column] or None,
                )
            )
        rest = self.tables[table].loc[rows[MOST_FAULTS_OF_A_KIND:], "row"].tolist()
        if rest:
            summary = f"The same kind of fault is in {counted(len(rest), 'more row')}: {listing(rest)}."
            self.faults.append(Fault(table, summary, "Mend them in the same way.", rest[0], column))

    def drop(self, table: str, rows: pd.Index) -> None:
        """Leave rows out of the case."""
        kept = ~self.tables[table].index.isin(rows)
        for frames in (self.cells, self.tables):
            frames[table] = frames[table][kept].reset_index(drop=True)
        self._doubts |= {key: doubted[kept] for key, doubted in self._doubts.items() if key[0] == table}

    def sound(self, table: str, *columns: str) -> pd.DataFrame:
        """The rows in which none of these columns is in doubt."""
        doubted = self._doubted(table, *columns)
        return self.tables[table][~doubted] if doubted.any() else self.tables[table]

    def intact(self, table: str, *columns: str) -> bool:
        return table not in self.missing and not self._doubted(table, *columns).any()

    def names(self, table: str) -> set[str] | None:
        """The names that a table defines; None if some are lost, so that no name can be called unknown."""
        names = set(self.tables[table][TABLES[table].columns[0].name].unique())
        return None if table in self.missing or "" in names else names

    def _doubted(self, table: str, *columns: str) -> Bools:
        doubted = np.zeros(len(self.cells[table]), bool)
        for column in columns:
            doubted |= self._doubts.get((table, column), False)
        return doubted
