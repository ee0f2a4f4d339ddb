"""The terms in which tables, columns and settings are described."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from pelln_pipeline.wording import listing

Kind = Literal["text", "number", "whole", "ratio", "date", "time", "flag", "choice"]


@dataclass(frozen=True)
class Range:
    low: float = 0
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def holds(self, values: Any) -> Any:
        """Whether a number, or each number of a column, is in the range."""
        above = values > self.low if self.open_low else values >= self.low
        below = values < self.high if self.open_high else values <= self.high
        return above & below

    def __str__(self) -> str:
        low = f"{'above' if self.open_low else 'at least'} {self.low:,}"
        if self.high == math.inf:
            return low
        if not self.open_low and not self.open_high:
            return f"from {self.low:,} to {self.high:,}"
        return f"{low} and {'below' if self.open_high else 'at most'} {self.high:,}"


NOT_NEGATIVE = Range()
POSITIVE = Range(open_low=True)
# Loading or a stop that takes over a week is a slip, or a placeholder that has no meaning there.
HANDLING_MINUTES = Range(0, 7 * 24 * 60)
# Daily shifts for over two years, while a plan's timeline can still be drawn and searched.
MOST_SHIFTS = 1000
DAYS = Range(1, MOST_SHIFTS)
# In minutes after midnight. Only something that ends may be at 24:00.
BEFORE_MIDNIGHT = Range(0, 24 * 60, open_high=True)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    note: str
    required: bool = True  # the heading must be there
    blank: str | None = None  # what a blank cell means; None if it must be filled
    range: Range = NOT_NEGATIVE
    choices: tuple[str, ...] = ()
    references: tuple[str, ...] = ()  # tables, one of which must hold the name in its first column

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "whole", "ratio")

    @property
    def accepts(self) -> str:
        """What may be written here, to follow the word "Enter"."""
        return {
            "text": "a name",
            "number": f"a number, {self.range}",
            "whole": f"a whole number, {self.range}",
            "ratio": f"a number or a fraction such as 1/4, {self.range}",
            "date": "a date such as 2024-03-31" + ", or a year" * (self.name == "date"),
            "time": "a time of day such as 07:00",
            "flag": "true or false",
            "choice": listing(self.choices, "or", most=len(self.choices)),
        }[self.kind]


@dataclass(frozen=True, eq=False)  # It keys caches, and hashing every column would be slow.
class Table:
    name: str
    note: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # no two rows may agree in all of these
    required: bool = False
    unless: str = ""  # when a table that is otherwise needed may be left out

    @cached_property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def needed(self) -> str:
        return "yes" if self.required else f"unless {self.unless}" if self.unless else "no"


AREA_COLUMNS = tuple(
    Column(name, "text", note, required=False, blank="unknown")
    for name, note in (
        ("region", "The site's region (admin 1)."),
        ("province", "Its province (admin 2)."),
        ("district", "Its district (admin 3)."),
        ("pcode", "Its P-code. Any of these four tells equal names apart."),
    )
)
UNIT_COLUMN = Column(
    "unit",
    "text",
    "The unit of the row's figure: the item's own, or a weight such as MT, which weight_kg turns into units.",
    required=False,
    blank="the item's own",
)
# The columns that count goods, by table. A figure in them may be a weight, or name the item's own unit.
GOODS = {
    "items": ("per_person", "per_person_day", "donation_limit"),
    "supply": ("capacity",),
    "stock": ("initial",),
    "arrivals": ("quantity",),
    "demand": ("quantity",),
    "demand_history": ("actual", "expected"),
    "counts": ("counted",),
    "donations_received": ("received",),
    "actual_demand": ("actual",),
}
