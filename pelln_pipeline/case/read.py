"""Reading a folder of CSV files, or a workbook, as text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pelln_pipeline.case.files.csv_cells import csv_cells, find_delimiter
from pelln_pipeline.case.files.decode import Decoder
from pelln_pipeline.case.files.header import under_headings
from pelln_pipeline.case.files.headings import match, plain_name
from pelln_pipeline.case.files.limits import check_bytes
from pelln_pipeline.case.files.workbook import Workbook
from pelln_pipeline.case.tables import TABLES
from pelln_pipeline.case.wording import nearest
from pelln_pipeline.errors import CaseError, Fault

_GIVE_A_CASE = "Give a folder of CSV files, one .xlsx workbook, or sari for the example."
_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")
GUIDE_SHEET = "Read me"


@dataclass(frozen=True, eq=False)
class RawCase:
    """Every cell as text, "" for blank. The column `row` holds the number that a spreadsheet shows."""

    tables: dict[str, pd.DataFrame]
    notices: tuple[str, ...] = ()
    delimiters: dict[str, str] = field(default_factory=dict)  # by table; "" for a sheet
    faults: tuple[Fault, ...] = ()  # of the tables that could not be read


def case_files(path: Path) -> list[Path]:
    """Exactly the files that `read_case` reads. One that is too large is refused here, unread."""
    files = [path] if _is_workbook(path) else _table_files(path)
    for file in files:
        try:
            check_bytes(file.name, file.stat().st_size)
        except OSError as error:
            raise _unreadable(file.name, error) from None
    return files


def read_case(path: Path) -> RawCase:
    files = case_files(path)
    if files and files[0].suffix.lower() in _WORKBOOKS:
        book = Workbook(files[0])
        sheets = [(sheet, sheet) for sheet in book.sheets if sheet != GUIDE_SHEET]
        return _read_tables(path, sheets, lambda sheet, table: (book.cells(sheet, table), ""), [])
    decoder = Decoder({match(file.stem, TABLES) or "": _content(file) for file in files})

    def cells(_: str, table: str) -> tuple[pd.DataFrame, str]:
        text = decoder.text(table)
        delimiter = find_delimiter(text, TABLES[table])
        return csv_cells(text, delimiter, table), delimiter

    sources = [
        (file.stem, file.name) for file in _listed(path) if file in files or file.suffix.lower() == ".csv"
    ]
    return _read_tables(path, sources, cells, decoder.notices)


def _is_workbook(path: Path) -> bool:
    try:
        if path.is_dir():
            return False
        if path.is_file() and path.suffix.lower() in _WORKBOOKS:
            return True
        cause = (
            "This is neither a folder nor an .xlsx workbook."
            if path.exists()
            else "There is nothing at this path."
        )
    except OSError as error:
        raise _unreadable(str(path), error) from None
    raise CaseError([Fault(str(path), cause, _GIVE_A_CASE)])


def _table_files(folder: Path) -> list[Path]:
    """A folder without CSV tables may hold one workbook instead."""
    files = _listed(folder)
    tables = [file for file in files if file.suffix.lower() in _TEXT and match(file.stem, TABLES)]
    books = [file for file in files if file.suffix.lower() in _WORKBOOKS]
    return tables or (books if len(books) == 1 else [])


def _listed(folder: Path) -> list[Path]:
    try:
        return [file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~"))]
    except OSError as error:
        raise _unreadable(str(folder), error) from None


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise _unreadable(file.name, error) from None


def _unreadable(name: str, error: OSError) -> CaseError:
    remedy = "Check that it is what it should be and that you are allowed to read it."
    return CaseError([Fault(name, f"It cannot be read ({error.strerror}).", remedy)])


def _read_tables(
    path: Path,
    sources: Iterable[tuple[str, str]],
    cells: Callable[[str, str], tuple[pd.DataFrame, str]],
    notices: list[str],
) -> RawCase:
    """`sources` pairs the name of a table, as written, with that of the file or sheet which holds it."""
    tables: dict[str, pd.DataFrame] = {}
    seen: dict[str, str] = {}
    delimiters: dict[str, str] = {}
    faults: list[Fault] = []
    for written, source in sources:
        if (name := match(written, TABLES)) is None:
            close = nearest(plain_name(written), TABLES, cutoff=0.7)
            hint = f' Did you mean "{close}"?' if close else ""
            notices.append(f'Ignored "{source}", which is not a table of a case.{hint}')
        elif seen.setdefault(name, source) != source:
            faults.append(Fault(name, f'Both "{seen[name]}" and "{source}" hold this table.', "Remove one."))
        else:
            try:
                grid, delimiters[name] = cells(source, name)
                tables[name], ignored = under_headings(grid, TABLES[name], delimiters[name])
                notices += ignored
            except CaseError as error:
                faults += error.faults
    if not seen:
        raise CaseError(
            [Fault(str(path), "It holds no table of a case, such as sites or items.", _GIVE_A_CASE)]
        )
    if whole_file := [fault for fault in faults if fault.table not in TABLES]:
        raise CaseError(whole_file[:1])
    return RawCase(tables, tuple(notices), delimiters, tuple(faults))
