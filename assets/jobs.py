"""The selections of assets that commands, sensors, schedules and workers run."""

from typing import Any

import dagster as dg

# The UI keeps every event. This only quiets the terminal behind it.
_QUIET = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}


def _job(name: str, selection: dg.AssetSelection, description: str) -> Any:
    return dg.define_asset_job(name, selection, config=_QUIET, description=description)


_assets = dg.AssetSelection.assets

plan = _job("plan", _assets("report").upstream(), "Plan one scenario or several.")
study = _job("study", _assets("study_report").upstream(), "Plan scenarios, analyse base, and summarise.")
summarise = _job("summarise", _assets("summaries", "study_report"), "Summarise what has been planned.")
replan = _job("replan", _assets("current_plan").upstream(), "Plan the periods that remain.")
solve = _job("solve", _assets("solution"), "Only solve: a worker's job.")

ALL = [plan, study, summarise, replan, solve]
