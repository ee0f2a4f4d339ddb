"""Headings of no column that seem to hold a limit, a time limit or a stock, which a plan must not pass over."""

import re
from collections.abc import Iterable

from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.headings.synonyms import words_of
from pelln_pipeline.case.schema.description import Table

TIME_LIMIT = "time limit"
_TIME_LIMITS = ("opens", "closes", "first_day", "last_day", "break_start", "break_minutes", "nights")
# The columns that hold a limit or a stock.
BINDING = {
    *_TIME_LIMITS,
    *("capacity", "capacity_kg", "capacity_m3", "count", "shift_minutes", "max_trips"),
    *("donation_limit", "weight_limit_kg", "gross_kg", "initial"),
}

_LIMIT = re.compile(r"\b(?:capaci[td]\w*|limit\w*|max|maxim\w+|payload|quota|ceiling|plafond|cupo|tope)\b")
_STOCK = re.compile(
    r"\b(?:stocks?|on hand|soh|invent[oa]\w+|availab\w+|disponib\w+|existencias?|balance|saldo|prepositioned)\b"
)
_VEHICLE = re.compile(r"\b(?:weight|load|axle|bridge|trucks?|vehic\w+|camion\w*|poids|peso|kg|t|mt|ton\w*)\b")
_UNRELATED = re.compile(
    r"\b(?:temp(?:erature|eratura)?|speed|vitesse|velocidad|fuel|tank|seats?|passengers?|age|rain\w*|wind"
    r"|altitude|elevation|date|fecha|updated|value|valeur|valor|cost[oe]?|cout|price|prix|precio|code|id|sku"
    r"|ref|phone|staff|beds?|life|days)\b"
)
_WHEN = re.compile(
    r"\b(?:deadlines?|due(?! to)|cut ?off (?:time|day|date)|curfew|(?:no|not) (?:later|earlier|before|after)"
    r"|(?:deliver\w*|needed|required|arrive|serve\w*|reach) (?:by|before|after|until|within|day|date|window)"
    r"|(?:latest|earliest) (?:day|date|time|delivery|arrival)|time (?:windows?|limits?|slots?)"
    r"|(?:open|opening|opens|close|closes|closing|closed|access|accessible|business|receiving|unloading"
    r"|distribution|delivery|operating) (?:hours?|from|until|till|at|after|between)"
    r"|(?:open|opening|closing) (?:times?|days?)|lunch|overnight\w*|^(?:latest|earliest|window|hours open)$"
    r"|echeance|date limite|horaires?|heures? d ouverture|couvre feu|plazo|fecha limite|horarios?|toque de queda)\b"
)
_PAST = re.compile(r"\b(?:last|previous|actual|report\w*|payment|assess\w+|survey)\b")
_ARRIVAL = re.compile(
    r"^(?:period[eo]?|day|jour|dia|week|semaine|semana)$"
    r"|\b(?:eta|(?:arriv\w+|available|expected) (?:period|day|on|from)|expected (?:arrival|date))\b"
)
_TIMED = ("sites", "demand", "centres", "warehouses", "fleet")
_PLANNED = (
    "items",
    "sites",
    "centres",
    "warehouses",
    "lanes",
    "roads",
    "fleet",
    "supply",
    "stock",
    "capacities",
)


def seems_to_hold(heading: str, table: Table, is_numeric: bool) -> str:
    """The words limit, time limit or stock; empty for none of them. Only a time limit may be written as text."""
    text = " ".join(words_of(heading))
    if table.name in _TIMED and _WHEN.search(text) and not _PAST.search(text):
        return TIME_LIMIT
    if not is_numeric or table.name not in _PLANNED or _UNRELATED.search(text):
        return ""
    if (
        table.name == "sites"
    ):  # An assessment has many capacities, of shelters and schools, that limit no delivery.
        return "limit" if _LIMIT.search(text) and _VEHICLE.search(text) else ""
    if _LIMIT.search(text):
        return "limit"
    if _STOCK.search(text):
        return "limit" if table.name in ("supply", "fleet") else "stock"
    return ""


def seems_to_date_stock(heading: str, table: Table, cells: Iterable[str]) -> bool:
    """Whether it says that some of the stock comes only later."""
    is_when = table.name == "stock" and _ARRIVAL.search(" ".join(words_of(heading)))
    return bool(is_when) and any(cell not in ("", "0", "1", *DASHES) for cell in cells)


def homes(holds: str, table: Table) -> list[str]:
    """The table's columns for what a heading seems to hold."""

    def content(name: str) -> str:
        return TIME_LIMIT if name in _TIME_LIMITS else "stock" if name == "initial" else "limit"

    return [name for name in table.column_names if name in BINDING and content(name) == holds]
