"""What an action answers, and what all screens ask of a form."""

from collections.abc import Collection, Mapping
from typing import TypedDict

from pelln_pipeline.case.wording import suggest
from pelln_pipeline.errors import PellnError

Query = Mapping[str, str]


class Reply(TypedDict, total=False):
    say: list[str]
    go: str  # the address to show next; without one, the page is brought up to date


def known(name: str, names: Collection[str], noun: str) -> str:
    """As the tables spell it."""
    alike = [one for one in names if one.casefold() == name.strip().casefold()]
    if name not in names and len(alike) != 1:
        raise PellnError(f'There is no {noun} "{name}". {suggest(name, names, "Choose one from the list.")}')
    return name if name in names else alike[0]


def whole(query: Query, name: str, default: int = 0) -> int:
    return int(text) if (text := query.get(name, "")).isdecimal() else default
