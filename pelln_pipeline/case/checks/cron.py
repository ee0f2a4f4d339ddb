"""Cron lines that Dagster runs as cron would. Its reading differs from cronsim's in a few rare forms."""

import datetime
import re
from itertools import islice

_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NUMBERS = {name: n for n, name in enumerate(_WEEKDAYS)} | {name: n for n, name in enumerate(_MONTHS, 1)}
_HIGHEST = (59, 23, 31, 12, 6)  # of each field
_LEAP_YEARS = 4  # apart. A rarer date, such as the fifth Friday of February, is as good as none.


def cron_remedy(line: str) -> str | None:
    """What to enter instead, if the line would not run as it is meant."""
    if len(line.split()) != 5 or not _recurs(line):
        return "Enter minute, hour, day, month and weekday as cron does: 0 6 * * * is every day at 06:00."
    if not _recurs(f"{line.rsplit(maxsplit=1)[0]} *"):  # Beside a weekday, cron would pass over 30 February.
        return "That month has no such day. Enter a plain * for the day, or one that the month has."
    fields = re.sub("[A-Z]{3}", lambda name: str(_NUMBERS.get(name[0], name[0])), line.upper()).split()
    day, weekday = fields[2], fields[4]
    if "L" in weekday or "W" in day:
        return (
            "The schedule cannot run on the last Friday, or other last weekday, of a month. "
            "Enter 0 6 * * 5#4 for the fourth Friday, or 0 6 L * * for the last day."
        )
    if "#" in weekday and (day != "*" or not all("#" in term for term in weekday.split(","))):
        return "A weekday with # cannot be mixed with other days. Enter it alone: 0 6 * * 5#2 is the second Friday."
    if "*" not in (day, weekday) and "*" in day + weekday:
        return "Enter a plain * for either the day or the weekday: 0 6 * * 1 is every Monday at 06:00."
    for field, highest in zip(fields, _HIGHEST, strict=True):
        if any(_is_misread(term, highest) for term in field.split(",")):
            return (
                "The schedule would misread this range or step. List the values instead, such as 6 or 1,3,5."
            )
    return None


def _recurs(line: str) -> bool:
    from cronsim import CronSim, CronSimError

    try:
        first, second = islice(CronSim(line, datetime.datetime(2000, 1, 1)), 2)
    except (CronSimError, ValueError):
        return False
    return second.year - first.year <= _LEAP_YEARS


def _is_misread(term: str, highest: int) -> bool:
    """Dagster takes a range of one value for the whole cycle, and ends a week's steps on Saturday."""
    if found := re.fullmatch(r"(\d+)-(\d+)(?:/\d+)?", term):
        return int(found[1]) == int(found[2])
    if found := re.fullmatch(r"(\d+)/(\d+)", term):
        start, step = int(found[1]), int(found[2])
        return start >= highest or (highest == _HIGHEST[-1] and start > 0 and (7 - start) % step == 0)
    return False
