"""Where operations are kept. Each is an output folder that also holds the app's copy of its case."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pelln_pipeline.file_names import folder_name
from pelln_pipeline.store.output import Output, read_record, write_record


@dataclass(frozen=True)
class Operation:
    out: Path
    name: str
    origin: str = ""  # the case that `pelln app CASE` copied
    origin_id: str = ""  # its snapshot's id at that time

    @classmethod
    def at(cls, out: Path) -> "Operation | None":
        record = read_record(cls(out, "").record)
        return cls(out, record["name"], record["origin"], record["origin_id"]) if record else None

    def save(self) -> None:
        write_record(self.record, {"name": self.name, "origin": self.origin, "origin_id": self.origin_id})

    @property
    def key(self) -> str:
        """In the address of its pages."""
        return folder_name(self.name)

    @property
    def output(self) -> Output:
        return Output(self.out)

    @property
    def case(self) -> Path:
        """Reports take their title from its name."""
        return self.out / "case" / self.key

    @property
    def own(self) -> Path:
        """What only the app reads."""
        return self.out / "app"

    @property
    def record(self) -> Path:
        return self.own / "operation.json"

    @property
    def edited(self) -> datetime.datetime:
        return datetime.datetime.fromtimestamp(
            (self.case if self.case.is_dir() else self.record).stat().st_mtime
        )

    @property
    def unsorted(self) -> Path:
        """Files and sheets that were dropped in, and are not yet known to be any table."""
        return self.own / "unsorted"


@dataclass(frozen=True)
class Home:
    folder: Path  # in which new operations are made
    given: Path | None = None  # the output folder of the operation that the command named

    @property
    def own(self) -> Path:
        return self.given / "app" if self.given else self.folder / ".app"

    def operations(self) -> dict[str, Operation]:
        """By key: that of the command first, and then the one that was edited last."""
        found = sorted(
            filter(None, map(Operation.at, self.folder.glob("[!.]*/"))), key=lambda one: one.edited
        )
        found += filter(None, [Operation.at(self.given)] if self.given else [])
        return {one.key: one for one in reversed(found)}

    def new_operation(self, name: str) -> Operation:
        """Under a name that no other has. Nothing is written yet."""
        taken = [*self.operations(), *(path.name for path in self.folder.glob("*"))]
        name = free_name(" ".join(name.split()) or "Operation", taken)
        return Operation(self.folder / folder_name(name), name)


def free_name(name: str, taken: Collection[str], ending: str = "") -> str:
    """The name, or else `name (2)` and so on. Capitals and spaces do not tell two names apart."""

    def folded(text: str) -> str:
        return "".join(text.split()).casefold()

    used = set(map(folded, taken))
    names = (name + f" ({number})" * (number > 1) + ending for number in count(1))
    return next(one for one in names if used.isdisjoint({folded(one), folded(folder_name(one))}))
