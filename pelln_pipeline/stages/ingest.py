"""Copy a case's files into the output folder, and read them."""

from dataclasses import dataclass
from pathlib import Path

from pelln_pipeline.case.files.folder import CaseFolder
from pelln_pipeline.case.read import RawCase, read_case
from pelln_pipeline.store.snapshot import take_snapshot
from pelln_pipeline.store.source import Source


@dataclass(frozen=True)
class Snapshot:
    """One version of a case: a copy of its files, and the values of `--set`."""

    name: str
    folder: str
    overrides: dict[str, str]
    other_files: tuple[str, ...] = ()  # that lie in its folder, and are not read


@dataclass(frozen=True, eq=False)
class IngestedCase:
    snapshot: Snapshot
    raw: RawCase


def copy_case(source: Source) -> Snapshot:
    """The files as they are now."""
    folder = CaseFolder(source.files)
    if not folder.files:
        read_case(source.files)  # It explains what is missing, in the user's own path.
    output = source.open_output()
    name = take_snapshot(source.files, output, source.overrides, others := folder.other_files)
    return Snapshot(name, str(output.inputs(name)), dict(source.overrides), tuple(others))


def ingest(snapshot: Snapshot) -> IngestedCase:
    return IngestedCase(snapshot, read_case(Path(snapshot.folder), snapshot.overrides))
