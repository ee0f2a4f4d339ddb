"""The bundled example."""

from pathlib import Path

SARI = Path(__file__).resolve().parent / "sari"


def locate(case: str | Path) -> Path:
    """The word "sari" names the bundled example, unless there is such a path."""
    return SARI if str(case) == "sari" and not Path(case).exists() else Path(case)
