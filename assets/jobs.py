"""The selections of assets that commands, sensors and schedules run."""

import dagster as dg

_PLANNING = dg.AssetSelection.assets("verified_plan").upstream() | dg.AssetSelection.assets("report")

plan = dg.define_asset_job("plan", _PLANNING, description="Plan one scenario or several.")
study = dg.define_asset_job(
    "study",
    _PLANNING | dg.AssetSelection.groups("study"),
    description="Plan scenarios, analyse base, and summarise.",
)
summarise = dg.define_asset_job(
    "summarise",
    dg.AssetSelection.assets("summaries", "report"),
    description="Summarise what has been planned.",
)
replan = dg.define_asset_job(
    "replan", dg.AssetSelection.assets("current_plan").upstream(), description="Plan the periods that remain."
)
solve = dg.define_asset_job(
    "solve", dg.AssetSelection.assets("solution"), description="Only solve: a worker's job."
)

ALL = [plan, study, summarise, replan, solve]
