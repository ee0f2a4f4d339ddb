"""Put the definitions together for one case."""

import dagster as dg
from pelln_pipeline.assets import case, plans
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.sensors import scenario_table

PLAN_JOB = "plan"


def build_definitions(source: CaseSource) -> dg.Definitions:
    return dg.Definitions(
        assets=dg.load_assets_from_modules([case, plans]),
        jobs=[dg.define_asset_job(PLAN_JOB, description="Plan one scenario or several.")],
        sensors=[scenario_table],
        resources={"source": source},
        # Steps are short and share what they have loaded; a process each would cost more than they do.
        executor=dg.in_process_executor,
    )
