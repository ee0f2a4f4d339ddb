"""Dates in their usual spellings. Whether 03/04 is in March is settled from the other dates, or not at all."""

import datetime
import re
import unicodedata

import pandas as pd

from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.text import ascii_digits

_TIME = r"(?i)(?:T|,? +)[0-9]{1,2}:[0-9]{2}[0-9:.,]* ?(?:[AP]M)? ?(?:Z|UTC|GMT|[+-][0-9:]+)?$"
# How English, French, Spanish, Portuguese and German begin each month.
_MONTHS = (
    *("jan|ene", "feb|fev", "mar", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|aou|ago", "sep|set", "oct|okt|out", "nov", "dec|dic|dez"),
)
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_ORDERS = ("day-first", "month-first")


def read_dates(cells: pd.Series, habits: Habits) -> Reading:
    """A bare year or month is its first day, and a time of day is dropped."""
    codes, distinct = ascii_digits(cells).str.replace(_TIME, "", regex=True).factorize()
    readings = {order: [_date(text, order) for text in distinct] for order in _ORDERS}
    pairs = list(zip(*readings.values(), strict=True))
    proven = [
        order for at, order in enumerate(_ORDERS) if any(pair[at] and not pair[1 - at] for pair in pairs)
    ]
    shows = proven[0] if len(proven) == 1 else ""
    order = (
        habits.date_order if habits.date_order in _ORDERS else shows or ("" if proven else habits.case_order)
    )
    twofold = [at for at, (one, other) in enumerate(pairs) if one and other and one != other]
    dates = readings[order] if order else [None if a and b and a != b else a or b for a, b in pairs]
    values = pd.Series(pd.array(dates, dtype="datetime64[s]").take(codes), index=cells.index)
    if order or not twofold:
        return Reading(values, shows=shows)
    one, other = pairs[twofold[0]]
    cause = f"This date is ambiguous: {distinct[twofold[0]]} could be {one:%d %B} or {other:%d %B}."
    remedy = "Write dates like 2024-03-31, or set date_order to day-first or month-first."
    return Reading(values, cells.index[pd.Series(codes).isin(twofold)], cause, remedy)


def looks_like_date(text: str) -> bool:
    """What a spreadsheet makes of a ratio such as 1/4."""
    spelt = re.fullmatch(r"\d{1,2}[-. ]+[^\W\d]{3,}\.?|[^\W\d]{3,}[-. ]+\d{1,2}", text) is not None
    text = re.sub(_TIME, "", text)
    return spelt or (len(text) > 4 and any(_date(text, order) for order in _ORDERS))


def _date(text: str, order: str) -> datetime.date | None:
    try:
        if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):
            return _SERIAL_ZERO + datetime.timedelta(int(float(text)))
        year, month, day = _parts(text, order)
        return datetime.date(year, month, day) if year >= 1000 else None
    except (ValueError, OverflowError):
        return None


def _parts(text: str, order: str) -> tuple[int, int, int]:
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)|(\d{4})(?:\.0+)?", text):
        return (int(packed[4]), 1, 1) if packed[4] else (int(packed[1]), int(packed[2]), int(packed[3]))
    if not text[:1].isalnum():
        raise ValueError(text)
    numbers = re.findall(r"\d+", text)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    words = [
        word for word in re.findall(r"[a-z]+", plain) if word not in ("st", "nd", "rd", "th", "de", "er")
    ]
    if words:
        # The last, since a day of the week may come first.
        (month,) = (at for at, starts in enumerate(_MONTHS, start=1) if re.match(starts, words[-1]))
        if len(numbers) == 1 and len(numbers[0]) == 4:
            return int(numbers[0]), month, 1
        day, year = numbers[::-1] if numbers and len(numbers[0]) == 4 else numbers
        return _year(year), month, int(day)
    if len(numbers) == 2:
        year, alone = sorted(numbers, key=len, reverse=True)
        return int(year), int(alone), 1
    first, second, last = numbers
    if len(first) == 4:
        return int(first), int(second), int(last)
    if order == "day-first" or "." in text:  # No one writes the month first with points.
        return _year(last), int(second), int(first)
    return _year(last), int(first), int(second)


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 70 else 1900)
