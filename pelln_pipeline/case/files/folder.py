"""Which file, sheet or layer of a case holds each table, and which files hold none."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from pelln_pipeline.case.files.csv_cells import csv_cells, find_delimiter
from pelln_pipeline.case.files.decode import Decoder
from pelln_pipeline.case.files.kinds import GIS, TEXT, WORKBOOKS, is_of, sidecars
from pelln_pipeline.case.files.limits import check_bytes
from pelln_pipeline.case.files.sources import TableSource, sources_by_table
from pelln_pipeline.case.files.workbook import Workbook
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.headings.header import under_headings
from pelln_pipeline.case.headings.mapping import ColumnMap, read_mapping
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import CaseError, Fault

if TYPE_CHECKING:
    from pelln_pipeline.case.files.places import GisFile

GIVE_A_CASE = "Give a folder of CSV files, one .xlsx workbook, or sari for the example."
# A copy of a case lists here the names of the files that it lacks, since they hold no table.
NOT_COPIED = ".not-copied"
_OF_THE_SYSTEM = ("thumbs.db", "desktop.ini")
# A GIS file is taken for no other table by its name alone: roads.shp is a map's lines.
_PLACES = ("sites", "centres", "warehouses")


class Grid(NamedTuple):
    cells: pd.DataFrame
    delimiter: str  # that parted them; "" for a sheet
    hidden_rows: Collection[int] = ()


class CaseFolder:
    """A case is a folder, or one workbook. Each file is opened once, and only if it may hold a table.

    Of two sources of a table, a text file wins over a workbook, and that over a GIS file. But a folder's only
    workbook comes first if no text file is named for a table: it is then the case.
    """

    def __init__(self, path: Path, listed: Sequence[Path] | None = None) -> None:
        self._path, self._books = path, dict[Path, "Workbook | GisFile"]()
        self._listed = _listed(path) if listed is None else listed
        self._take(ColumnMap())
        self.mapping = read_mapping(self.rows("columns"))
        self._take(self.mapping)
        self._take_layers(self.mapping)

    @property
    def files(self) -> list[Path]:
        """All that bear on the reading."""
        held = (source for own in self.held.values() for source in own)
        used = {source.file for source in (*held, *(source for _, source in self.outranked))}
        return sorted({*used, *self._main, *(one for file in used for one in sidecars(file))})

    @property
    def other_files(self) -> list[str]:
        names = {file.name for file in self._listed} - {file.name for file in self.files}
        with suppress(OSError):
            names.update((self._path / NOT_COPIED).read_text(encoding="utf-8").splitlines())
        return sorted(names)

    @property
    def other_sheets(self) -> list[TableSource]:
        """Of the workbook that is the case."""
        held = {source for own in self.held.values() for source in own}
        return [sheet for file in self._main for sheet in self._own_sheets(file) if sheet not in held]

    def sheets(self, file: Path) -> list[str]:
        return self._book(file).sheets

    def named_sheet(self, source: TableSource, table: str) -> str | None:
        """If there is none, a workbook's first sheet is read, and all the layers of a GIS file."""
        named = (name for name in self.sheets(source.file) if match(name, [table, source.stem]))
        return source.sheet or next(named, None)

    def grid(self, source: TableSource, table: str, context: Context, decoder: Decoder | None = None) -> Grid:
        """Without a decoder, a text file is read without regard to the others."""
        if is_of(source.file, (*WORKBOOKS, *GIS)):
            cells, hidden_rows = self._book(source.file).cells(self.named_sheet(source, table), table)
            return Grid(cells, "", hidden_rows)
        text = (decoder or Decoder({table: content(source.file)})).text(table)
        delimiter = find_delimiter(text, TABLES[table], context.mapped)
        return Grid(csv_cells(text, delimiter, table), delimiter)

    def rows(self, table: str) -> pd.DataFrame:
        """To learn how to read the others. Empty if there is a fault, which is reported when all are read."""
        with suppress(CaseError):
            for source in self.held.get(table, []):
                context = Context(self._headings.get(table, {}))
                grid, delimiter, _ = self.grid(source, table, context)
                return under_headings(grid, TABLES[table], delimiter, context)[0]
        return pd.DataFrame()

    def _take(self, mapping: ColumnMap) -> None:
        texts = [TableSource.of(file) for file in self._listed if is_of(file, TEXT)]
        books = [file for file in self._listed if is_of(file, WORKBOOKS)]
        has_text = any(source.is_own_name and not match(source.stem, ["columns"]) for source in texts)
        self._main = books if len(books) == 1 and not has_text else []
        self._headings = mapping.headings
        self.held: dict[str, list[TableSource]] = {}
        self.outranked: list[tuple[str, TableSource]] = []
        self._add(
            sources_by_table([sheet for file in self._main for sheet in self._own_sheets(file)], mapping)
        )
        self._add(sources_by_table(texts, mapping))
        beside = [one for file in books if not self._main for one in self._parts(file, mapping, TABLES)]
        self._add(sources_by_table(beside, mapping))

    def _take_layers(self, mapping: ColumnMap) -> None:
        gis = [file for file in self._listed if is_of(file, GIS)]
        named = [file for file in gis if _is_named(file, mapping, _PLACES)]
        self._add_layers(named, mapping)
        # Looking into a flood's outline takes seconds, so the others are opened only if a table is still wanted.
        if not all(self.held.get(table) for table in ("sites", "centres", *mapping.sheets)):
            self._add_layers([file for file in gis if file not in named], mapping)

    def _add_layers(self, files: Sequence[Path], mapping: ColumnMap) -> None:
        found = sources_by_table(
            [one for file in files for one in self._parts(file, mapping, _PLACES)], mapping
        )
        self._add({table: own for table, own in found.items() if table in (*_PLACES, *mapping.sheets)})

    def _add(self, found: Mapping[str, list[TableSource]]) -> None:
        for table, sources in found.items():
            if self.held.get(table):
                self.outranked += [(table, source) for source in sources]
            else:
                self.held[table] = sources

    def _own_sheets(self, file: Path) -> list[TableSource]:
        return [TableSource(name, name, file, name) for name in self._book(file).sheets]

    def _parts(self, file: Path, mapping: ColumnMap, tables: Collection[str]) -> Iterator[TableSource]:
        """The file as a whole if it is named for a table, and otherwise each of its sheets or layers."""
        is_named, sheets = _is_named(file, mapping, tables), []
        if not is_named or (mapping.sheets and is_of(file, WORKBOOKS)):
            with suppress(CaseError):  # If it is named, its damage is reported when it is read.
                sheets = [TableSource.of(file, name) for name in self._book(file).sheets]
        is_sheet_named = any(
            one.is_called(pattern) for one in sheets for pattern, _ in mapping.sheets.values()
        )
        yield from sheets if is_sheet_named or not is_named else [TableSource.of(file)]

    def _book(self, file: Path) -> "Workbook | GisFile":
        if file not in self._books:
            check_size(file)
            if is_of(file, WORKBOOKS):
                self._books[file] = Workbook(file)
            else:
                from pelln_pipeline.case.files.places import GisFile  # GDAL is slow to load.

                self._books[file] = GisFile(file)
        return self._books[file]


def content(file: Path) -> bytes:
    check_size(file)
    try:
        return file.read_bytes()
    except OSError as error:
        raise _unreadable(file.name, error) from None


def check_size(file: Path) -> None:
    try:
        check_bytes(file.name, file.stat().st_size)
    except OSError as error:
        raise _unreadable(file.name, error) from None


def _is_named(file: Path, mapping: ColumnMap, tables: Collection[str]) -> bool:
    found = sources_by_table([TableSource.of(file)], mapping)
    return any(own and table in (*tables, *mapping.sheets) for table, own in found.items())


def _listed(path: Path) -> list[Path]:
    try:
        if path.is_dir():
            shown = (file for file in sorted(path.iterdir()) if not file.name.startswith((".", "~")))
            return [
                one
                for one in shown
                if one.name.lower() not in _OF_THE_SYSTEM and (one.suffix or one.is_file())
            ]
        if path.is_file() and is_of(path, WORKBOOKS):
            return [path]
        cause = (
            "This is neither a folder nor an .xlsx workbook."
            if path.exists()
            else "There is nothing at this path."
        )
    except OSError as error:
        raise _unreadable(str(path), error) from None
    raise CaseError([Fault(str(path), cause, GIVE_A_CASE)])


def _unreadable(name: str, error: OSError) -> CaseError:
    remedy = "Check that it is what it should be and that you are allowed to read it."
    return CaseError([Fault(name, f"It cannot be read ({error.strerror}).", remedy)])
