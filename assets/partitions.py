"""One partition a scenario."""

import dagster as dg
from pelln_pipeline.assets.ranges import NAME

from pelln_pipeline.case.case import Case
from pelln_pipeline.store.output import folder_name

scenario_partitions = dg.DynamicPartitionsDefinition(name=NAME)


def scenario_keys(case: Case) -> dict[str, str]:
    """The name of the scenario behind each partition key."""
    return {folder_name(scenario.name): scenario.name for scenario in case.scenarios}


def sync_partitions(instance: dg.DagsterInstance, case: Case) -> None:
    wanted = scenario_keys(case)
    known = set(instance.get_dynamic_partitions(NAME))
    for key in known - wanted.keys():
        instance.delete_dynamic_partition(NAME, key)
    if new := [key for key in wanted if key not in known]:
        instance.add_dynamic_partitions(NAME, new)
