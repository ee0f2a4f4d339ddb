"""A case for a planner to edit: a small made-up one, or the Sari example."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pelln_pipeline.case.read import case_files, read_case
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.schema.template import write_workbook
from pelln_pipeline.data import SARI, STARTER, STARTER_FULL
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import replacing

_STUDIES = ("scenarios", "changes")


def write_starter(folder: Path, *, xlsx: bool, full: bool) -> Path:
    """Only `sites` names the sites, and no made-up limit is set, so that leftovers cannot trip a real case."""
    sources = (STARTER, STARTER_FULL) if full else (STARTER,)
    files = {file.stem: file for source in sources for file in case_files(source)}
    about = (
        "Every name and figure in it is made up. To use another table of this list, add a sheet of its name."
    )
    return _write(folder, list(files.values()), xlsx, files.keys(), about)


def write_sari(folder: Path, *, xlsx: bool, scenarios: bool = False) -> Path:
    files = [file for file in case_files(SARI) if scenarios or file.stem not in _STUDIES]
    about = "The example is the 2019 flood in Sari, with made-up histories."
    return _write(folder, files, xlsx, TABLES.keys(), about)


def _write(folder: Path, files: Sequence[Path], xlsx: bool, sheets: Collection[str], about: str) -> Path:
    """Returns the path of the case. Nothing is overwritten."""
    if xlsx or folder.suffix.lower() == ".xlsx":
        book = folder if folder.suffix.lower() == ".xlsx" else folder / f"{folder.resolve().name}.xlsx"
        _refuse_existing([book])
        tables = {source: read_case(source).tables for source in {file.parent for file in files}}
        with replacing(book) as draft:
            write_workbook(
                draft, {file.stem: tables[file.parent][file.stem] for file in files}, sheets, about
            )
        return book
    _refuse_existing([folder / file.name for file in files])
    for file in files:
        with replacing(folder / file.name) as draft:
            draft.write_bytes(file.read_bytes())
    return folder


def _refuse_existing(paths: list[Path]) -> None:
    if taken := [path for path in paths if path.exists()]:
        raise PellnError(f"{taken[0]} already exists, so nothing was written. Choose a new folder.")
