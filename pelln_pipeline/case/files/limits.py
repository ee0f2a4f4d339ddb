"""How much input Pelln reads. Each limit is checked before the memory is spent."""

from pelln_pipeline.errors import CaseError, Fault

MOST_FILE_MB = 250
MOST_UNPACKED_MB = 500
MOST_ROWS = 5_000_000
MOST_CELLS = 30_000_000
MOST_SHEET_CELLS = 12_000_000

_SHORTEN = "Remove the rows and columns that the case does not need, or sum the history over longer spans."


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    most = MOST_UNPACKED_MB if unpacked else MOST_FILE_MB
    if size > most * 1e6:
        what = "It unpacks to" if unpacked else "The file takes"
        cause = f"{what} {size / 1e6:,.0f} MB, and Pelln reads at most {most:,} MB."
        raise CaseError([Fault(name, cause, _SHORTEN)])


def check_grid(name: str, rows: int, columns: int, *, sheet: bool = False) -> None:
    most = MOST_SHEET_CELLS if sheet else MOST_CELLS
    if rows > MOST_ROWS:
        cause = f"It has {rows:,} rows, and Pelln reads at most {MOST_ROWS:,}."
        raise CaseError([Fault(name, cause, _SHORTEN)])
    if rows * columns > most:
        cause = f"It spans {rows:,} rows and {columns:,} columns, and Pelln reads at most {most:,} cells."
        raise CaseError([Fault(name, cause, f"Clear any stray cell far from the table. {_SHORTEN}")])
