"""Keep the partitions in step with the `scenarios` table."""

import dagster as dg
from pelln_pipeline.assets.partitions import sync_partitions
from pelln_pipeline.assets.resources import CaseSource

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs


@dg.sensor(minimum_interval_seconds=5, default_status=dg.DefaultSensorStatus.RUNNING)
def scenario_table(context: dg.SensorEvaluationContext, source: CaseSource) -> dg.SkipReason:
    """Add and remove partitions as the scenarios are edited."""
    try:
        sync_partitions(context.instance, Inputs.read(source.source).case)
    except PellnError as error:
        return dg.SkipReason(f"The case has faults, so the partitions stay as they are.\n{error}")
    return dg.SkipReason("The partitions match the scenarios.")
