"""Reading a folder of CSV files, or a workbook, as text."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd

from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.files.csv_cells import csv_cells, find_delimiter
from pelln_pipeline.case.files.decode import Decoder, is_encoding
from pelln_pipeline.case.files.limits import check_bytes
from pelln_pipeline.case.files.sources import TableSource, sources_by_table
from pelln_pipeline.case.files.workbook import Workbook
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.headings.header import under_headings
from pelln_pipeline.case.headings.mapping import ColumnMap, is_mapping, read_mapping
from pelln_pipeline.case.headings.matching import match, plain_name
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.wording import nearest
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message

_GIVE_A_CASE = "Give a folder of CSV files, one .xlsx workbook, or sari for the example."
_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")
GUIDE_SHEET = "Read me"


class Grid(NamedTuple):
    cells: pd.DataFrame
    delimiter: str  # that parted them; "" for a sheet
    hidden_rows: Collection[int] = ()


Cells = Callable[[TableSource, str, Context], Grid]


@dataclass(frozen=True, eq=False)
class RawCase:
    """Every cell as text, "" for blank. The column `row` holds the number that a spreadsheet shows."""

    tables: dict[str, pd.DataFrame]
    notices: tuple[Message, ...] = ()
    delimiters: dict[str, str] = field(default_factory=dict)  # by table; "" for a sheet
    faults: tuple[Fault, ...] = ()  # of the tables that could not be read


def case_files(path: Path) -> list[Path]:
    """Exactly the files that `read_case` reads. One that is too large is refused here, unread."""
    files = [path] if _is_workbook(path) else _table_files(path)
    for file in files:
        _check_size(file)
    return files


def read_case(path: Path, overrides: Mapping[str, str] = MappingProxyType({})) -> RawCase:
    """Of `overrides`, the values of `--set`, only encoding bears on the reading."""
    files = case_files(path)
    if _is_one_workbook(files):
        sheets, sheet = _sheets(files[0])
        return _read_tables(path, sheets, _mapping(sheets, sheet), sheet, [])
    listed = [file for file in _listed(path) if file in files or file.suffix.lower() == ".csv"]
    alone = _alone(path)
    sources, mapping, outranked = _folder_sources(listed, alone)
    held = sources_by_table(sources, mapping)
    encoding = _encoding(_rows(held.get("settings", []), "settings", alone, mapping), overrides)
    texts = {table: _content(path / own[0].name) for table, own in held.items() if own and not own[0].book}
    decoder = Decoder(texts, encoding)

    def cells(source: TableSource, table: str, context: Context) -> Grid:
        return alone(source, table, context) if source.book else _grid(decoder, table, context)

    decoder.notices += [
        message("two_sources", table=table, file=held[table][0].name, other=other.name)
        for table, other in outranked
    ]
    return _read_tables(path, sources, mapping, cells, decoder.notices)


def with_table(raw: RawCase, table: str, file: Path) -> RawCase:
    """With that table from a file of its own: a CSV file, or a workbook's sheet of that name or else its first."""
    sources, cells = (
        _sheets(file) if file.suffix.lower() in _WORKBOOKS else ([_source(file)], _alone(file.parent))
    )
    source = (sources_by_table(sources, ColumnMap()).get(table) or sources)[0]
    grid, delimiter, _ = cells(source, table, Context())
    rows, notices = under_headings(grid, TABLES[table], delimiter, Context())
    faults = tuple(fault for fault in raw.faults if fault.table != table)
    return RawCase(
        raw.tables | {table: rows}, (*raw.notices, *notices), raw.delimiters | {table: delimiter}, faults
    )


def setting_cells(path: Path) -> list[tuple[str, str]]:
    """Each name and value in settings and scenarios, as written, without reading the other tables."""
    files = case_files(path)
    cells = _alone(path)
    sources, cells = (
        _sheets(files[0]) if _is_one_workbook(files) else (_folder_sources(files, cells)[0], cells)
    )
    mapping = _mapping(sources, cells)
    held = sources_by_table(sources, mapping)
    settings, scenarios = (
        _rows(held.get(name, []), name, cells, mapping) for name in ("settings", "scenarios")
    )
    pairs = settings.reindex(columns=["setting", "value"], fill_value="").to_numpy().tolist()
    pairs += [(name, text) for name, column in scenarios.items() for text in column.unique()]
    return [(str(name), str(text)) for name, text in pairs]


def _sheets(file: Path) -> tuple[list[TableSource], Cells]:
    book = Workbook(file)

    def cells(source: TableSource, table: str, _: Context) -> Grid:
        return _sheet(book, source.name, table)

    return [TableSource(sheet, sheet) for sheet in book.sheets if sheet != GUIDE_SHEET], cells


def _sheet(book: Workbook, name: str, table: str) -> Grid:
    cells, hidden_rows = book.cells(name, table)
    return Grid(cells, "", hidden_rows)


def _is_one_workbook(files: Sequence[Path]) -> bool:
    return len(files) == 1 and files[0].suffix.lower() in _WORKBOOKS


def _folder_sources(
    files: Sequence[Path], cells: Cells
) -> tuple[list[TableSource], ColumnMap, list[tuple[str, TableSource]]]:
    """The text files and the sheets, and each sheet that is left out since a text file holds its table."""
    texts = [_source(file) for file in files if file.suffix.lower() in _TEXT]
    sheets = [sheet for file in files if file.suffix.lower() in _WORKBOOKS for sheet in _sheets_beside(file)]
    mapping = _mapping(texts if "columns" in sources_by_table(texts, ColumnMap()) else sheets, cells)
    in_text = sources_by_table(texts, mapping)
    outranked = [
        (table, sheet)
        for table, own in sources_by_table(sheets, mapping).items()
        if in_text.get(table)
        for sheet in own
    ]
    left_out = {sheet for _, sheet in outranked}
    return [*texts, *(sheet for sheet in sheets if sheet not in left_out)], mapping, outranked


def _sheets_beside(file: Path) -> Iterator[TableSource]:
    """A workbook that is named for a table gives its sheet of that name, or else its first."""
    is_table = bool(sources_by_table([_source(file)], ColumnMap()))
    try:
        names = [sheet for sheet in Workbook(file).sheets if sheet != GUIDE_SHEET]
    except CaseError:
        if is_table:
            raise
        return  # Nothing says that it belongs to the case.
    if is_table and names:
        own = next((name for name in names if match(name, [file.stem])), names[0])
        yield TableSource(file.stem, file.name, file.name, own)
    else:
        yield from (TableSource(name, f"{file.name}, sheet {name}", file.name, name) for name in names)


def _source(file: Path) -> TableSource:
    return TableSource(file.stem, file.name)


def _grid(decoder: Decoder, table: str, context: Context) -> Grid:
    text = decoder.text(table)
    delimiter = find_delimiter(text, TABLES[table], context.mapped)
    return Grid(csv_cells(text, delimiter, table), delimiter)


def _alone(folder: Path) -> Cells:
    """Reads a file without regard to the others, to learn how to read those."""
    book = cache(lambda name: Workbook(folder / name))

    def cells(source: TableSource, table: str, context: Context) -> Grid:
        if source.book:
            return _sheet(book(source.book), source.sheet, table)
        file = folder / source.name
        _check_size(file)
        return _grid(Decoder({table: _content(file)}), table, context)

    return cells


def _rows(sources: Sequence[TableSource], table: str, cells: Cells, mapping: ColumnMap) -> pd.DataFrame:
    """Empty if there is a fault, which is reported when all the tables are read."""
    with suppress(CaseError):
        for source in sources:
            context = Context(mapping.headings.get(table, {}))
            grid, delimiter, _ = cells(source, table, context)
            return under_headings(grid, TABLES[table], delimiter, context)[0]
    return pd.DataFrame()


def _mapping(sources: Sequence[TableSource], cells: Cells) -> ColumnMap:
    own = sources_by_table(sources, ColumnMap()).get("columns", [])
    return read_mapping(_rows(own, "columns", cells, ColumnMap()))


def _encoding(settings: pd.DataFrame, overrides: Mapping[str, str]) -> str:
    """Empty if it is to be detected."""
    rows = settings.reindex(columns=["setting", "value", "row"], fill_value="").to_numpy().tolist()
    given = [*(("settings", *row) for row in rows), *(("--set", *pair, None) for pair in overrides.items())]
    for table, name, value, row in reversed(given):
        if match(name, ["encoding"]) and value.strip() not in ("", *DASHES):
            if value.strip().lower() == "auto":
                return ""
            if is_encoding(value.strip()):
                return str(value.strip())
            remedy = (
                "Enter auto, or a code page such as cp1252 (Western), cp1254 (Turkish) or cp1256 (Arabic)."
            )
            raise CaseError(
                [
                    Fault(
                        table,
                        "There is no such encoding for CSV files.",
                        remedy,
                        row,
                        "value" if row else name,
                        value,
                    )
                ]
            )
    return ""


def _check_size(file: Path) -> None:
    try:
        check_bytes(file.name, file.stat().st_size)
    except OSError as error:
        raise _unreadable(file.name, error) from None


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
    sources = [_source(file) for file in files if file.suffix.lower() in _TEXT]
    books = [file for file in files if file.suffix.lower() in _WORKBOOKS]
    if len(books) == 1 and not any(
        source.is_own_name and not match(source.stem, ["columns"]) for source in sources
    ):
        return books
    sources, mapping, outranked = _folder_sources(files, _alone(folder))
    used = [
        *(source for own in sources_by_table(sources, mapping).values() for source in own),
        *dict(outranked).values(),
    ]
    return sorted({folder / (source.book or source.name) for source in used})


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
    path: Path, sources: Sequence[TableSource], mapping: ColumnMap, cells: Cells, notices: list[Message]
) -> RawCase:
    held = sources_by_table(sources, mapping)
    if not held:
        raise CaseError(
            [Fault(str(path), "It holds no table of a case, such as sites or items.", _GIVE_A_CASE)]
        )
    tables: dict[str, pd.DataFrame] = {}
    delimiters: dict[str, str] = {}
    faults = list(mapping.faults)
    unused = [source for source in sources if not any(source in own for own in held.values())]
    for name, own in held.items():
        if not own:
            pattern, row = mapping.sheets[name]
            remedy = "Correct the name. The file must be a CSV file in the case's folder, or a sheet of its workbook."
            faults.append(Fault(name, f'Row {row} of columns names "{pattern}", which is not there.', remedy))
            continue
        faults += [
            Fault(name, f'Both "{own[0].name}" and "{other.name}" hold this table.', "Remove one.")
            for other in own[1:]
        ]
        context = Context(mapping.headings.get(name, {}), held.keys())
        try:
            grid, delimiter, hidden_rows = cells(own[0], name, context)
            rows, told = under_headings(grid, TABLES[name], delimiter, context)
        except CaseError as error:
            faults += error.faults
            continue
        is_guess = not own[0].is_own_name or own[0].is_among_sheets
        if _is_something_else(rows, name, guessed=is_guess and name not in mapping.sheets):
            unused.append(own[0])
            continue
        tables[name], delimiters[name] = rows, delimiter
        if own[0].is_among_sheets or not match(own[0].stem, [name]):
            notices.append(message("file_read_as", file=own[0].name, table=name))
        notices += told
        if hidden := sorted(set(rows["row"]).intersection(hidden_rows)):
            notices.append(message("rows_hidden", table=name, rows=hidden))
    if whole_file := [fault for fault in faults if fault.table not in TABLES]:
        raise CaseError(whole_file[:1])
    return RawCase(tables, (*notices, *map(_ignored, unused)), delimiters, tuple(faults))


def _is_something_else(rows: pd.DataFrame, name: str, guessed: bool) -> bool:
    """A sheet called Vehicles may be a list of drivers, which a case can do without."""
    if name == "columns":
        return len(rows) > 0 and not is_mapping(rows)
    table, headings = TABLES[name], {heading.partition(" (")[0] for heading in rows.columns}
    lacks = any(column.required and column.name not in headings for column in table.columns)
    # The plan itself needs no drivers, and a list of them is seldom made for Pelln.
    return (guessed or name == "drivers") and lacks and not table.required


def _ignored(source: TableSource) -> Message:
    if table := next(iter(sources_by_table([source], ColumnMap())), None):
        return message("file_without_known_headings", file=source.name, holds=table)
    return message(
        "file_ignored", file=source.name, nearest=nearest(plain_name(source.stem), TABLES, cutoff=0.7)
    )
