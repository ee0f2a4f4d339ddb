"""Other units that a heading may name, and how many of the column's own each is."""

import re

from pelln_pipeline.case.cells.text import unaccented
from pelln_pipeline.case.cells.units import LARGE, is_unit
from pelln_pipeline.case.schema.description import GOODS

_MILE_KM = 1.609344
_TIME = {
    r"min|mins|mn|minut[eo]s?": 1,
    r"h|hrs?|hours?|heures?|horas?": 60,
    r"s|secs?|seconds?|secondes|segundos": 1 / 60,
}
_LENGTH = {r"kms?|kilomet(?:er|re|ro)s?": 1, r"mi|miles?|millas?": _MILE_KM, r"m|met(?:er|re|ro)s?": 0.001}
_WEIGHT = {
    r"kgs?|kilos?|kilogram(?:me|o)?s?": 1,
    r"t|mt|(?:metric )?ton(?:ne)?s?|toneladas?": 1000,
    r"lbs?|pounds?|livres?|libras?": 0.45359237,
    r"g|gram(?:me|o)?s?": 0.001,
}
_VOLUME = {
    r"m3|cbm|cubic met(?:er|re)s?": 1,
    r"l|ltrs?|lit(?:er|re|ro)s?": 0.001,
    r"ft3|cubic feet": 0.028316846592,
}
_MULTIPLES = {
    r"thousands?|'?000'?s?|x ?1[, .]?000|1[, .]?000s|milliers?|miles": 1000,
    r"millions?|millones": 10**6,
}

# The column's own unit, as a planner says it, and the units of its kind.
_MEASURES: dict[str, tuple[str, dict[str, float]]] = {
    **dict.fromkeys(
        ("minutes", "stop_minutes", "loading_minutes", "shift_minutes", "break_minutes"), ("minutes", _TIME)
    ),
    **dict.fromkeys(("weight_kg", "capacity_kg", "gross_kg", "weight_limit_kg"), ("kg", _WEIGHT)),
    **dict.fromkeys(("volume_m3", "capacity_m3"), ("m³", _VOLUME)),
    "km": ("km", _LENGTH),
    "cost_per_km": ("cost per km", {r"kms?": 1, r"mi|miles?|millas?": 1 / _MILE_KM}),
    "flies_kmh": ("km/h", {r"km/?h|kph": 1, r"mph": _MILE_KM, r"knots?|kt": 1.852}),
}


def own_unit(column: str) -> str:
    """Empty for a column that counts people, goods or money."""
    return _MEASURES[column][0] if column in _MEASURES else ""


def unit_factor(words: str, column: str) -> float | None:
    """What to multiply the column's figures by. None if these words are no unit for it."""
    if is_unit(words, column):
        return 1
    text = re.sub(r"^(?:in|en|per|par|por) |\.$", "", unaccented(words).strip())
    units = _MEASURES[column][1] if column in _MEASURES else _MULTIPLES if column in LARGE else {}
    return next((factor for pattern, factor in units.items() if re.fullmatch(pattern, text)), None)


def measure(words: str) -> float | None:
    """Of any weight, volume, length or time: how many kg, m³, km or minutes it is."""
    factors = (unit_factor(words, column) for column in ("weight_kg", "volume_m3", "km", "minutes"))
    return next(filter(None, factors), None) if words[:1].isalpha() else None


def is_measure_of_goods(words: str, table: str, column: str) -> bool:
    """Whether the column counts goods and the words are a weight or a volume, which only the item can convert."""
    is_amount = any(unit_factor(words, kind) for kind in ("weight_kg", "volume_m3"))
    return is_amount and column in GOODS.get(table, ()) and not unit_factor(words, column)
