"""The known name that a misspelt one is nearest to."""

import difflib
from collections.abc import Collection, Iterable

from pelln_pipeline.errors import PellnError


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str], remedy: str) -> str:
    """The remedy, led by the nearest known name if there is one."""
    match = nearest(name, known)
    return f'Did you mean "{match}"? {remedy}' if match else remedy


def known(name: str, names: Collection[str], noun: str, remedy: str = "Choose one from the list.") -> str:
    """As the tables spell it."""
    alike = [one for one in names if one.casefold() == name.strip().casefold()]
    if name not in names and len(alike) != 1:
        raise PellnError(f'The case has no {noun} "{name}". {suggest(name, names, remedy)}')
    return name if name in names else alike[0]
