"""One partition a scenario. Its key is the name of the scenario's folder, so it never means another."""

from collections.abc import Sequence

import dagster as dg

from pelln_pipeline.case.case import BASE

_NAME = "scenario"
PARTITION_TAG, BACKFILL_TAG = "dagster/partition", "dagster/backfill"

scenario_partitions = dg.DynamicPartitionsDefinition(name=_NAME)
base_partition = dg.SpecificPartitionsPartitionMapping([BASE])


def partition_keys(instance: dg.DagsterInstance) -> set[str]:
    return set(instance.get_dynamic_partitions(_NAME))


def add_partitions(instance: dg.DagsterInstance, keys: Sequence[str]) -> None:
    known = partition_keys(instance)
    if new := [key for key in keys if key not in known]:
        instance.add_dynamic_partitions(_NAME, new)


def sync_partitions(instance: dg.DagsterInstance, keys: Sequence[str]) -> None:
    """Just these."""
    for key in partition_keys(instance).difference(keys):
        instance.delete_dynamic_partition(_NAME, key)
    add_partitions(instance, keys)
