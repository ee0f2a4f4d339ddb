"""The scenarios of a study differ in a few settings, so most parts of one's problem serve the next as they are."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.settings import Settings

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class _Part:
    value: Any
    sources: tuple[object, ...]  # the case's tables and the builder's arguments
    changes: list[str]
    settings: dict[str, object]  # those that the builder read

    def serves(self, case: Case, sources: tuple[object, ...]) -> bool:
        return (
            all(own is other for own, other in zip(self.sources, sources, strict=True))
            and self.changes == case.change_list
            and all(getattr(case.settings, name) == value for name, value in self.settings.items())
        )


class _WatchedSettings:
    """Stands in for the settings and notes which are read, so that no list of them can fall out of date."""

    def __init__(self, settings: Settings, read: dict[str, object]) -> None:
        self._settings, self._read = settings, read

    def __getattr__(self, name: str) -> object:
        return self._read.setdefault(name, getattr(self._settings, name))


class Parts:
    """Keeps the latest result of each builder. Results are shared, so nobody may change one."""

    def __init__(self) -> None:
        self._latest: dict[tuple[object, ...], _Part] = {}

    def get(
        self, build: Callable[Concatenate[Case, P], T], case: Case, *arguments: P.args, **named: P.kwargs
    ) -> T:
        """`build(case, ...)`, which runs only if something that it read last time is different."""
        given = (*arguments, *named.values())
        # Text picks a table, such as that of the warehouses or of the centres, and each keeps its own result.
        slot = (build, len(arguments), *named, *(word for word in given if isinstance(word, str)))
        sources = (case.tables, *given)
        if slot not in self._latest or not self._latest[slot].serves(case, sources):
            read: dict[str, object] = {}
            watched = copy.copy(case)
            vars(watched)["settings"] = _WatchedSettings(case.settings, read)
            self._latest[slot] = _Part(build(watched, *arguments, **named), sources, case.change_list, read)
        value: T = self._latest[slot].value
        return value
