"""Copy a planner's files into an operation: each table as a CSV file, cell for cell. The files are only read."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from pelln_pipeline.app.operations import Operation, free_name
from pelln_pipeline.app.tables.editing import Tables, editing
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.files.attachments import ATTACHED, ROAD_MAPS, named_files, with_sidecars
from pelln_pipeline.case.files.digest import digest
from pelln_pipeline.case.files.folder import CaseFolder
from pelln_pipeline.case.files.kinds import GIS, SIDECARS, TEXT, WORKBOOKS, is_of, sidecars
from pelln_pipeline.case.files.sources import TableSource, sources_by_table
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.headings.header import TITLE_ROWS
from pelln_pipeline.case.headings.mapping import ColumnMap
from pelln_pipeline.case.headings.matching import known_columns, match
from pelln_pipeline.case.read import decoder_for, read_case, setting_cells
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import FILE_SETTINGS
from pelln_pipeline.errors import CaseError, PellnError
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.messages.sentences import sentences
from pelln_pipeline.store.atomic import remove, replacing
from pelln_pipeline.wording import listing

CLOSED_AREAS = "closed_areas"
# What the copy no longer shows.
_OF_THE_ORIGINAL = ("rows_hidden", "two_sources", "code_page_guessed")


def take_in(operation: Operation, source: Path, *, is_upload: bool) -> list[str]:
    """From a folder or a workbook. Gives what to tell. Settings in an upload can name only files that came with it."""
    folder, told = CaseFolder(source), list[str]()
    with editing(operation, "adding files") as tables:
        taken = _take_tables(tables, folder, source, told)
        attached = _uploaded_files(source) if is_upload else named_files(source, {})
        _attach(operation, attached)
        files = (
            [source] if source.is_file() else sorted(one for one in source.glob("[!.~]*") if one.is_file())
        )
        unread = [
            file.name
            for file in files
            if file not in attached.values() and not _take_the_rest(tables, folder, file, taken, told)
        ]
    if unread:
        told.append(
            f"Not used: {listing(unread, most=12)}. If one holds a table, save it as .xlsx or .csv first."
        )
    return told


def use_as(tables: Tables, file: Path, table: str) -> None:
    """Make an unsorted file that table, in place of what it held, or the closed areas."""
    if table == CLOSED_AREAS:
        _set_file(tables, CLOSED_AREAS, file)
    elif is_of(file, GIS):
        grid = CaseFolder(file, listed=[]).grid(TableSource.of(file), table, Context())
        tables[table] = Sheet.of(TABLES[table], grid, tables.context(table))
    else:
        tables[table], tables.files[file] = tables.sheet_from(table, file.read_text(encoding="utf-8")), None


def unsorted_files(operation: Operation) -> dict[str, Path]:
    return {
        file.name: file for file in sorted(operation.unsorted.glob("[!.]*")) if is_of(file, (*TEXT, *GIS))
    }


def likeliest_table(file: Path, sheet: Sheet) -> str:
    """By its name; else one whose required columns the headings all name, and then by how many they name."""

    def merit(name: str) -> tuple[bool, int, bool]:
        table = TABLES[name]
        found = Sheet(table, sheet.rows).places
        named = max((known_columns(row, table)[1] for row in sheet.rows[:TITLE_ROWS]), default=0)
        return (
            all(column.name in found for column in table.columns if column.required),
            named,
            name == "sites",
        )

    named = sources_by_table([source := TableSource.of(file)], ColumnMap())
    return next(iter(named), None) or source.table_among_words or max(TABLES, key=merit)


def _take_tables(tables: Tables, folder: CaseFolder, source: Path, told: list[str]) -> dict[TableSource, str]:
    """Gives the table that each source became."""
    if not folder.held:
        return {}
    raw, decoder, taken = read_case(source), decoder_for(folder, {}), {}
    told += sentences(notice for notice in raw.notices if notice.code in _OF_THE_ORIGINAL)
    for table in (*raw.tables, *dict.fromkeys(fault.table for fault in raw.faults)):
        for own in folder.held.get(table, [])[:1]:
            context = Context(folder.mapping.headings.get(table, {}))
            try:
                tables[table] = Sheet.of(TABLES[table], folder.grid(own, table, context, decoder), context)
            except CaseError as error:
                told.append(f'"{own.name}" is left out. {error}')
            taken[own] = table
    columns = tables["columns"]  # Each table now has a file of its own name.
    columns.update({number: {"sheet": ""} for number, row in columns.records().items() if row.get("sheet")})
    return taken


def _take_the_rest(
    tables: Tables, folder: CaseFolder, file: Path, taken: Mapping[TableSource, str], told: list[str]
) -> bool:
    """What of the file is no known table. False if Pelln reads no such file."""
    if is_of(file, ROAD_MAPS):
        _set_file(tables, "road_map", file)
    elif is_of(file, GIS) and all(source.file != file for source in taken):
        for one in (file, *sidecars(file)):
            _copy(one, tables.operation.unsorted / f"{folder_name(one.stem)}{one.suffix.lower()}")
    elif is_of(file, (*TEXT, *WORKBOOKS)):
        try:
            for name, sheet in _other_sheets(folder, file, taken):
                free = free_name(name, [one.stem for one in tables.files])
                tables.files[tables.operation.unsorted / f"{folder_name(free)}.csv"] = sheet.text
        except CaseError as error:
            told += [f'"{file.name}" is left out. {fault.cause} {fault.remedy}' for fault in error.faults[:1]]
    return is_of(file, (*ROAD_MAPS, *GIS, *SIDECARS[".shp"], *TEXT, *WORKBOOKS))


def _other_sheets(
    folder: CaseFolder, file: Path, taken: Mapping[TableSource, str]
) -> Iterator[tuple[str, Sheet]]:
    names, own = [""], {source: table for source, table in taken.items() if source.file == file}
    used = {source.sheet for source in own}
    if is_of(file, WORKBOOKS):
        names = folder.sheets(file)
        used = {folder.named_sheet(source, table) or "".join(names[:1]) for source, table in own.items()}
    for name in (name for name in names if name not in used):
        grid = folder.grid(TableSource.of(file, name), "sites", Context())
        if (sheet := Sheet.of(TABLES["sites"], grid, Context())).text:
            yield name if len(names) > 1 else file.stem, sheet


def _uploaded_files(folder: Path) -> dict[str, Path]:
    """A browser sends no folders, so each that a setting names is found by its name alone."""
    here, found = {file.name: file for file in folder.iterdir()}, dict[str, Path]()
    with suppress(PellnError):
        for name, written in setting_cells(folder):
            if match(name, FILE_SETTINGS) and (file := here.get(PureWindowsPath(written.strip()).name)):
                found |= with_sidecars(written, file)
    return found


def _set_file(tables: Tables, setting: str, file: Path) -> None:
    """Under a new name each time, so that undo brings back the one before."""
    kept = [one.name.partition("-")[2] for one in tables.operation.case.glob(f"{ATTACHED}/*/*")]
    written = free_name(file.stem, kept, file.suffix.lower())
    _attach(tables.operation, with_sidecars(written, file))
    tables.set_setting(setting, written)


def _attach(operation: Operation, files: Mapping[str, Path]) -> None:
    for name, file in files.items():
        copy = operation.case / ATTACHED / digest(file) / name
        _copy(file, copy)
        for older in operation.case.glob(f"{ATTACHED}/*/*"):
            if older.name == name and older != copy:
                remove(older)


def _copy(file: Path, copy: Path) -> None:
    with replacing(copy) as draft:
        shutil.copyfile(file, draft)
