"""`history/<number>/`: every plan of an operation, never changed. `current/` is a copy of the one in force."""

import datetime
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from pelln_pipeline.case.case import BASE
from pelln_pipeline.case.days import Done
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.files import read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.store.atomic import locked, replacing
from pelln_pipeline.store.output import LITTER, Output, read_record, record_text
from pelln_pipeline.store.published import RECORD, Record, folder_record, published

REVISION = "revision.json"


@dataclass(frozen=True, eq=False)
class Revision:
    folder: Path
    record: Record
    made: str
    done: Done  # when it was made
    news: Mapping[str, Sequence[str]]  # sentences by heading
    question: str  # a fingerprint of what a re-plan was asked; empty for a first plan

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def has_decisions(self) -> bool:
        return self.record.summary["status"] in ("optimal", "feasible")

    @cached_property
    def plan(self) -> Plan:
        return read_plan(self.folder / "plan.json")

    def table(self, name: str) -> pd.DataFrame:
        try:
            return pd.read_parquet(self.folder / "parquet" / f"{name}.parquet").drop(columns="scenario")
        except (OSError, ValueError):
            raise _damaged(self.folder) from None


def revisions(output: Output) -> list[Revision]:
    """Oldest first."""
    found = []
    for folder in sorted(
        (path for path in output.history.glob("*") if path.name.isdecimal()), key=lambda path: int(path.name)
    ):
        record, about = folder_record(folder), read_record(folder / REVISION)
        if record is None or about is None:
            raise _damaged(folder)
        done = Done(about["periods_completed"], about.get("days_completed", 0))
        found.append(Revision(folder, record, about["made"], done, about["news"], about.get("question", "")))
    return found


def in_force(history: Sequence[Revision], done: Done | None = None) -> Revision | None:
    """The latest with decisions; with `done`, the latest of those that cover the day after that."""
    return next(
        (one for one in reversed(history) if one.has_decisions and (done is None or one.done <= done)),
        None,
    )


def keep_first_plan(output: Output) -> None:
    """Enter `plans/base` in the history, unless the operation has gone on from another plan."""
    with locked(output.lock("history")), locked(output.lock(f"plan-{BASE}")):
        history, record = revisions(output), published(output, BASE, intact=True)
        if record is None or record.summary["minutes"] is None:
            return
        is_new = all(one.record.plan != record.plan and one.done == Done() for one in history)
        made = (output.plan(BASE) / RECORD).stat().st_mtime
        if not history or (
            is_new and not record.summary["under_way"] and made > history[-1].folder.stat().st_mtime
        ):
            copy_folder(output.plan(BASE), next_folder(output), revision_file(Done(), {}, when=made))


def next_folder(output: Output) -> Path:
    return output.revision(max((one.number for one in revisions(output)), default=0) + 1)


def revision_file(
    done: Done, news: Mapping[str, Sequence[str]], question: str = "", when: float | None = None
) -> dict[str, bytes]:
    made = (
        datetime.datetime.now(datetime.UTC)
        if when is None
        else datetime.datetime.fromtimestamp(when, datetime.UTC)
    )
    about = {
        "made": made.isoformat(timespec="seconds"),
        "periods_completed": done.periods,
        "days_completed": done.days,
        "question": question,
        "news": news,
    }
    return {REVISION: record_text(about).encode()}


def copy_folder(source: Path, target: Path, more: Mapping[str, bytes]) -> None:
    with replacing(target) as draft:
        shutil.copytree(source, draft, ignore=shutil.ignore_patterns(*LITTER))
        for name, content in more.items():
            (draft / name).write_bytes(content)


def _damaged(folder: Path) -> PellnError:
    return PellnError(
        f"The earlier plan in {folder} has lost some of its files. Restore the folder, or move it away."
    )
