"""Names in a sentence and rows in a page, for every layer."""

from collections.abc import Iterable, Sequence

DAY_MINUTES = 24 * 60


def listing(things: Iterable[object], joint: str = "and", most: int = 5) -> str:
    """`a, b and c`, cut short after `most`."""
    words = [str(thing) for thing in things]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def markdown_grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def time_of_day(minutes_after_midnight: float) -> str:
    """`07:05`, or on the next day `01:30 (+1 day)`. The report's scripts write it the same way."""
    days, minute = divmod(int(minutes_after_midnight + 0.5), DAY_MINUTES)
    later = f" (+{days} day{'s' if days > 1 else ''})" if days else ""
    return f"{minute // 60:02}:{minute % 60:02}{later}"
