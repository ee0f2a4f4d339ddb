"""Reading a folder of CSV files, or a workbook, as text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pelln_pipeline.case.csv_cells import csv_cells
from pelln_pipeline.case.decode import decode
from pelln_pipeline.case.header import plain_name, under_headings
from pelln_pipeline.case.tables import TABLES
from pelln_pipeline.case.wording import nearest
from pelln_pipeline.case.workbook import Workbook
from pelln_pipeline.errors import CaseError, Fault

_GIVE_A_CASE = "Give a folder of CSV files, one .xlsx workbook, or sari for the example."


@dataclass(frozen=True, eq=False)
class RawCase:
    """Every cell as text, "" for blank. The column `row` holds the number that a spreadsheet shows."""

    tables: dict[str, pd.DataFrame]
    notices: tuple[str, ...] = ()


def case_files(path: Path) -> list[Path]:
    """Exactly the files that `read_case` reads."""
    if _is_workbook(path):
        return [path]
    return [file for file in _csv_files(path) if plain_name(file.stem) in TABLES]


def read_case(path: Path) -> RawCase:
    if _is_workbook(path):
        book = Workbook(path)
        return _read_tables(path, [(plain_name(sheet), sheet) for sheet in book.sheets], book.cells)
    sources = [(plain_name(file.stem), file.name) for file in _csv_files(path)]
    return _read_tables(path, sources, lambda name: _file_cells(path / name))


def _is_workbook(path: Path) -> bool:
    try:
        if path.is_dir():
            return False
        if path.is_file() and path.suffix.lower() == ".xlsx":
            return True
        cause = (
            "This is neither a folder nor a workbook." if path.exists() else "There is nothing at this path."
        )
    except OSError as error:
        raise _unreadable(str(path), error) from None
    raise CaseError([Fault(str(path), cause, _GIVE_A_CASE)])


def _csv_files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise _unreadable(str(folder), error) from None
    return [file for file in files if file.suffix.lower() == ".csv" and not file.name.startswith((".", "~"))]


def _file_cells(file: Path) -> pd.DataFrame:
    table = plain_name(file.stem)
    try:
        content = file.read_bytes()
    except OSError as error:
        raise _unreadable(table, error) from None
    return csv_cells(decode(content, table), table)


def _unreadable(name: str, error: OSError) -> CaseError:
    remedy = "Check that it is what it should be and that you are allowed to read it."
    return CaseError([Fault(name, f"It cannot be read ({error.strerror}).", remedy)])


def _read_tables(
    path: Path, sources: Iterable[tuple[str, str]], cells: Callable[[str], pd.DataFrame]
) -> RawCase:
    """`sources` pairs the name of a table with that of the file or sheet which holds it."""
    tables: dict[str, pd.DataFrame] = {}
    seen: dict[str, str] = {}
    notices: list[str] = []
    faults: list[Fault] = []
    for name, source in sources:
        if name not in TABLES:
            match = nearest(name, TABLES, cutoff=0.7)
            hint = f' Did you mean "{match}"?' if match else ""
            notices.append(f'Ignored "{source}", which is not a table of a case.{hint}')
        elif seen.setdefault(name, source) != source:
            faults.append(Fault(name, f'Both "{seen[name]}" and "{source}" hold this table.', "Remove one."))
        else:
            try:
                tables[name], ignored = under_headings(cells(source), TABLES[name])
                notices += ignored
            except CaseError as error:
                faults += error.faults
    if not seen:
        faults.append(Fault(str(path), "It holds no table of a case, such as sites or items.", _GIVE_A_CASE))
    if faults:
        raise CaseError(faults)
    return RawCase(tables, tuple(notices))
