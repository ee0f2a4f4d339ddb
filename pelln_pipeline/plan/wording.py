"""A problem's names and hours as they appear in a sentence."""

import math
from collections.abc import Iterable, Sequence

from pelln_pipeline.problem.problem import Hours
from pelln_pipeline.wording import chosen, listing, time_of_day


def some(names: Sequence[str], is_chosen: Iterable[object]) -> str:
    """`a, b and c`, of the names that are chosen."""
    return listing(chosen(names, is_chosen), most=8)


def opening_hours(hours: Hours, site: int) -> str:
    """`from 08:00 until 12:00`. Empty for any time."""
    ends = (("from", hours.opens[site]), ("until", hours.closes[site]))
    return " ".join(f"{word} {site_time(hours, minute)}" for word, minute in ends if math.isfinite(minute))


def site_time(hours: Hours, minute: float) -> str:
    """A time as the table sites takes it, of minutes after the shift begins."""
    return time_of_day(hours.shift_start + minute).replace("00:00 (+1 day)", "24:00")


def opening_days(hours: Hours, site: int) -> str:
    """`on days 2 to 4`. Empty for any day."""
    first, last = hours.first_day[site], hours.last_day[site]
    if math.isinf(last):
        return f"on day {first:.0f} or later" if first > 1 else ""
    if first == last:
        return f"on day {last:.0f}"
    return f"on days {first:.0f} to {last:.0f}" if first > 1 else f"by day {last:.0f}"
