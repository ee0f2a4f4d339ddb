"""One partition a scenario."""

from collections.abc import Sequence

import dagster as dg

from pelln_pipeline.case.case import Case
from pelln_pipeline.store.output import folder_name

NAME = "scenario"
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


def partition_range(instance: dg.DagsterInstance, scenarios: Sequence[str]) -> dict[str, str]:
    """The tags of a run for just these scenarios. A run takes a range, so scattered keys move to the end."""
    keys = {folder_name(name) for name in scenarios}
    if len(keys) == 1:
        return {"dagster/partition": keys.pop()}
    known = instance.get_dynamic_partitions(NAME)
    places = [place for place, key in enumerate(known) if key in keys]
    ordered = [known[place] for place in places]
    if places[-1] - places[0] >= len(places):
        for key in ordered:
            instance.delete_dynamic_partition(NAME, key)
        instance.add_dynamic_partitions(NAME, ordered)
    return {
        "dagster/asset_partition_range_start": ordered[0],
        "dagster/asset_partition_range_end": ordered[-1],
    }
