"""What the workbook reader does not tell: how far a sheet reaches, and which cells hold no usable value.

It would allocate the whole rectangle, and it reads an error such as #REF! as a blank, which could lift a limit.
"""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

_CHUNK = 1 << 22
_CELL = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
_FAR_COLUMN = re.compile(rb' r="([F-Z]|[A-Z]{2,3})\d+"[^>]*(?<!/)>')
_CELL_START = re.compile(_CELL)
_ERROR = re.compile(rb' t="e"[^>]*(?<!/)>')
_NO_RESULT = re.compile(rb"f(?:>| [^>]*/>)\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>")
_HIDDEN_ROW = re.compile(rb'row r="(\d+)"[^>]*? hidden="(?:1|true)"[^>]*(?<!/)>')
_VALUE = re.compile(rb"v>(#[^<]*)<")
_LOOK_BACK = 10_000  # bytes, which hold the longest formula
NOT_CALCULATED = "=(not calculated)"


@dataclass
class Survey:
    rows: int = 0
    columns: int = 5  # narrower sheets are not told apart
    unusable: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    hidden_rows: set[int] = field(default_factory=set)  # from 1


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file in the archive for each sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        parts[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def survey(archive: zipfile.ZipFile, part: str) -> Survey:
    found, carried = Survey(), b""
    with archive.open(part) as file:
        while chunk := file.read(_CHUNK):
            xml = carried + chunk
            carried = xml[-_LOOK_BACK:]
            found.columns = max([found.columns, *map(_column, set(_FAR_COLUMN.findall(xml)))])
            end = max(xml.rfind(b"</c>"), xml.rfind(b":c>"))
            if last := _cell_before(xml, end):
                found.rows = max(found.rows, int(last[2]))
            found.hidden_rows.update(map(int, _HIDDEN_ROW.findall(xml)))
            for error in _ERROR.finditer(xml):
                value = _VALUE.search(xml, error.end(), error.end() + _LOOK_BACK)
                _note(found, _cell_before(xml, error.end()), value[1].decode() if value else "#ERROR!")
            for formula in _NO_RESULT.finditer(xml):
                cell = _cell_before(xml, formula.start())
                if cell and b't="str"' not in cell[0]:  # A formula may give empty text on purpose.
                    _note(found, cell, NOT_CALCULATED)
    return found


def _cell_before(xml: bytes, end: int) -> re.Match[bytes] | None:
    for reach in (200, _LOOK_BACK):
        if cells := list(_CELL_START.finditer(xml, max(end - reach, 0), max(end, 0))):
            return cells[-1]
    return None


def _note(found: Survey, cell: re.Match[bytes] | None, text: str) -> None:
    if cell:
        found.unusable[int(cell[2]) - 1, _column(cell[1]) - 1] = text


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
