"""Figures as they appear in a sentence."""

import math
from collections.abc import Iterable, Sequence

from pelln_pipeline.problem.problem import Hours
from pelln_pipeline.wording import DAY_MINUTES, listing, time_of_day

# Ends the first reason of a case that has no plan only because not everything can be delivered.
SHORTAGE_HINT = "To deliver what can be delivered, shared fairly, set allow_shortage to true."


def number(value: float) -> str:
    """Enough decimals to show any difference that the verifier objects to, and no trailing zeros."""
    return f"{round(float(value), 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def about(value: float, currency: str) -> str:
    """A sum as it is spoken: 39.4 million."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if value >= size:
            return f"{float(f'{value / size:.3g}'):,g} {word} {currency}".rstrip()
    return money(value, currency)


def money(value: float, currency: str) -> str:
    """Whole units for large sums, where cents would only be noise."""
    return f"{number(round(value, 0 if abs(value) >= 1000 else 2))} {currency}".rstrip()


def some(names: Sequence[str], chosen: Iterable[object], most: int = 8) -> str:
    """`a, b and c`, of the names that are chosen."""
    return listing((name for name, is_chosen in zip(names, chosen, strict=True) if is_chosen), most=most)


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


def days_and_hours(minutes: float) -> str:
    """`2 days 14 hours`, `3 hours 20 minutes` or `45 minutes`: the two largest units."""
    whole = round(minutes) if minutes < DAY_MINUTES - 0.5 else 60 * round(minutes / 60)
    parts = ((whole // DAY_MINUTES, "day"), (whole // 60 % 24, "hour"), (whole % 60, "minute"))
    return " ".join(f"{count:,} {unit}{'s' * (count != 1)}" for count, unit in parts if count) or "0 minutes"
