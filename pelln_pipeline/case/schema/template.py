"""A workbook to fill in: an example on each sheet, a note on each heading, and drop-downs."""

import datetime
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from pelln_pipeline.case.files.workbook import GUIDE_SHEET
from pelln_pipeline.case.schema.description import Column
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import DEFAULTS, SETTINGS

_LAST_ROW = 5000  # of the drop-downs
_SCENARIO_COLUMNS = ("scenario", "study", "objective", "budget", "method", "epsilon", "confidence")


def write_workbook(
    path: Path, example: Mapping[str, pd.DataFrame], sheets: Collection[str], about: str
) -> None:
    """`example` holds cells as text, and `about` says on the guide where they come from."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#DDE8F0", "bottom": 1})
        _guide(book, heading, about)
        for table in (table for table in TABLES.values() if table.name in sheets):
            sheet, rows = book.add_worksheet(table.name), example.get(table.name, pd.DataFrame())
            sheet.freeze_panes(1, 0)
            columns = [c for c in table.columns if table.name != "scenarios" or c.name in _SCENARIO_COLUMNS]
            for place, column in enumerate(columns):
                column = SETTINGS.get(column.name, column) if table.name == "scenarios" else column
                # As text, Excel leaves the code 007 and the ratio 1/4 alone.
                as_text = column.kind in ("text", "ratio", "time") and column.name != "value"
                sheet.set_column(
                    place,
                    place,
                    24 if as_text else 16,
                    book.add_format({"num_format": "@"}) if as_text else None,
                )
                sheet.write_string(0, place, column.name, heading)
                sheet.write_comment(0, place, _note(column), {"x_scale": 2, "y_scale": 1.4})
                if rule := _drop_down(column):
                    sheet.data_validation(1, place, _LAST_ROW, place, rule)
                if table.name != "settings":
                    sheet.write_column(
                        1, place, [_value(text, as_text) for text in rows.get(column.name, ())]
                    )
            if table.name == "settings":
                _settings(sheet, dict(zip(rows["setting"], rows["value"], strict=True)))


def _guide(book: Any, heading: Any, about: str) -> None:
    sheet, wrapped = book.add_worksheet(GUIDE_SHEET), book.add_format({"text_wrap": True, "valign": "top"})
    sheet.set_column(0, 1, 24, wrapped)
    sheet.set_column(2, 2, 100, wrapped)
    sheet.write_row(0, 0, ["Sheet", "Needed", "What it holds"], heading)
    for row, table in enumerate(TABLES.values(), start=1):
        sheet.write_row(row, 0, [table.name, table.needed, table.note.replace("`", "")])
    advice = f"Replace the example's rows with yours; point at a heading to see its note. {about}"
    sheet.write_string(len(TABLES) + 2, 2, advice)


def _settings(sheet: Any, given: Mapping[str, str]) -> None:
    """Every setting has a row, and a blank value keeps its default."""
    for row, (name, setting) in enumerate(SETTINGS.items(), start=1):
        sheet.write_row(row, 0, [name, _value(given.get(name, ""), as_text=False)])
        default = (
            f" The default is {setting.blank or DEFAULTS[name]}."
            if DEFAULTS.get(name) not in (None, "")
            else ""
        )
        sheet.write_comment(
            row, 0, f"{setting.note} Enter {setting.accepts}.{default}", {"x_scale": 2, "y_scale": 1.4}
        )
        if rule := _drop_down(setting):
            sheet.data_validation(row, 1, row, 1, rule)


def _note(column: Column) -> str:
    return f"{column.note} Enter {column.accepts}." + (f" Blank: {column.blank}." if column.blank else "")


def _drop_down(column: Column) -> dict[str, Any] | None:
    if choices := column.choices or (("true", "false") if column.kind == "flag" else ()):
        return {"validate": "list", "source": list(choices)}
    if len(column.references) == 1:
        names = f"{column.references[0]}!$A$2:$A${_LAST_ROW}"
        return {"validate": "list", "source": f"={names}", "error_type": "warning"}
    return None


def _value(text: str, as_text: bool) -> object:
    if not as_text and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return datetime.date.fromisoformat(text)
    return float(text) if not as_text and re.fullmatch(r"[\d.]+", text) else text
