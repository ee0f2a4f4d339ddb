"""Names and figures in a sentence, and rows in a page, for every layer."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")
DAY_MINUTES = 24 * 60


def listing(things: Iterable[object], joint: str = "and", most: int = 5) -> str:
    """`a, b and c`, cut short after `most`."""
    words = [str(thing) for thing in things]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def chosen(names: Sequence[T], is_chosen: Iterable[object]) -> list[T]:
    return [name for name, own in zip(names, is_chosen, strict=True) if own]


def markdown_grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def time_of_day(minutes_after_midnight: float) -> str:
    """`07:05`, or on the next day `01:30 (+1 day)`. The report's scripts write it the same way."""
    days, minute = divmod(int(minutes_after_midnight + 0.5), DAY_MINUTES)
    later = f" (+{days} day{'s' if days > 1 else ''})" if days else ""
    return f"{minute // 60:02}:{minute % 60:02}{later}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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


def days_and_hours(minutes: float) -> str:
    """`2 days 14 hours`, `3 hours 20 minutes` or `45 minutes`: the two largest units."""
    whole = round(minutes) if minutes < DAY_MINUTES - 0.5 else 60 * round(minutes / 60)
    parts = ((whole // DAY_MINUTES, "day"), (whole // 60 % 24, "hour"), (whole % 60, "minute"))
    return " ".join(f"{count:,} {unit}{'s' * (count != 1)}" for count, unit in parts if count) or "0 minutes"
