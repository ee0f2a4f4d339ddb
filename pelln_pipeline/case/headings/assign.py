"""Giving each column of a file its meaning: by `columns`, by its own name, or by what people call it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from pelln_pipeline.case.cells.conversions import is_measure_of_goods, own_unit, unit_factor
from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.headings.mapping import IGNORE
from pelln_pipeline.case.headings.matching import column_of, match
from pelln_pipeline.case.headings.suspects import (
    BINDING,
    TIME_LIMIT,
    homes,
    seems_to_date_stock,
    seems_to_hold,
)
from pelln_pipeline.case.headings.synonyms import BRACKETED, Match, by_tag, by_words, words_of
from pelln_pipeline.case.schema.description import Column, Table
from pelln_pipeline.case.schema.tables import LABELS
from pelln_pipeline.errors import Fault
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.wording import listing

# A lorry's 5 is as likely tonnes as its 5000 is kg.
_NEEDS_UNIT = ("capacity_kg", "gross_kg", "weight_limit_kg")
_SAMPLE = 200  # rows


@dataclass(frozen=True)
class Context:
    """What the rest of the case says about a table's headings."""

    mapped: Mapping[str, Match] = field(default_factory=dict)
    tables: Collection[str] = ()

    def meaning(self, heading: str) -> Match | None:
        own = heading if heading in self.mapped else match(heading, self.mapped) if heading else None
        return self.mapped[own] if own else None


class Assignment:
    """`matches` holds the meaning of each place that has one."""

    def __init__(self, table: Table, context: Context, written: list[str], row: int) -> None:
        self._table, self._context, self._written, self._row = table, context, written, row
        self._columns = {column.name: column for column in table.columns}
        self._told: set[int] = set()
        self.matches: dict[int, Match] = {}
        self.faults: list[Fault] = []
        self.notices: list[Message] = []

    def assign(self, tags: list[str], body: pd.DataFrame) -> None:
        numeric = [_is_numeric(body[place].head(_SAMPLE)) for place in range(len(self._written))]
        self._by_mapping(tags)
        self._by_name(numeric)
        self._by_synonym(tags, numeric)
        for place, found in self.matches.items():
            self._check_unit(place, found)
        if not self.faults:
            for place in self._free():
                if seems_to_date_stock(heading := self._written[place], self._table, body[place]):
                    cause = (
                        "This column seems to say when goods arrive, but all stock is there from the start."
                    )
                    remedy = "Move what is still to come to the table arrivals, and remove the column."
                    self._fault(
                        cause, f"{remedy} To plan without it, {self._how_to_map(IGNORE, heading)}.", heading
                    )
                elif not body[place].isin(["", *DASHES]).all():
                    self._check_suspect(self._written[place], numeric[place])
        if told := [
            self._describe(place)
            for place, found in sorted(self.matches.items())
            if self._is_news(place, found)
        ]:
            self.notices.insert(0, message("headings_read_as", table=self._table.name, headings=told))

    def _free(self) -> list[int]:
        return [place for place in range(len(self._written)) if place not in self.matches]

    def _taken(self) -> set[str]:
        return {found.column for found in self.matches.values()}

    def _fault(self, cause: str, remedy: str, column: str, value: str | None = None) -> None:
        self.faults.append(Fault(self._table.name, cause, remedy, self._row, column, value))

    def _how_to_map(self, column: str, heading: str) -> str:
        return f'add a row to the table columns with table {self._table.name}, column {column} and heading "{heading}"'

    def _take(self, place: int, found: Match) -> None:
        if found.column == IGNORE or found.column not in self._taken():
            self.matches[place] = found
        elif found.column not in LABELS:
            self._fault("Two columns have this heading.", "Remove or rename one.", found.column)

    def _by_mapping(self, tags: list[str]) -> None:
        for place, heading in enumerate(self._written):
            if found := self._context.meaning(heading) or self._context.mapped.get(tags[place]):
                self._take(place, replace(found, unit=found.unit or _unit_in(heading, found.column)))
                self._told.add(place)
        for heading, found in self._context.mapped.items():
            is_there = any(column_of(own, self._table)[0] == found.column for own in self._written)
            if found.column not in (IGNORE, *self._taken()) and not is_there:
                others = [own for own, other in self._context.mapped.items() if other.column == found.column]
                if heading == others[0]:
                    cause = "The table columns names this heading, but it is not there."
                    self._fault(
                        cause, "Correct the heading in columns, or remove its row.", found.column, heading
                    )

    def _by_name(self, numeric: list[bool]) -> None:
        mapped = self._taken()
        for place in self._free():
            name, words = column_of(self._written[place], self._table)
            # Figures under "Unit" are no unit's name. They may be the quantity, or the size of a pack.
            if name and name not in mapped and not (name == "unit" and numeric[place]):
                self._take(place, Match(name, words))

    def _by_synonym(self, tags: list[str], numeric: list[bool]) -> None:
        taken = self._taken() | ({"coordinates"} if "latitude" in self._taken() else set())
        rivals: dict[str, dict[int, Match]] = {}
        for place in self._free():
            heading = self._written[place]
            for found in (by_words(heading, self._table) or by_tag(tags[place], self._table))[:1]:
                column = self._columns[found.column]
                found = replace(
                    found, unit=(found.unit or _unit_in(heading, column.name)) if column.is_numeric else ""
                )
                is_readable = not found.unit or self._converts(found) or self._matters(column)
                has_figures = (
                    numeric[place]
                    or not column.is_numeric
                    or column.required
                    or column.name.endswith("itude")
                )
                if column.name not in taken and is_readable and has_figures:
                    rivals.setdefault(column.name, {})[place] = found
        if "latitude" in rivals:
            rivals.pop("coordinates", None)
        for name, places in rivals.items():
            self._choose(self._columns[name], places)
        if "site" in self._columns and "site" not in self._taken():
            self._smallest_area_as_site()

    def _choose(self, column: Column, places: dict[int, Match]) -> None:
        """Of several names the surest will do, but several columns of figures would give different plans."""
        best = min(places, key=lambda place: (places[place].rank, place))
        in_own_unit = [
            place for place, found in places.items() if unit_factor(found.unit or "?", column.name) == 1
        ]
        if (
            own_unit(column.name)
            and len(in_own_unit) == 1
            and len({found.rank for found in places.values()}) == 1
        ):
            self.matches[in_own_unit[0]] = places[in_own_unit[0]]
        elif len(places) == 1 or not (column.is_numeric or column.name in BINDING):
            self.matches[best] = places[best]
        elif self._matters(column):
            headings = listing(f'"{self._written[place]}"' for place in places)
            remedy = f'Head the right one "{column.name}", or {self._how_to_map(column.name, self._written[best])}.'
            self._fault(f"Each of {headings} could be this column.", remedy, column.name)

    def _converts(self, found: Match) -> bool:
        is_of_goods = is_measure_of_goods(found.unit, self._table.name, found.column)
        return is_of_goods or unit_factor(found.unit, found.column) is not None

    def _matters(self, column: Column) -> bool:
        is_demand = column.name == "population" and "demand" not in self._context.tables
        return column.required or column.name in BINDING or is_demand

    def _smallest_area_as_site(self) -> None:
        areas = {found.column: place for place, found in self.matches.items()}
        for area in ("district", "province", "region"):
            if area in areas:
                self.matches[areas[area]] = Match("site", rank=1)
                return

    def _check_unit(self, place: int, found: Match) -> None:
        name, heading = found.column, self._written[place]
        if found.unit not in ("", "%") and not (self._columns[name].is_numeric and self._converts(found)):
            unit = own_unit(name) or (
                "the units in which items counts the goods" if name in BINDING else "the column's own unit"
            )
            remedy = f"Give the figures in {unit}, and remove the words in brackets."
            self._fault("The words in the heading may change the unit.", remedy, name, found.unit)
        elif found.rank and not found.unit and name in _NEEDS_UNIT:
            remedy = f'Write it in the heading, as in "{heading} (kg)" or "{heading} (tonnes)".'
            self._fault("The heading does not say in which unit the weights are.", remedy, name, heading)

    def _check_suspect(self, heading: str, is_numeric: bool) -> None:
        table, taken = self._table, self._taken()
        is_only_figure = is_numeric and table.name == "stock" and not taken & {"initial", "holding_cost"}
        if not heading or not (
            holds := seems_to_hold(heading, table, is_numeric) or ("stock" if is_only_figure else "")
        ):
            return
        own = homes(holds, table)
        absent = [name for name in own if name not in taken]
        if (own and not absent and holds != TIME_LIMIT) or (
            holds == "stock" and not own and "stock" in self._context.tables
        ):
            self.notices.append(
                message("heading_unused", table=table.name, heading=heading, holds=holds, used=own)
            )
            return
        if absent:
            names = listing((f'"{name}"' for name in absent), "or", most=8)
            first = f"If it does, head it {names}. If not,"
        elif holds == "stock":
            first = (
                "Put stock in the table stock, with the columns place, item and initial. To plan without it,"
            )
        elif holds == TIME_LIMIT:
            first = "Only the hours and days in sites, and the shifts in fleet, limit the time. To plan without it,"
        else:
            first = f"The table {table.name} takes no limit. To plan without it,"
        cause = f"This column seems to hold a {holds}, and a plan that left it out could be wrong."
        self._fault(cause, f"{first} {self._how_to_map(IGNORE, heading)}.", heading)

    def _is_news(self, place: int, found: Match) -> bool:
        is_converted = (unit_factor(found.unit, found.column) or 1) != 1 if found.unit else False
        return found.column != IGNORE and (found.rank > 0 or place in self._told or is_converted)

    def _describe(self, place: int) -> Message:
        found = self.matches[place]
        return message(
            "heading_as",
            heading=self._written[place],
            place=place + 1,
            column=found.column,
            assumed_unit="" if found.unit else own_unit(found.column),
            factor=(found.unit and unit_factor(found.unit, found.column)) or 1,
        )


def _unit_in(heading: str, column: str) -> str:
    """A unit that fits the column, in brackets or as the last word."""
    parts = BRACKETED.fullmatch(heading)
    last = parts[2] if parts else " ".join(words_of(heading)[-1:])
    return last if last and unit_factor(last, column) else ""


def _is_numeric(cells: pd.Series) -> bool:
    filled = cells[~cells.isin(["", *DASHES])]
    return len(filled) > 0 and bool(filled.str.match(r"\D{0,4}\d").mean() >= 0.5)
