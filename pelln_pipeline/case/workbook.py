"""From the sheets of a workbook to grids of cells."""

import datetime
from pathlib import Path

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from pelln_pipeline.errors import CaseError, Fault


class Workbook:
    def __init__(self, path: Path) -> None:
        self._name = path.name
        try:
            with path.open("rb") as file:
                self._book = CalamineWorkbook.from_filelike(file)
        except (CalamineError, OSError) as error:
            raise self._unreadable(error) from None

    @property
    def sheets(self) -> list[str]:
        return list(self._book.sheet_names)

    def cells(self, sheet: str) -> pd.DataFrame:
        try:
            rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise self._unreadable(error) from None
        return pd.DataFrame([[_text(cell) for cell in row] for row in rows], dtype="str")

    def _unreadable(self, error: Exception) -> CaseError:
        cause = f"The workbook cannot be read ({error})."
        return CaseError([Fault(self._name, cause, "Save it again as .xlsx, without a password.")])


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    # A workbook holds every number as a float, but the site named 7 is not "7.0".
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return str(cell)
