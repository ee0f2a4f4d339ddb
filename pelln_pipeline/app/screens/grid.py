"""A table as the grid shows it: a page of its rows, and what each column is read as."""

from typing import Any

from pelln_pipeline.app.pages import label
from pelln_pipeline.app.tables.editing import Tables
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.cells.conversions import own_unit
from pelln_pipeline.case.schema.description import Column
from pelln_pipeline.case.schema.tables import TABLES

# What a new table shows beside its required columns. The others can be added.
_USUAL = ("population", "latitude", "longitude", "per_person", "initial", "count", "shift_minutes", "shifts")
_PAGE_ROWS = 2000  # The page fetches its rows again after each edit.
_UNITS = {
    "kg": ("kg", "tonnes", "lb"),
    "minutes": ("minutes", "hours", "seconds"),
    "km": ("km", "miles", "m"),
}


def grid_data(tables: Tables, name: str, row: int) -> dict[str, Any]:
    sheet, first = with_headings(tables[name]), max(row - 1, 0) // _PAGE_ROWS * _PAGE_ROWS
    headings, by_name = sheet.headings, {column.name: column for column in sheet.table.columns}
    columns = []
    for place in range(sheet.width):
        column = by_name.get(found.column) if (found := headings.matches.get(place)) else None
        columns.append(
            {
                "heading": "".join(sheet.rows[headings.row][place : place + 1]),
                "name": column.name if column else "",
                "label": label(column.name) if column else "Not used" * headings.is_list,
                "note": f"{column.note} Enter {column.accepts}." if column else "",
                "is_numeric": bool(column and column.is_numeric),
                "choices": _choices(tables, column) if column else [],
                "unit": found.unit if found else "",
                "units": _UNITS.get(own_unit(column.name), ())
                if column and found and found.rank + len(found.unit)
                else (),
            }
        )
    return {
        "table": name,
        "first": first,
        "page_rows": _PAGE_ROWS,
        "total": len(sheet.rows),
        "rows": sheet.rows[first : first + _PAGE_ROWS],
        "heading_row": headings.row,
        "is_list": headings.is_list,
        "is_empty": not any(sheet.rows[headings.row + 1 :]),
        "columns": columns,
        "absent": [column.name for column in sheet.table.columns if column.name not in sheet.places],
    }


def with_headings(sheet: Sheet) -> Sheet:
    if not sheet.rows:
        sheet.rows = [[one.name for one in sheet.table.columns if one.required or one.name in _USUAL]]
    return sheet


def _choices(tables: Tables, column: Column) -> list[str]:
    names = (
        row.get(TABLES[source].columns[0].name, "")
        for source in column.references
        for row in tables[source].records().values()
    )
    return [*column.choices, *filter(None, dict.fromkeys(names))]
