"""Which table each file or sheet holds: by `columns`, by its own name, or by what people call it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from pelln_pipeline.case.cells.text import unaccented
from pelln_pipeline.case.files.kinds import WORKBOOKS, is_of
from pelln_pipeline.case.headings.mapping import ColumnMap
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.headings.synonyms import words_of
from pelln_pipeline.case.headings.vocabulary import TABLE_NAMES
from pelln_pipeline.case.schema.tables import TABLES

_SYNONYMS = {
    unaccented(phrase): table for table, phrases in TABLE_NAMES.items() for phrase in phrases.split(", ")
}


@dataclass(frozen=True)
class TableSource:
    stem: str
    name: str  # as a message calls it
    file: Path
    sheet: str = ""  # or layer; "" for the file as a whole

    @classmethod
    def of(cls, file: Path, sheet: str = "") -> "TableSource":
        part = "sheet" if is_of(file, WORKBOOKS) else "layer"
        return (
            cls(sheet, f"{file.name}, {part} {sheet}", file, sheet)
            if sheet
            else cls(file.stem, file.name, file)
        )

    @property
    def is_own_name(self) -> bool:
        return match(self.stem, TABLES) is not None

    @property
    def is_among_sheets(self) -> bool:
        """Of a workbook beside other files, which need not have been made for Pelln."""
        return bool(self.sheet) and self.name != self.sheet

    @property
    def table_among_words(self) -> str | None:
        """As in "demand (1)" or "Stock 2 March"."""
        return next(filter(None, (match(word, TABLES) for word in words_of(self.stem))), None)

    def is_called(self, pattern: str) -> bool:
        return is_like(self.stem, pattern) or is_like(self.name, pattern)


def is_like(name: str, pattern: str) -> bool:
    """A * stands for any text, such as the date in the name of a daily file."""
    return fnmatchcase(unaccented(name), unaccented(pattern).replace("[", "[[]"))


def sources_by_table(sources: Sequence[TableSource], mapping: ColumnMap) -> dict[str, list[TableSource]]:
    """More than one for a table is a fault, which is the caller's to report."""
    found = {
        table: [source for source in sources if source.is_called(pattern)]
        for table, (pattern, _) in mapping.sheets.items()
    }
    rest = [source for source in sources if not any(source in own for own in found.values())]
    named: dict[str, list[TableSource]] = {}
    guessed: dict[str, list[TableSource]] = {}
    for source in rest:
        if table := match(source.stem, TABLES):
            named.setdefault(table, []).append(source)
        elif phrase := match(unaccented(source.stem), _SYNONYMS):
            guessed.setdefault(_SYNONYMS[phrase], []).append(source)
    sure = {table: own for table, own in guessed.items() if len(own) == 1 or TABLES[table].required}
    return sure | named | found
