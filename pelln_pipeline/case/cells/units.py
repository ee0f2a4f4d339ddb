"""What each column of numbers measures, which settles how it may be written."""

import re
import unicodedata

# Thousands are usual in these, and three decimals are not.
COUNTS = {
    *("population", "capacity", "initial", "quantity", "donation_limit", "donation_target"),
    *("vehicle_capacity_kg", "capacity_kg", "gross_kg", "weight_limit_kg", "counted", "received"),
}
MONEY = {
    "opening_cost",
    "unit_cost",
    "price",
    "holding_cost",
    "budget",
    "vehicle_cost_per_km",
    "cost_per_km",
    "cost_per_shift",
    "spent",
    "transport_cost",
}
LARGE = {*COUNTS, *MONEY, "actual", "expected"}
# Only these can be percentages.
SHARES = {
    *("share", "mean_low", "mean_high", "risk", "donation_risk", "donation_effectiveness", "per_person"),
    "per_person_day",
    *("epsilon", "confidence", "gap", "max_leftover", "amount", "detour_factor", "priority", "pace"),
}

_WORDS = {
    **dict.fromkeys(
        ("minutes", "stop_minutes", "loading_minutes", "shift_minutes", "break_minutes"), r"min|mins|minutes?"
    ),
    **dict.fromkeys(("first_day", "last_day"), r"days?|jours?|d[ií]as?"),
    "nights": r"nights?",
    "km": r"km",
    **dict.fromkeys(
        ("weight_kg", "vehicle_capacity_kg", "capacity_kg", "gross_kg", "weight_limit_kg"), r"kg"
    ),
    **dict.fromkeys(("volume_m3", "capacity_m3"), r"m3|m³|cbm"),
    **dict.fromkeys(("speed_kmh", "flies_kmh"), r"km/?h"),
    "time_limit_s": r"s|sec|seconds",
    "population": r"people|persons",
    "latitude": r"°|°? ?N|deg|degrees",
    "longitude": r"°|°? ?E|deg|degrees",
}
_NOT_CURRENCIES = {"MIL", "MLN", "BLN", "MIO", "MRD", "INF", "NAN", "TON", "MAX", "MIN"}


def is_unit(text: str, column: str) -> bool:
    """Whether this only says what the column's figures are in anyway."""
    if text in ("-", "optional"):
        return True
    if column in LARGE - COUNTS and _is_currency(text):
        return True
    words = _WORDS.get(column, r"units?" if column in LARGE else None)
    return words is not None and re.fullmatch(words, text, re.IGNORECASE) is not None


def _is_currency(text: str) -> bool:
    is_code = re.fullmatch("[A-Z]{3}", text) is not None and text not in _NOT_CURRENCIES
    return is_code or (len(text) <= 3 and unicodedata.category(text[-1]) == "Sc" and text[0] not in "kKmM")
