"""What an action answers, and what all screens ask of a form."""

from collections.abc import Mapping
from typing import TypedDict

Query = Mapping[str, str]


class Reply(TypedDict, total=False):
    say: list[str]
    go: str  # the address to show next; without one, the page is brought up to date


def whole(query: Query, name: str, default: int = 0) -> int:
    return int(text) if (text := query.get(name, "")).isdecimal() else default
