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

from pelln_pipeline.case.cells.text import EXACT
from pelln_pipeline.case.files.limits import check_bytes, check_grid
from pelln_pipeline.case.files.sheet_xml import sheet_parts, survey
from pelln_pipeline.errors import CaseError, Fault

_DAMAGE = (CalamineError, OSError, zipfile.BadZipFile, zlib.error, EOFError, KeyError, ParseError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._archive() as archive, path.open("rb") as file:
            check_bytes(path.name, sum(part.file_size for part in archive.infolist()), unpacked=True)
            self._parts = sheet_parts(archive)
            self._book = CalamineWorkbook.from_filelike(file)

    @property
    def sheets(self) -> list[str]:
        return list(self._book.sheet_names)

    def cells(self, name: str, table: str) -> tuple[pd.DataFrame, set[int]]:
        """And the numbers of the hidden rows."""
        with self._archive() as archive:
            found = survey(archive, self._parts[name])
            check_grid(table, found.rows, found.columns, sheet=True)
            sheet = self._book.get_sheet_by_name(name)
            rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges
        cells = pd.DataFrame(dict(enumerate(map(_column, zip(*rows, strict=True)))), dtype="str")
        if found.unusable:
            cells = cells.reindex(range(found.rows), columns=range(found.columns)).fillna("").astype("str")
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
    return [cell if type(cell) is str else _text(cell) for cell in cells]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A workbook holds every number as a float, but the site named 7 is not "7.0".
        if cell.is_integer():
            return str(int(cell))
        text = repr(cell)
        return text + EXACT if text[-4:-3] == "." else text
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return str(cell).lower()
