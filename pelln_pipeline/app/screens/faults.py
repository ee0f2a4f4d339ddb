"""What is wrong with an operation's tables or worth knowing about them, and at which cell."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.pages import label, link
from pelln_pipeline.app.tables.editing import Tables
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.errors import CaseError, Fault, PellnError
from pelln_pipeline.messages.sentences import catalogue, in_order, sentence
from pelln_pipeline.operation.own_trip_faults import with_own_trips
from pelln_pipeline.wording import chosen

# Where a fault's own remedy speaks of files or of the table columns, the app has a shorter way. By how its cause ends.
_REMEDIES = {
    "The table is missing.": "Type or paste its rows, or add a file that holds it.",
    "The table has no rows.": "Type or paste its rows, or add a file that holds it.",
    "The column is missing.": "Under Headings, say which of your columns it is. If none is, use Add a column.",
    "could be this column.": "Under Headings, choose this meaning for the right one.",
    "a plan that left it out could be wrong.": "Under Headings, choose its meaning, or choose Leave out.",
    "in which unit the weights are.": "Under Headings, choose its unit.",
    "nothing says what is needed.": "Under Headings, say which column holds it. If none does, use Add a column.",
}
_NO_VEHICLE = Fault(
    "fleet", "No vehicle is listed.", "List them here, or give the load of one truck under Settings."
)


class Notice(NamedTuple):
    table: str  # "" if it is about the whole case
    kind: str
    text: str


class Spot(NamedTuple):
    """A fault, as the app shows it."""

    table: str
    row: int | None
    places: list[int]  # of its column, or of each that could be that
    where: str
    text: str

    @property
    def address(self) -> str:
        return link("data", table=self.table, row=self.row, place=next(iter(self.places), None))

    @property
    def mark(self) -> tuple[int | None, list[int], str]:
        return self.row, self.places, self.text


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
    faults = [_NO_VEHICLE if "vehicle_capacity_kg is needed" in fault.cause else fault for fault in faults]
    columns = {name: tables[name].places for name in {fault.table for fault in faults} & TABLES.keys()}
    spots = []
    for fault in faults:
        places = _places(fault, tables[fault.table], columns[fault.table]) if fault.table in TABLES else []
        where = ", ".join(filter(None, (f"Row {fault.row}" * bool(fault.row), label(fault.column or ""))))
        where *= fault.table != "settings"  # Its form has no rows, and shows the fault at the setting.
        remedy = next((own for cause, own in _REMEDIES.items() if fault.cause.endswith(cause)), fault.remedy)
        text = f'"{fault.value}": ' * bool(fault.value) + f"{fault.cause} {remedy}"
        spots.append(Spot(fault.table if fault.table in TABLES else "sites", fault.row, places, where, text))
    return spots


def _places(fault: Fault, sheet: Sheet, columns: Mapping[str, int]) -> list[int]:
    """A wide table has no column of that name, and a heading that was not understood has none either."""
    if fault.column and fault.column in columns:
        return [columns[fault.column]]
    if fault.row is None:
        return []
    cells = [cell.strip() for row in sheet.rows[fault.row - 1 : fault.row] for cell in row]
    named = (cell and (cell in (fault.value, fault.column) or f'"{cell}"' in fault.cause) for cell in cells)
    return chosen(range(len(cells)), named) or [0]
