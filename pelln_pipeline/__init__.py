"""Relief logistics plans from a few tables. The names in `__all__` are the public API."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

# A wheel holds assets/, sql/ and data/ inside this package; a checkout holds them beside it.
_checkout = Path(__file__).resolve().parent.parent
if (_checkout / "workspace.yaml").is_file() and (_checkout / "sql" / "__init__.py").is_file():
    __path__.append(str(_checkout))

__all__ = [
    "Case",
    "CaseError",
    "Fault",
    "PellnError",
    "Plan",
    "Progress",
    "Verdict",
    "load_case",
    "plan_case",
    "plan_json",
    "read_plan",
    "verify_plan",
]

if TYPE_CHECKING:
    from pelln_pipeline.api import (
        Case,
        CaseError,
        Fault,
        PellnError,
        Plan,
        Progress,
        Verdict,
        load_case,
        plan_case,
        plan_json,
        read_plan,
        verify_plan,
    )
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that `pelln --help` does not wait for the solvers.
        if name in __all__:
            return getattr(importlib.import_module("pelln_pipeline.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
