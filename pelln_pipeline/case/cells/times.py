"""A time of day, as people type it and as spreadsheets save it."""

import re

from pelln_pipeline.case.cells.text import EXACT
from pelln_pipeline.wording import DAY_MINUTES

# A workbook may put the first day of its calendar before the time.
_CLOCK = re.compile(
    r"(?:(?:1899|1900|1904)-\d\d-\d\d[t ])?"
    r"(?P<hour>\d\d?)(?:\s*[:h]\s*(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?|\s*h)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?"
)
_DURATION = re.compile(
    r"(?:(?P<date>1899-12-3[01]|1900-01-(?P<day>\d\d))[T ]?|(?P<days>\d+) days?,? )?"
    r"(?:(?P<hours>\d{1,4}):(?P<minutes>[0-5]\d):(?P<seconds>[0-5]\d(?:\.\d+)?))?"
)
# A time in a cell formatted as a number. Two decimals, as in 0.30, may as well mean hours and minutes.
_SHARE_OF_A_DAY = re.compile(r"0[.,](\d{3,}|25|5|75)")
# A share of a day with fewer decimals cannot tell one second from the next.
_DECIMALS_FOR_SECONDS = 5


def minutes_after_midnight(text: str) -> float | None:
    """To the second, and 24:00 at the latest. None if the text is no time of day."""
    text = text.removesuffix(EXACT).strip().lower().replace("noon", "12:00")
    if share := _SHARE_OF_A_DAY.fullmatch(text):
        steps = 60 if len(share[1]) >= _DECIMALS_FOR_SECONDS else 1
        return round(float(f"0.{share[1]}") * DAY_MINUTES * steps) / steps
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (clock["half"] == "p")
    minutes = hour * 60 + int(clock["minute"] or 0) + round(float(clock["second"] or 0)) / 60
    return minutes if minutes <= DAY_MINUTES else None


def duration_minutes(text: str) -> float | None:
    """Of a spreadsheet's time cell: `26:30:00`, `1 day, 2:30:00`, or a date at the start of its calendar."""
    if not (found := _DURATION.fullmatch(text)) or not (found["date"] or found["hours"]):
        return None
    days = 0 if found["date"] and found["date"] < "1900" else int(found["day"] or found["days"] or 0)
    seconds = round(float(found["seconds"] or 0))
    return days * DAY_MINUTES + int(found["hours"] or 0) * 60 + int(found["minutes"] or 0) + seconds / 60
