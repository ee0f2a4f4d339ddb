"""Tell Dagster the versions of the two assets that no run makes, so that it can show what is stale.

Dagster goes by the materialisations of an external asset without partitions, but by the observations of one with.
"""

from collections.abc import Collection, Mapping
from typing import Any

import dagster as dg

from pelln_pipeline.assets.storage import SCENARIO_CASE
from pelln_pipeline.stages.ingest import Snapshot
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.source import Source

CASE_FOLDER = "case_folder"
_VERSION_TAG = "dagster/data_version"
_EVENTS_A_PAGE = 1000


def announce_case(instance: dg.DagsterInstance, source: Source, snapshot: Snapshot) -> None:
    """Which version of the files there is now, if that is news. A worker learns from it where they are."""
    known, version = _latest_case(instance), fingerprint(snapshot)
    if known is None or _version(known) != version:
        where = {"case": str(source.case), "out": str(source.out), "overrides": snapshot.overrides}
        metadata = {"source": {**where, "snapshot": snapshot.name}}
        instance.report_runless_asset_event(
            dg.AssetMaterialization(CASE_FOLDER, metadata=metadata, tags={_VERSION_TAG: version})
        )


def announced_source(instance: dg.DagsterInstance) -> dict[str, Any]:
    """The fields of a `CaseSource` for the case that was last announced."""
    known = _latest_case(instance)
    assert known is not None, "pelln ui announces its case before it starts."
    fields: Any = known.metadata["source"].value
    return dict(fields)


def announce_scenarios(
    instance: dg.DagsterInstance, versions: Mapping[str, str], needed: Collection[str]
) -> None:
    """Each version that has changed. Of the scenarios that Dagster has not heard of, only the `needed`."""
    known: dict[str | None, str | None] = {}
    wanted, cursor, has_more = dg.AssetRecordsFilter(dg.AssetKey(SCENARIO_CASE), list(versions)), None, True
    while has_more and len(known) < len(versions):
        records, cursor, has_more = instance.fetch_observations(wanted, _EVENTS_A_PAGE, cursor)
        for event in filter(None, (record.asset_observation for record in records)):
            known.setdefault(event.partition, _version(event))
    for key, version in versions.items():
        if known.get(key) != version and (key in known or key in needed):
            instance.report_runless_asset_event(
                dg.AssetObservation(SCENARIO_CASE, partition=key, tags={_VERSION_TAG: version})
            )


def _version(event: dg.AssetMaterialization | dg.AssetObservation) -> str | None:
    return (event.tags or {}).get(_VERSION_TAG)


def _latest_case(instance: dg.DagsterInstance) -> dg.AssetMaterialization | None:
    latest = instance.get_latest_materialization_event(dg.AssetKey(CASE_FOLDER))
    return latest.asset_materialization if latest else None
