"""Reading the tables of a case as text."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from types import MappingProxyType

import pandas as pd

from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.files.decode import Decoder, is_encoding
from pelln_pipeline.case.files.folder import GIVE_A_CASE, CaseFolder, check_size, content
from pelln_pipeline.case.files.kinds import OTHER_SPREADSHEETS, TEXT, WORKBOOKS, is_of
from pelln_pipeline.case.files.sources import TableSource, sources_by_table
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.headings.header import under_headings
from pelln_pipeline.case.headings.mapping import ColumnMap, is_mapping
from pelln_pipeline.case.headings.matching import match, plain_name
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import FILE_SETTINGS
from pelln_pipeline.case.wording import nearest
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message


@dataclass(frozen=True, eq=False)
class RawCase:
    """Every cell as text, "" for blank. The column `row` holds the number that a spreadsheet shows."""

    tables: dict[str, pd.DataFrame]
    notices: tuple[Message, ...] = ()
    delimiters: dict[str, str] = field(default_factory=dict)  # by table; "" for a sheet
    faults: tuple[Fault, ...] = ()  # of the tables that could not be read


def case_files(path: Path) -> list[Path]:
    """Exactly the files that `read_case` reads. One that is too large is refused here, unread."""
    files = CaseFolder(path).files
    for file in files:
        check_size(file)
    return files


def read_case(path: Path, overrides: Mapping[str, str] = MappingProxyType({})) -> RawCase:
    """Of `overrides`, the values of `--set`, only encoding and the names of files bear on the reading."""
    folder = CaseFolder(path)
    if not folder.held:
        raise CaseError(
            [Fault(str(path), "It holds no table of a case, such as sites or items.", GIVE_A_CASE)]
        )
    raw = _read_tables(folder, decoder_for(folder, overrides))
    given = (*setting_pairs(raw.tables), *overrides.items())
    attached = {PureWindowsPath(text.strip()).stem for name, text in given if match(name, FILE_SETTINGS)}
    others = [Path(name) for name in folder.other_files if Path(name).stem not in attached]
    return replace(raw, notices=(*raw.notices, *_unused_files(others)))


def decoder_for(folder: CaseFolder, overrides: Mapping[str, str]) -> Decoder:
    """For all of its tables that are in text files."""
    texts = {
        table: content(own[0].file) for table, own in folder.held.items() if own and is_of(own[0].file, TEXT)
    }
    return Decoder(texts, _encoding(folder.rows("settings"), overrides))


def with_table(raw: RawCase, table: str, file: Path) -> RawCase:
    """With that table from a file of its own: a CSV file, or a workbook's sheet of that name or else its first."""
    grid, delimiter, _ = CaseFolder(file, listed=[]).grid(TableSource.of(file), table, Context())
    rows, notices = under_headings(grid, TABLES[table], delimiter, Context())
    faults = tuple(fault for fault in raw.faults if fault.table != table)
    return RawCase(
        raw.tables | {table: rows}, (*raw.notices, *notices), raw.delimiters | {table: delimiter}, faults
    )


def setting_cells(path: Path) -> list[tuple[str, str]]:
    """Each name and value in settings and scenarios, as written, without reading the other tables."""
    folder = CaseFolder(path)
    return setting_pairs({name: folder.rows(name) for name in ("settings", "scenarios")})


def setting_pairs(tables: Mapping[str, pd.DataFrame]) -> list[tuple[str, str]]:
    settings, scenarios = (tables.get(name, pd.DataFrame()) for name in ("settings", "scenarios"))
    pairs = settings.reindex(columns=["setting", "value"], fill_value="").to_numpy().tolist()
    pairs += [(name, text) for name, column in scenarios.items() for text in column.unique()]
    return [(str(name), str(text)) for name, text in pairs]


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


def _read_tables(folder: CaseFolder, decoder: Decoder) -> RawCase:
    held, mapping = folder.held, folder.mapping
    notices = [
        message("two_sources", table=table, file=held[table][0].name, other=other.name)
        for table, other in folder.outranked
    ]
    tables: dict[str, pd.DataFrame] = {}
    delimiters: dict[str, str] = {}
    faults = list(mapping.faults)
    unused = folder.other_sheets
    for name, own in held.items():
        if not own:
            pattern, row = mapping.sheets[name]
            remedy = "Correct the name. It must be a file in the case's folder, or a sheet or layer of one."
            faults.append(Fault(name, f'Row {row} of columns names "{pattern}", which is not there.', remedy))
            continue
        faults += [
            Fault(name, f'Both "{own[0].name}" and "{other.name}" hold this table.', "Remove one.")
            for other in own[1:]
        ]
        context = Context(mapping.headings.get(name, {}), held.keys())
        try:
            grid, delimiter, hidden_rows = folder.grid(own[0], name, context, decoder)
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
    return RawCase(tables, (*decoder.notices, *notices, *map(_ignored, unused)), delimiters, tuple(faults))


def _is_something_else(rows: pd.DataFrame, name: str, guessed: bool) -> bool:
    """A sheet called Vehicles may be a list of drivers, which a case can do without."""
    if name == "columns":
        return len(rows) > 0 and not is_mapping(rows)
    table, headings = TABLES[name], {heading.partition(" (")[0] for heading in rows.columns}
    lacks = any(column.required and column.name not in headings for column in table.columns)
    # The plan itself needs no drivers, and a list of them is seldom made for Pelln.
    return (guessed or name == "drivers") and lacks and not table.required


def _unused_files(files: list[Path]) -> Iterator[Message]:
    """Each that may be meant as a table has a notice of its own."""
    rest = []
    for file in files:
        source = TableSource.of(file)
        if is_of(file, OTHER_SPREADSHEETS):
            yield message("file_in_other_format", file=file.name)
        elif is_of(file, (".csv", *WORKBOOKS)):
            yield _ignored(source)
        else:
            rest.append(file.name)
    if rest:
        yield message("files_unused", files=rest)


def _ignored(source: TableSource) -> Message:
    if table := next(iter(sources_by_table([source], ColumnMap())), None):
        return message("file_without_known_headings", file=source.name, holds=table)
    if table := nearest(plain_name(source.stem), TABLES, cutoff=0.7) or source.table_among_words:
        return message("file_nearly_named", file=source.name, nearest=table)
    return message("file_ignored", file=source.name)
