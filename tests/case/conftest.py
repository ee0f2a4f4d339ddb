from pathlib import Path

import pytest

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.prepare import load_case


class Folder:
    """A copy of Sari to edit."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, table: str, *lines: str) -> None:
        (self.path / f"{table}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")

    def append(self, table: str, *lines: str) -> None:
        self.write(table, *self._text(table).splitlines(), *lines)

    def replace(self, table: str, old: str, new: str) -> None:
        assert old in self._text(table)
        self.write(table, *self._text(table).replace(old, new, 1).splitlines())

    def remove(self, table: str) -> None:
        (self.path / f"{table}.csv").unlink()

    def load(self, **overrides: object) -> Case:
        return load_case(self.path, overrides)

    def faults(self, **overrides: object) -> tuple[Fault, ...]:
        with pytest.raises(CaseError) as caught:
            self.load(**overrides)
        return caught.value.faults

    def only_fault(self, **overrides: object) -> Fault:
        faults = self.faults(**overrides)
        assert len(faults) == 1, "\n".join(map(str, faults))
        return faults[0]

    def _text(self, table: str) -> str:
        return (self.path / f"{table}.csv").read_text(encoding="utf-8")


@pytest.fixture
def sari(sari_copy: Path) -> Folder:
    return Folder(sari_copy)
