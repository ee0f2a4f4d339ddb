"""The table `columns`, in which a planner says what their own sheets and headings stand for."""

from dataclasses import dataclass, field

import pandas as pd

from pelln_pipeline.case.cells.conversions import is_measure_of_goods, own_unit, unit_factor
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.headings.synonyms import Match
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.wording import suggest
from pelln_pipeline.errors import Fault
from pelln_pipeline.wording import listing

IGNORE = "ignore"


@dataclass
class ColumnMap:
    headings: dict[str, dict[str, Match]] = field(default_factory=dict)  # by table, then by heading
    # By table: a name, and the row that gives it.
    sheets: dict[str, tuple[str, int]] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


def is_mapping(rows: pd.DataFrame) -> bool:
    """A sheet of this name may just as well describe the others."""
    return "table" in rows and ("heading" in rows or "sheet" in rows)


def read_mapping(rows: pd.DataFrame) -> ColumnMap:
    mapping = ColumnMap()
    if is_mapping(rows):
        cells = rows.reindex(columns=list(TABLES["columns"].column_names), fill_value="")
        for row, texts in zip(rows["row"].tolist(), cells.to_numpy().tolist(), strict=True):
            if texts[0] and (fault := _add(mapping, row, *texts)):
                mapping.faults.append(fault)
    return mapping


def _add(
    mapping: ColumnMap, row: int, named: str, column: str, heading: str, unit: str, sheet: str
) -> Fault | None:
    if (table := match(named, TABLES)) is None:
        remedy = suggest(named, TABLES, "Enter one of Pelln's tables, such as sites or stock.")
        return Fault("columns", "There is no such table.", remedy, row, "table", named)
    if sheet and (first := mapping.sheets.setdefault(table, (sheet, row)))[0] != sheet:
        return Fault(
            "columns", f"Row {first[1]} names another sheet for {table}.", "Keep one.", row, "sheet", sheet
        )
    if not column and not heading:
        return None
    choices = (*TABLES[table].column_names, IGNORE)
    if (name := match(column, choices)) is None:
        remedy = suggest(column, choices, f"Enter {listing(choices, 'or', most=20)}.")
        return Fault(
            "columns", f"The table {table} has no such column.", remedy, row, "column", column or None
        )
    if not heading:
        return Fault(
            "columns", "The cell is blank.", "Enter the heading as your file has it.", row, "heading"
        )
    if unit and name != IGNORE and not (unit_factor(unit, name) or is_measure_of_goods(unit, table, name)):
        remedy = (
            f"Enter {own_unit(name) or 'units, thousands'} or another unit of that kind, or leave it blank."
        )
        return Fault("columns", f"This unit cannot be converted for {name}.", remedy, row, "unit", unit)
    if mapping.headings.setdefault(table, {}).setdefault(heading, Match(name, unit)) != Match(name, unit):
        return Fault(
            "columns",
            "An earlier row gives this heading another meaning.",
            "Keep one.",
            row,
            "heading",
            heading,
        )
    return None
