"""Phrases that faults and notices share."""

import difflib
from collections.abc import Iterable


def listing(things: Iterable[object], joint: str = "and", most: int = 5) -> str:
    """`a, b and c`, cut short after `most`."""
    words = [str(thing) for thing in things]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str], remedy: str) -> str:
    """The remedy, led by the nearest known name if there is one."""
    match = nearest(name, known)
    return f'Did you mean "{match}"? {remedy}' if match else remedy
