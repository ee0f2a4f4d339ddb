"""Ranges of partitions. One Dagster run takes one range, so scattered scenarios are first made adjacent."""

from collections.abc import Collection, Mapping

import dagster as dg

NAME = "scenario"
PARTITION_TAG = "dagster/partition"
START_TAG, END_TAG = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"


def gather(instance: dg.DagsterInstance, keys: Collection[str]) -> list[str]:
    """Move the keys to the end of the list of partitions, unless they are adjacent. Returns them in order."""
    known = instance.get_dynamic_partitions(NAME)
    places = [place for place, key in enumerate(known) if key in keys]
    ordered = [known[place] for place in places]
    if places and places[-1] - places[0] >= len(places):
        for key in ordered:
            instance.delete_dynamic_partition(NAME, key)
        instance.add_dynamic_partitions(NAME, ordered)
    return ordered


def range_tags(instance: dg.DagsterInstance, keys: Collection[str]) -> dict[str, str]:
    """The tags of one run for just these partitions."""
    ordered = gather(instance, keys)
    if len(ordered) == 1:
        return {PARTITION_TAG: ordered[0]}
    return {START_TAG: ordered[0], END_TAG: ordered[-1]}


def keys_in_range(instance: dg.DagsterInstance, tags: Mapping[str, str]) -> list[str]:
    """Empty for a run without a range, or one whose first or last scenario has been removed."""
    known = list(instance.get_dynamic_partitions(NAME))
    if tags.get(START_TAG) not in known or tags.get(END_TAG) not in known:
        return []
    return known[known.index(tags[START_TAG]) : known.index(tags[END_TAG]) + 1]
