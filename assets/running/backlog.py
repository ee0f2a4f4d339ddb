"""Which parts of a study need a run."""

from collections.abc import Sequence

import dagster as dg

from pelln_pipeline.assets.graph import PER_SCENARIO, PREPARED
from pelln_pipeline.assets.partitions import partition_keys
from pelln_pipeline.assets.running.runs import failure_causes, plan_statuses
from pelln_pipeline.assets.storage import AssetStore
from pelln_pipeline.case.files.digest import digest
from pelln_pipeline.stages.ingest import Snapshot
from pelln_pipeline.stages.sharing import better_plan, may_be_beaten
from pelln_pipeline.store.codec import fingerprint
from pelln_pipeline.store.published import published_records


def is_prepared(instance: dg.DagsterInstance, store: AssetStore, snapshot: Snapshot) -> bool:
    """Whether the job `prepare` would change nothing."""
    return (
        store.current_version("case_tables") == fingerprint(snapshot)
        and all(map(store.is_sound, PREPARED))
        and partition_keys(instance) == store.checked_case().scenario_versions.keys()
        and all(instance.get_latest_materialization_event(dg.AssetKey(asset)) for asset in PREPARED)
    )


def outdated_scenarios(instance: dg.DagsterInstance, store: AssetStore, keys: Sequence[str]) -> list[str]:
    """Those that are missing, failed, stale or damaged, or whose search was interrupted."""
    statuses, known = plan_statuses(instance, keys), dict[str, str]()

    def is_up_to_date(key: str) -> bool:
        is_stored = all(store.is_sound(f"{asset}/{key}", known) for asset in PER_SCENARIO)
        if not is_stored or statuses.get(key) != "MATERIALIZED":
            return False
        published = store.load(f"verified_plan/{key}")
        return bool(published.record.solution and published.is_in(store.output))

    return [key for key in keys if not is_up_to_date(key)]


def beaten_scenarios(store: AssetStore) -> list[str]:
    """Those for which another has since found a faster plan. Their next run takes it, without a search."""
    records, beaten = published_records(store.output), []
    for key in store.current_partitions("verified_plan"):
        published = store.load(f"verified_plan/{key}")
        if published.record.solution and may_be_beaten(published.plan):
            case, problem = store.checked_case().scenario(key).case, store.load(f"problem/{key}").problem
            store.forget(f"problem/{key}")  # Those of a whole study may not fit in memory.
            if better_plan(store.output, case, problem, published.plan, records):
                beaten.append(key)
    return beaten


def are_summaries_complete(instance: dg.DagsterInstance, store: AssetStore) -> bool:
    """Whether they hold every current plan, and name every failure."""
    if not store.is_sound("summaries"):
        return False
    checked, current = store.checked_case(), store.current_partitions("verified_plan")
    failed = failure_causes(instance, [key for key in checked.scenario_versions if key not in current])
    return len(store.load("summaries").plans) == len(current) + len(failed)


def are_summaries_published(store: AssetStore) -> bool:
    """Whether the warehouse, the CSV files and the report are as the job `summarise` left them."""
    report, summaries = store.output.report, store.load("summaries")
    return (
        summaries.snapshot == store.checked_case().snapshot.name
        and summaries.is_in(store.output)
        and report.is_file()
        and store.current_version("study_report") == digest(report)
    )
