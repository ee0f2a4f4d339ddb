"""Which table, column or setting a name stands for, however it is spelt."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from pelln_pipeline.case.cells.units import is_unit
from pelln_pipeline.case.headings.synonyms import BRACKETED, by_words
from pelln_pipeline.case.schema.description import Table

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
_COULD_BE_A_HEADING = re.compile(r"(?![-\d.: ]*$)[^,;\t|#]*")
_PERSONS_PER = re.compile(
    r"(?i)(?:persons|people|beneficiaries|personnes|personas)[ _](?:per|par|por)[ _]\w+"
)


def match(text: str, names: Iterable[str]) -> str | None:
    """`Weight (kg)` and `WeightKG` are `weight_kg`; `Center` is `centre`."""
    known = {_squashed(name): name for name in names}
    written = _squashed(text)
    return (known.get(written) or known.get(_ALIASES.get(written, written))) if written else None


def column_of(heading: str, table: Table) -> tuple[str | None, str]:
    """The column, and any words in brackets that are not simply its unit."""
    if name := match(heading, table.column_names):
        return name, "%" if "%" in heading else ""
    # Other headings are matched whatever the order of their words, which here makes it the opposite of per_person.
    if "persons_per_unit" in table.column_names and _PERSONS_PER.fullmatch(heading):
        return "persons_per_unit", ""
    parts = BRACKETED.fullmatch(heading)
    if parts and (name := match(parts[1], table.column_names)):
        is_text = next(column for column in table.columns if column.name == name).kind in (
            "text",
            "date",
            "time",
        )
        return name, "" if (is_text and table.name != "scenarios") or is_unit(parts[2], name) else parts[2]
    return None, ""


def known_columns(row: Iterable[str], table: Table, mapped: Collection[str] = ()) -> tuple[int, int]:
    """How many columns these cells name: by their own names, if all that are needed are there, and in any way.

    A line that is not yet split into cells names none.
    """
    cells = [cell.strip() for cell in row if cell.strip()]
    told = {cell for cell in cells if match(cell, mapped)} if mapped else set()
    cells = [cell for cell in cells if cell not in told and _COULD_BE_A_HEADING.fullmatch(cell)]
    own = {cell: column_of(cell, table)[0] for cell in cells}
    names = {name for name in own.values() if name}
    others = {found.column for cell in cells if not own[cell] for found in by_words(cell, table)[:1]}
    is_complete = all(column.name in names for column in table.columns if column.required)
    return len(names) + len(told) if is_complete else 0, len(names | others) + len(told)


def plain_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


@lru_cache(maxsize=4096)
def _squashed(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold()).replace("center", "centre")
