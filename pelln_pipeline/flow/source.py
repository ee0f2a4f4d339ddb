"""Which case a run reads, and where it writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pelln_pipeline.data import locate
from pelln_pipeline.errors import PellnError


@dataclass(frozen=True)
class Source:
    case: Path
    out: Path
    overrides: Mapping[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.case.stem if self.case.suffix.lower().startswith(".xls") else self.case.name

    @classmethod
    def named(cls, case: str, out: str | Path | None, overrides: Mapping[str, str]) -> "Source":
        """`case` is a path or "sari". The output defaults to `pelln-out/<case name>`, never inside the case."""
        path = locate(case).resolve()
        if out is None:
            here = path.parent if Path.cwd().is_relative_to(path) else Path.cwd()
            out = here / "pelln-out" / (path.name if path.is_dir() else path.stem)
        folder = Path(out).resolve()
        if folder.is_relative_to(path):
            raise PellnError(f"The output folder {out} lies inside the case. Choose another with --out.")
        return cls(path, folder, dict(overrides))
