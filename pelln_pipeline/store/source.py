"""Which case a run reads, and where it writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pelln_pipeline.data import locate
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.output import Output


@dataclass(frozen=True)
class Source:
    case: Path
    out: Path
    overrides: Mapping[str, str] = field(default_factory=dict)
    snapshot: str | None = None  # for a worker, which reads this copy of the case in the output folder

    @property
    def files(self) -> Path:
        """Where the case is read."""
        return self.case if self.snapshot is None else Output(self.out).inputs(self.snapshot)

    def open_output(self) -> Output:
        if self.snapshot is not None and not self.files.is_dir():
            raise PellnError(
                f"This worker cannot see {self.out}. Mount the output folder at the same path everywhere."
            )
        return Output.open(self.out)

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
