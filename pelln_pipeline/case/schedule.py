"""When a case is re-planned. Every run from the UI loads the schedule, so this reads no table but the settings."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pelln_pipeline.case.checks.operation import schedule_remedy
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.read import setting_cells
from pelln_pipeline.case.settings import DEFAULTS
from pelln_pipeline.errors import PellnError

SCHEDULE_SETTINGS = ("replan_cron", "time_zone")


def schedule_settings(case: Path, overrides: Mapping[str, str]) -> tuple[str, str]:
    """The cron line and the time zone. One with a fault gets its default; checking the case names the fault."""
    found = {name: DEFAULTS[name] for name in SCHEDULE_SETTINGS}
    with suppress(PellnError):
        for written, text in (*setting_cells(case), *overrides.items()):
            name, value = match(written, SCHEDULE_SETTINGS), " ".join(text.split())
            if name and schedule_remedy(name, value) is None:
                found[name] = value
    return found["replan_cron"], found["time_zone"]
