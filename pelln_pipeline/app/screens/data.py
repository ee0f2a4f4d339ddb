"""Data: each table as it was read, its headings, its faults, and the settings."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt

from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.pages import label, link
from pelln_pipeline.app.screens.faults import findings, located
from pelln_pipeline.app.screens.grid import grid_data, with_headings
from pelln_pipeline.app.screens.reply import Query, Reply, whole
from pelln_pipeline.app.screens.settings import settings_form
from pelln_pipeline.app.tables import editing as edits
from pelln_pipeline.app.tables.editing import Tables, editing, reading
from pelln_pipeline.app.tables.sheet import Rows
from pelln_pipeline.app.tables.taking_in import CLOSED_AREAS, likeliest_table, take_in, unsorted_files, use_as
from pelln_pipeline.case.files.kinds import GIS, is_of, sidecars
from pelln_pipeline.case.files.limits import check_grid
from pelln_pipeline.case.headings.mapping import IGNORE
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import SETTINGS
from pelln_pipeline.case.wording import known
from pelln_pipeline.errors import Fault, PellnError
from pelln_pipeline.store.atomic import remove
from pelln_pipeline.store.snapshot import snapshot_id

# In the order in which a newcomer fills them in. A table that is not here is listed once it has rows.
_FIRST = ("sites", "items", "centres", "stock", "fleet")
_PREVIEW_ROWS = 12


def page(opened: Opened, query: Query) -> dict[str, Any]:
    faults, notices = findings(opened)
    case, unsorted = opened.checked.case, unsorted_files(opened.operation)
    if (file := query.get("file")) not in unsorted and "table" not in query:
        return {"redirect": _first_to_see(faults, unsorted)}
    name = known(query.get("table", "sites"), TABLES, "table")
    with reading(opened.operation) as tables:
        used = [one for one in TABLES if one != "settings" and (tables.file(one).is_file() or one == name)]
        spots = located(faults, tables)
        shown: dict[str, Any] = {"unsorted": None, "settings": None, "sheet": None}
        if file in unsorted:
            shown["unsorted"], name = _unsorted(tables, unsorted[file]), ""
        elif name == "settings":
            shown["settings"] = settings_form(tables["settings"], faults)
        else:
            shown["sheet"] = grid_data(tables, name, whole(query, "row", 1))
            shown["sheet"]["marks"] = [one.mark for one in spots if one.table == name]
    listed = list(dict.fromkeys([*_FIRST, *used]))
    return shown | {
        "name": name,
        "has_begun": opened.has_begun,
        "tables": TABLES,
        "listed": listed,
        "others": [one for one in TABLES if one not in (*listed, "settings")],
        "files": unsorted,
        "spots": [spot for spot in spots if spot.table == name],
        "lacks_goods": bool(case and all(case.tables[one].empty for one in ("stock", "supply", "arrivals"))),
        "fault_counts": Counter(spot.table for spot in spots),
        "notices": [notice for notice in notices if notice.table in (name, "")],
        "origin_has_changed": _origin_has_changed(opened),
    }


def _first_to_see(faults: Sequence[Fault], unsorted: Collection[str]) -> str:
    faulty = {fault.table for fault in faults}
    if faulty and unsorted:
        return link("data", file=next(iter(unsorted)))
    return link("data", table=next((one for one in (*_FIRST, *TABLES) if one in faulty), "sites"))


def _unsorted(tables: Tables, file: Path) -> dict[str, Any]:
    if is_of(file, GIS):
        choices = [CLOSED_AREAS, "sites", "centres", "warehouses"]
        return {"file": file, "rows": [], "choices": choices, "guess": CLOSED_AREAS}
    sheet = tables.sheet_from("sites", file.read_text(encoding="utf-8"))
    choices = list(dict.fromkeys([*_FIRST, *TABLES]))
    return {
        "file": file,
        "rows": sheet.rows[:_PREVIEW_ROWS],
        "choices": choices,
        "guess": likeliest_table(file, sheet),
    }


def _origin_has_changed(opened: Opened) -> bool:
    with suppress(PellnError):
        return (
            bool(origin := opened.operation.origin)
            and snapshot_id(Path(origin)) != opened.operation.origin_id
        )
    return False


def edit_rows(opened: Opened, table: str, at: NonNegativeInt, was: Rows, now: Rows) -> None:
    check_grid(known(table, TABLES, "table"), at + len(now), max(map(len, now), default=0))
    with editing(opened.operation, f"an edit to {label(table)}") as tables:
        with_headings(tables[table]).splice(at, was, now)


def add_column(opened: Opened, table: str, column: str) -> Reply:
    with editing(opened.operation, f"adding the column {label(column)}") as tables:
        sheet = with_headings(tables[known(table, TABLES, "table")])
        sheet.head(sheet.width, known(column, sheet.table.column_names, "column"))
    return {"go": link("data", table=table, place=sheet.width - 1)}


def match_heading(opened: Opened, table: str, place: NonNegativeInt, column: str, unit: str = "") -> None:
    """A row in the table columns, so that tomorrow's file with the same headings needs nothing."""
    with editing(opened.operation, "matching a heading") as tables:
        sheet, matches = with_headings(tables[known(table, TABLES, "table")]), tables["columns"]
        column, written = (
            known(column or IGNORE, (*sheet.table.column_names, IGNORE), "column"),
            sheet.rows[sheet.headings.row],
        )
        heading, before = "".join(written[place : place + 1]).strip(), sheet.headings.matches.get(place)
        if place >= sheet.width:
            raise PellnError("That column is no longer there. Load the page and try again.")
        if (
            sum(match(own, [heading]) is not None for own in written) != 1
        ):  # It is blank, or another has it too.
            sheet.head(place, heading := f"{heading or 'Column'} {place + 1}")
        own = {
            number: row for number, row in matches.records().items() if match(row.get("table", ""), [table])
        }
        matches.remove(
            [
                n
                for n, row in own.items()
                if match(row.get("heading", ""), [heading]) or row.get("column") == column != IGNORE
            ]
        )
        unit = unit if before and before.column == column else ""
        matches.append([{"table": table, "column": column, "heading": heading, "unit": unit}])


def set_setting(opened: Opened, name: str, value: str) -> None:
    with editing(opened.operation, f"changing {label(name)}") as tables:
        tables.set_setting(known(name, SETTINGS, "setting"), value.strip())


def remove_rows(opened: Opened, table: str, rows: str, version: str) -> None:
    """`rows` are numbers, parted by spaces, in that version of the tables."""
    with editing(opened.operation, f"removing from {label(table)}") as tables:
        opened.require(version)
        tables[known(table, TABLES, "table")].remove({int(row) for row in rows.split() if row.isdecimal()})


def add_files(opened: Opened, files: Path) -> Reply:
    before = unsorted_files(opened.operation)
    told = take_in(opened.operation, files, is_upload=True)
    new = [name for name in unsorted_files(opened.operation) if name not in before]
    return {"say": told or ["The files are read."], "go": link("data", file=next(iter(new), None))}


def read_origin_again(opened: Opened) -> Reply:
    if not opened.operation.origin:
        raise PellnError("This operation was not copied from a case. Use Add files.")
    origin = Path(opened.operation.origin)
    told = take_in(opened.operation, origin, is_upload=False)
    opened.operation = replace(opened.operation, origin_id=snapshot_id(origin))
    opened.operation.save()
    return {"say": told or ["The files are read."]}


def sort_file(opened: Opened, file: str, table: str) -> Reply:
    """A blank table discards it."""
    unsorted = unsorted_files(opened.operation)
    path = unsorted[known(file, unsorted, "file")]
    with editing(opened.operation, f"sorting {path.stem}") as tables:
        if table:
            use_as(
                tables, path, known(table, (*TABLES, CLOSED_AREAS) if is_of(path, GIS) else TABLES, "table")
            )
        elif not is_of(path, GIS):
            tables.files[path] = None
    for one in (*sidecars(path), path) if is_of(path, GIS) else ():
        remove(one)
    return {"go": link("data", table="settings" if table == CLOSED_AREAS else table)}


def undo(opened: Opened) -> Reply:
    return {"say": [f"Undone: {edits.undo(opened.operation)}."]}


ACTIONS = (
    edit_rows,
    add_column,
    match_heading,
    set_setting,
    remove_rows,
    add_files,
    read_origin_again,
    sort_file,
    undo,
)
