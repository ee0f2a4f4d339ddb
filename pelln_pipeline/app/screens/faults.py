"""What is wrong with an operation's tables or worth knowing about them, and at which cell."""

from collections.abc import Sequence
from typing import NamedTuple

from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.pages import label, link
from pelln_pipeline.app.tables.editing import Tables
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import CaseError, Fault, PellnError
from pelln_pipeline.messages.sentences import catalogue, in_order, sentence
from pelln_pipeline.operation.own_trip_faults import with_own_trips

# Where a fault's own remedy speaks of files or of the table columns, the app has a shorter way. By how its cause ends.
_REMEDIES = {
    "The table is missing.": "Type or paste its rows, or add a file that holds it.",
    "The table has no rows.": "Type or paste its rows, or add a file that holds it.",
    "The column is missing.": "Under Headings, say which of your columns it is. If none is, use Add a column.",
    "could be this column.": "Under Headings, choose this meaning for the right one.",
    "a plan that left it out could be wrong.": "Under Headings, choose its meaning, or choose Leave out.",
    "in which unit the weights are.": "Under Headings, choose its unit.",
    "is needed and has no value.": "List your vehicles under Vehicles, or give the load of one truck under Settings.",
}


class Notice(NamedTuple):
    table: str  # "" if it is about the whole case
    kind: str
    text: str


class Spot(NamedTuple):
    """A fault, as the app shows it."""

    table: str
    row: int | None
    place: int | None  # of its column
    where: str
    text: str

    @property
    def address(self) -> str:
        return link("data", table=self.table, row=self.row, place=self.place)

    @property
    def mark(self) -> tuple[int | None, int | None, str]:
        return self.row, self.place, self.text


def findings(opened: Opened) -> tuple[Sequence[Fault], list[Notice]]:
    """With a road map or recorded days, some show only in a job, since it takes one to find them."""
    case, faults, told = opened.checked.case, opened.checked.faults, opened.checked.notices
    if case and not case.settings.road_map and not case.is_under_way:
        try:
            prepared = opened.prepared(None)
            told = (
                with_own_trips(case, prepared, None) if len(case.tables["own_trips"]) else prepared
            ).messages
        except CaseError as error:
            faults = error.faults
        except PellnError as error:
            faults = (Fault("sites", str(error), ""),)
    notices = (
        Notice(str(one.fields.get("table", "")), catalogue()[one.code].kind, sentence(one))
        for one in in_order(told)
    )
    return faults, list(notices)


def located(faults: Sequence[Fault], tables: Tables) -> list[Spot]:
    places = {name: tables[name].places for name in {fault.table for fault in faults} & TABLES.keys()}
    spots = []
    for fault in faults:
        table, place = fault.table if fault.table in TABLES else "sites", None
        if fault.row and fault.table in TABLES:
            cells = [cell.strip() for row in tables[table].rows[fault.row - 1 : fault.row] for cell in row]
            # A wide table has no column of that name, and a heading that was not understood has none either.
            written = next((text for text in (fault.value, fault.column) if text and text in cells), None)
            place = places[table].get(fault.column or "", cells.index(written) if written else None)
        where = [label(table), f"row {fault.row}" * bool(fault.row), label(fault.column or "")]
        remedy = next((own for cause, own in _REMEDIES.items() if fault.cause.endswith(cause)), fault.remedy)
        value = f'"{fault.value}": ' * bool(fault.value)
        spots.append(
            Spot(table, fault.row, place, ", ".join(filter(None, where)), f"{value}{fault.cause} {remedy}")
        )
    return spots
