"""The selections of assets that commands, the UI, sensors, the schedule and workers run."""

from typing import Any

import dagster as dg

from pelln_pipeline.assets.analyses import ANALYSES
from pelln_pipeline.assets.graph import PER_SCENARIO, PREPARED

# The UI keeps every event. This only quiets the terminal behind it.
_QUIET = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}


def _job(name: str, selection: dg.AssetSelection, description: str, **options: Any) -> Any:
    return dg.define_asset_job(name, selection, config=_QUIET, description=description, **options)


_assets = dg.AssetSelection.assets
_PREPARATION = _assets(*PREPARED)
_SCENARIO = _assets(*PER_SCENARIO)
_ANALYSES = _assets(*ANALYSES)
_SUMMARIES = _assets("summaries", "study_report")

plan = _job(
    "plan",
    _PREPARATION | _SCENARIO | _assets("warehouse", "report"),
    "From the files to a scenario's report.",
)
study = _job(
    "study", _PREPARATION | _SCENARIO | _ANALYSES | _SUMMARIES, "The same, with the analyses of base."
)
replan = _job(
    "replan",
    _PREPARATION | _assets("current_plan"),
    "Plan the periods that remain.",
    run_tags={"dagster/priority": "1"},  # The operation does not wait for a backfill's queue.
)

# The parts of a study, each of which takes what is stored above it.
prepare = _job("prepare", _PREPARATION, "Read and check the case, and work out what all scenarios share.")
solve = _job("solve", _SCENARIO, "Plan one scenario of a prepared case.")
analyse = _job("analyse", _ANALYSES, "Analyse base, in a prepared case.")
summarise = _job("summarise", _SUMMARIES, "Summarise what has been planned.")

ALL = [plan, study, replan, prepare, solve, analyse, summarise]
