"""What the workbook reader does not tell: how far a sheet reaches, which cells hold no usable value, and the
units that their formats show.

It would allocate the whole rectangle, and it reads an error such as #REF! as a blank, which could lift a limit.
"""

import re
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree

_CHUNK = 1 << 22
_CELL = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
_FAR_COLUMN = re.compile(rb' r="([F-Z]|[A-Z]{2,3})\d+"[^>]*(?<!/)>')
_CELL_START = re.compile(_CELL)
_ERROR = re.compile(rb' t="e"[^>]*(?<!/)>')
_NO_RESULT = re.compile(rb"f(?:>| [^>]*/>)\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>")
_HIDDEN_ROW = re.compile(rb'row r="(\d+)"[^>]*? hidden="(?:1|true)"[^>]*(?<!/)>')
_VALUE = re.compile(rb"v>(#[^<]*)<")
_RESULT = re.compile(rb"f(?:>| [^>]*/>)\s*<(?:\w+:)?v>([^<]+)<")
_STYLE = re.compile(rb' s="(\d+)"')
_FORMAT = re.compile(r'(?:General|[#0?,. ]*[#0?])((?:"[^"]*"|\\.| )+)')
_LOOK_BACK = 10_000  # bytes, which hold the longest formula
NOT_CALCULATED = "=(not calculated)"


@dataclass
class Survey:
    rows: int = 0
    columns: int = 5  # narrower sheets are not told apart
    unusable: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    hidden_rows: set[int] = field(default_factory=set)  # from 1
    units: dict[tuple[int, int], str] = field(default_factory=dict)


class Index(NamedTuple):
    parts: dict[str, str]  # the file in the archive for each sheet's name
    units: dict[bytes, str]  # by the number of a style
    awaits_calculation: bool  # A program wrote it, and asks that the formulas be worked out on opening.


def read_index(archive: zipfile.ZipFile) -> Index:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        parts[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    awaits = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
    return Index(parts, _units_of_styles(archive), awaits)


def _units_of_styles(archive: zipfile.ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    units = {own.get("numFmtId"): _unit(own.get("formatCode", "")) for own in styles.iterfind("{*}numFmts/*")}
    shown = (units.get(style.get("numFmtId")) for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % number: unit for number, unit in enumerate(shown) if unit}


def _unit(code: str) -> str:
    """The words after the figure in a format such as `0.0 "MT"`.

    A comma after the last digit shows thousands, so the words there are not the unit of the cell's own number.
    """
    found = _FORMAT.fullmatch(re.sub(r"\[[^]]*]|[_*].", "", code.partition(";")[0]))
    words = re.sub(r'["\\]', "", found[1]).strip() if found else ""
    return words if words[:1].isalpha() else ""


def survey(archive: zipfile.ZipFile, index: Index, sheet: str) -> Survey:
    found, carried = Survey(), b""
    results: dict[tuple[int, int], bytes] = {}  # of formulas
    with archive.open(index.parts[sheet]) as file:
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
            for result in _RESULT.finditer(xml) if index.awaits_calculation else ():
                if cell := _cell_before(xml, result.start()):
                    results[_place(cell)] = result[1]
            for cell in _CELL_START.finditer(xml) if index.units else ():
                if (style := _STYLE.search(cell[0])) and style[1] in index.units:
                    found.units[_place(cell)] = index.units[style[1]]
    if set(results.values()) == {b"0"}:  # XlsxWriter's result for any formula
        found.unusable |= dict.fromkeys(results, NOT_CALCULATED)
    return found


def _cell_before(xml: bytes, end: int) -> re.Match[bytes] | None:
    for reach in (200, _LOOK_BACK):
        if cells := list(_CELL_START.finditer(xml, max(end - reach, 0), max(end, 0))):
            return cells[-1]
    return None


def _note(found: Survey, cell: re.Match[bytes] | None, text: str) -> None:
    if cell:
        found.unusable[_place(cell)] = text


def _place(cell: re.Match[bytes]) -> tuple[int, int]:
    return int(cell[2]) - 1, _column(cell[1]) - 1


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
