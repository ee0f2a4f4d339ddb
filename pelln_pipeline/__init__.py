"""Relief logistics plans from a few tables."""

from pathlib import Path

# A wheel holds assets/, sql/ and data/ inside this package; a checkout holds them beside it.
_checkout = Path(__file__).resolve().parent.parent
if (_checkout / "workspace.yaml").is_file() and (_checkout / "sql" / "__init__.py").is_file():
    __path__.append(str(_checkout))
