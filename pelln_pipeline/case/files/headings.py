"""Which table, column or setting a name stands for, however it is spelt."""

import re
import unicodedata
from collections.abc import Iterable

from pelln_pipeline.case.cells.units import is_unit
from pelln_pipeline.case.description import Table

_ALIASES = {
    "lat": "latitude",
    "lon": "longitude",
    "long": "longitude",
    "lng": "longitude",
    "from": "origin",
    "to": "destination",
    "judgments": "judgements",
    "qty": "quantity",
}
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")


def match(text: str, names: Iterable[str]) -> str | None:
    """`Weight (kg)` and `WeightKG` are `weight_kg`; `Center` is `centre`."""
    known = {_squashed(name): name for name in names}
    written = _squashed(text)
    return known.get(written) or known.get(_ALIASES.get(written, ""))


def column_of(heading: str, table: Table) -> tuple[str | None, str]:
    """The column, and any words in brackets that are not simply its unit."""
    if name := match(heading, table.column_names):
        return name, "%" if "%" in heading else ""
    parts = _BRACKETED.fullmatch(heading)
    if parts and (name := match(parts[1], table.column_names)):
        is_text = next(column for column in table.columns if column.name == name).kind in ("text", "date")
        return name, "" if (is_text and table.name != "scenarios") or is_unit(parts[2], name) else parts[2]
    return None, ""


def known_columns(row: Iterable[str], table: Table) -> int:
    """How many columns these cells name. A line that is not yet split into cells names none."""
    cells = (cell.strip() for cell in row if not re.search(r"[,;\t|#]", cell.strip()))
    return len({column_of(cell, table)[0] for cell in cells if cell} - {None})


def plain_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def _squashed(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold()).replace("center", "centre")
