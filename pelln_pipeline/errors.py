"""Errors that a user can mend. The command line prints them without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass


class PellnError(Exception):
    """Something the user can put right; the message says how."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a case. `row` is the number that a spreadsheet shows."""

    table: str
    cause: str
    remedy: str
    row: int | None = None
    column: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        place = [self.table]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        if self.value is not None:
            place.append(f'value "{self.value}"')
        return f"{', '.join(place)}: {self.cause} {self.remedy}"


class CaseError(PellnError):
    """Every fault found in a case."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)
