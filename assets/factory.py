"""Put the definitions together for one case."""

import dagster as dg
from pelln_pipeline.assets import case, jobs, plans, report, sensors, studies
from pelln_pipeline.assets.resources import CaseSource


def build_definitions(source: CaseSource) -> dg.Definitions:
    return dg.Definitions(
        assets=dg.load_assets_from_modules([case, plans, studies, report]),
        jobs=[jobs.plan, jobs.study, jobs.summarise],
        sensors=[sensors.scenario_table, sensors.fresh_summaries],
        resources={"source": source},
        # Steps are short and share what they have loaded; a process each would cost more than they do.
        executor=dg.in_process_executor,
    )
