"""The output folder: where everything is, and which version wrote it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pelln_pipeline.errors import PellnError
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.store.atomic import tidy, write_text

FORMAT = 1
LITTER = (".*", "~$*", "Thumbs.db", "desktop.ini")  # what file managers and Excel leave in a folder


@dataclass(frozen=True)
class Output:
    root: Path

    @classmethod
    def open(cls, root: Path) -> "Output":
        """Create the folder if need be. One written by a newer Pelln is refused."""
        output = cls(root.resolve())
        if read_record(output.stamp) is None:
            write_record(output.stamp, {})
        nested = (*output.stages.glob("*/"), *output.cache.glob("*/"))
        for folder in (output.root, *output.root.glob("*/"), *nested):
            tidy(folder)
        return output

    @property
    def stamp(self) -> Path:
        return self.root / "pelln.json"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    @property
    def stages(self) -> Path:
        return self.root / "stages"

    @property
    def dagster_home(self) -> Path:
        return self.root / "dagster"

    @property
    def plans(self) -> Path:
        return self.root / "plans"

    @property
    def history(self) -> Path:
        return self.root / "history"

    @property
    def current(self) -> Path:
        return self.root / "current"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def summaries(self) -> Path:
        return self.root / "summaries"

    @property
    def overviews(self) -> tuple[Path, ...]:
        """All that is made from the plans, and so changes with any of them."""
        return self.warehouse, self.summaries, self.report

    def plan(self, scenario: str) -> Path:
        return self.plans / folder_name(scenario)

    def revision(self, number: int) -> Path:
        return self.history / f"{number:04}"

    def inputs(self, snapshot: str) -> Path:
        return self.root / "inputs" / snapshot

    def solve(self, key: str) -> Path:
        return self.cache / "solution" / f"{key}.json.gz"

    def lock(self, name: str) -> Path:
        return self.cache / "locks" / name


def write_record(path: Path, content: dict[str, Any]) -> None:
    write_text(path, record_text(content))


def record_text(content: dict[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **content}, indent=2, ensure_ascii=False) + "\n"


def read_record(path: Path) -> dict[str, Any] | None:
    """A JSON file with a format stamp. None if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
        newer = content["format"] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if newer:
        raise PellnError(
            f"{path} has format {content['format']}, but this version of Pelln reads up to format {FORMAT}. "
            "Upgrade Pelln, or choose another folder with --out."
        )
    return dict(content)
