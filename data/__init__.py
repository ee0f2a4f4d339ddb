"""The bundled example."""

from pathlib import Path

SARI = Path(__file__).resolve().parent / "sari"
