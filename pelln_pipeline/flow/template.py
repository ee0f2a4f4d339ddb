"""A case for a planner to edit: the Sari example."""

from pathlib import Path

from pelln_pipeline.case.read import case_files, read_case
from pelln_pipeline.case.template import write_workbook
from pelln_pipeline.data import SARI
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import replacing

_STUDIES = ("scenarios", "changes")  # they name Sari's places, and would only be in the way


def write_template(folder: Path, *, xlsx: bool) -> Path:
    """Returns the path of the case. Nothing is overwritten."""
    if xlsx or folder.suffix.lower() == ".xlsx":
        book = folder if folder.suffix.lower() == ".xlsx" else folder / f"{folder.resolve().name}.xlsx"
        _refuse_existing([book])
        with replacing(book) as draft:
            example = {name: rows for name, rows in read_case(SARI).tables.items() if name not in _STUDIES}
            write_workbook(draft, example)
        return book
    files = {folder / file.name: file for file in case_files(SARI) if file.stem not in _STUDIES}
    _refuse_existing(list(files))
    for target, file in files.items():
        with replacing(target) as draft:
            draft.write_bytes(file.read_bytes())
    return folder


def _refuse_existing(paths: list[Path]) -> None:
    if taken := [path for path in paths if path.exists()]:
        raise PellnError(f"{taken[0]} already exists, so nothing was written. Choose a new folder.")
