"""Edits to an operation's tables. Each is saved whole or not at all, and can be undone.

An edit first writes what it replaces to a pending record. Whoever finds such a record puts those files back.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from pelln_pipeline.app.operations import Operation
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.files.csv_cells import csv_cells, find_delimiter
from pelln_pipeline.case.files.decode import Decoder
from pelln_pipeline.case.files.folder import Grid, content
from pelln_pipeline.case.headings.assign import Context
from pelln_pipeline.case.headings.header import TITLE_ROWS
from pelln_pipeline.case.headings.mapping import read_mapping
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import StorageError, locked, remove, write_text
from pelln_pipeline.store.output import read_record, write_record

_MOST_UNDONE = 100  # edits: as in Excel


class Tables:
    """An operation's tables, read as they are asked for, with the changes that are not yet saved."""

    def __init__(self, operation: Operation) -> None:
        self.operation = operation
        self.files: dict[Path, str | None] = {}  # other texts to write; None removes one
        self._sheets: dict[str, Sheet] = {}
        self._as_read: dict[str, str] = {}

    def file(self, table: str) -> Path:
        return self.operation.case / f"{table}.csv"

    def __getitem__(self, table: str) -> Sheet:
        if table not in self._sheets:
            sheet = self._sheets[table] = self.sheet_from(table, _text_of(self.file(table)) or "")
            self._as_read[table] = sheet.text
        return self._sheets[table]

    def __setitem__(self, table: str, sheet: Sheet) -> None:
        self._sheets[table] = sheet

    def sheet_from(self, table: str, text: str) -> Sheet:
        if not text.strip():
            return Sheet(TABLES[table], [])
        context = self.context(table)
        delimiter = find_delimiter(text, TABLES[table], context.mapped)
        return Sheet.of(TABLES[table], Grid(csv_cells(text, delimiter, table), delimiter), context)

    def context(self, table: str) -> Context:
        if table == "columns" or not (records := self["columns"].records()):
            return Context()
        rows = pd.DataFrame.from_dict(records, "index").rename_axis("row").reset_index()
        return Context(read_mapping(rows).headings.get(table, {}))

    def set_setting(self, name: str, value: object) -> None:
        """A blank brings back the default."""
        sheet = self["settings"]
        rows = [number for number, row in sheet.records().items() if match(row.get("setting", ""), [name])]
        if rows:
            sheet.update({rows[0]: {"value": value}})
            sheet.remove(rows[1:])
        else:
            sheet.append([{"setting": name, "value": value}])

    def changes(self) -> dict[Path, str | None]:
        edited = [name for name, sheet in self._sheets.items() if sheet.text != self._as_read.get(name)]
        for table in edited:
            self._forget_lost_headings(table)
        texts = {name: sheet.text for name, sheet in self._sheets.items()}
        changed = {
            self.file(name): text or None for name, text in texts.items() if text != self._as_read.get(name)
        }
        return changed | self.files

    def _forget_lost_headings(self, table: str) -> None:
        """A match for a heading that has been renamed or removed would be a fault."""
        if table != "columns":
            top = {cell.strip() for row in self[table].rows[:TITLE_ROWS] for cell in row}
            matches = self["columns"].records().items()
            own = {
                number: row.get("heading") for number, row in matches if match(row.get("table", ""), [table])
            }
            self["columns"].remove(
                [number for number, heading in own.items() if not match(heading or "", top)]
            )


@contextmanager
def reading(operation: Operation) -> Iterator[Tables]:
    """No edit is half done meanwhile."""
    with locked(operation.output.lock("tables")):
        for pending in _steps(operation).glob("*.pending"):
            _put_back(operation, pending)
        yield Tables(operation)


@contextmanager
def editing(operation: Operation, label: str) -> Iterator[Tables]:
    """`label` completes "Undo: ..."."""
    with reading(operation) as tables:
        yield tables
        if not (changes := tables.changes()):
            return
        earlier = _done(operation)
        step = _steps(operation) / f"{int(earlier[-1].stem) + 1 if earlier else 1:09}.pending"
        before = {file.relative_to(operation.out).as_posix(): _text_of(file) for file in changes}
        write_record(step, {"label": label, "before": before})
        _write(changes)
        _rename(step, ".json")
        for old in earlier[: 1 - _MOST_UNDONE]:
            remove(old)


def last_edit(operation: Operation) -> str:
    """Its label; empty if there is none to undo."""
    records = (read_record(step) for step in _done(operation)[-1:])
    return next((str(record["label"]) for record in records if record), "")


def undo(operation: Operation) -> str:
    with reading(operation):
        if not (label := last_edit(operation)):
            raise PellnError("There is nothing left to undo.")
        _put_back(operation, _rename(_done(operation)[-1], ".pending"))
    return label


def forget_edits(operation: Operation) -> None:
    remove(_steps(operation))


def _steps(operation: Operation) -> Path:
    return operation.own / "undo"


def _done(operation: Operation) -> list[Path]:
    return sorted(_steps(operation).glob("[0-9]*.json"))


def _put_back(operation: Operation, step: Path) -> None:
    before = (read_record(step) or {}).get("before", {})
    files = {(operation.out / name).resolve(): text for name, text in before.items()}
    # An operation's folder may have come from someone else.
    _write({file: text for file, text in files.items() if file.is_relative_to(operation.out.resolve())})
    remove(step)


def _write(files: dict[Path, str | None]) -> None:
    for file, text in files.items():
        if text is None:
            remove(file)
        elif text != _text_of(file):
            write_text(file, text)


def _rename(step: Path, ending: str) -> Path:
    try:
        return step.replace(step.with_suffix(ending))
    except OSError as error:
        raise StorageError.at(step, error) from None


def _text_of(file: Path) -> str | None:
    return Decoder({file.stem: content(file)}).text(file.stem) if file.is_file() else None
