"""From the sheets of a workbook to grids of cells."""

import datetime
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import ParseError

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from pelln_pipeline.case.cells.text import EXACT, SHOWN_UNIT
from pelln_pipeline.case.files.limits import check_bytes, check_grid
from pelln_pipeline.case.files.sheet_xml import read_index, survey
from pelln_pipeline.errors import CaseError, Fault

GUIDE_SHEET = "Read me"  # of a workbook that Pelln wrote
_DAMAGE = (CalamineError, OSError, zipfile.BadZipFile, zlib.error, EOFError, KeyError, ParseError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._archive() as archive, path.open("rb") as file:
            check_bytes(path.name, sum(part.file_size for part in archive.infolist()), unpacked=True)
            self._index = read_index(archive)
            self._book = CalamineWorkbook.from_filelike(file)

    @property
    def sheets(self) -> list[str]:
        return [name for name in self._book.sheet_names if name != GUIDE_SHEET]

    def cells(self, name: str | None, table: str) -> tuple[pd.DataFrame, set[int]]:
        """And the numbers of the hidden rows. Without a name, of the first sheet."""
        name = name or next(iter(self.sheets), "")
        with self._archive() as archive:
            found = survey(archive, self._index, name)
            check_grid(table, found.rows, found.columns, sheet=True)
            sheet = self._book.get_sheet_by_name(name)
            rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges
        for (row, column), unit in found.units.items():
            if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
                rows[row][column] = cell_text(rows[row][column]) + SHOWN_UNIT + unit
        cells = pd.DataFrame(dict(enumerate(map(_column, zip(*rows, strict=True)))), dtype="str")
        if found.unusable:
            cells = cells.reindex(range(found.rows), columns=range(found.columns)).astype("str").fillna("")
            for place, text in found.unusable.items():
                cells.iat[place] = text
        # A name merged down several rows belongs to each; left blank, it could mean every item.
        for (top, left), (bottom, _) in merged or ():
            if top < len(cells) and left < cells.shape[1]:
                cells.iloc[top : bottom + 1, left] = cells.iat[top, left]
        return cells, found.hidden_rows

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                yield archive
        except _DAMAGE as error:
            cause = f"The workbook cannot be read ({error})."
            remedy = "Save it again as .xlsx, without a password."
            raise CaseError([Fault(self._path.name, cause, remedy)]) from None


def _column(cells: tuple[object, ...]) -> list[str]:
    return [cell if type(cell) is str else cell_text(cell) for cell in cells]


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # A workbook holds every number as a float, but the site named 7 is not "7.0".
        if cell.is_integer():
            return str(int(cell))
        text = repr(cell)
        return text + EXACT if text[-4:-3] == "." else text
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell if isinstance(cell, str) else str(cell).lower()
