"""An instance in which a run of many scenarios starts at once and costs little, however they are scattered.

Instances name this class in their `dagster.yaml`, so it must stay importable from here.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import dagster as dg
from dagster._core.execution.backfill import BulkActionsFilter, BulkActionStatus
from dagster._core.instance.ref import InstanceRef
from pelln_pipeline.assets.launcher import warm_up
from pelln_pipeline.assets.ranges import NAME, gather, keys_in_range

if TYPE_CHECKING:
    from dagster._core.execution.backfill import PartitionBackfill
    from dagster._daemon.types import DaemonHeartbeat

# How often the daemon looks for backfills and queued runs. Dagster's own 30 s and 5 s are longer than a small
# study takes, and a backfill of assets waits for both up to three times. The queue takes whole seconds only.
POLL_S = 1
_ENDED = (dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED)
UNFINISHED = [status for status in dg.DagsterRunStatus if status not in _ENDED]
_REMEMBERED: ContextVar[Sequence[str]] = ContextVar("partitions", default=())


class Instance(dg.DagsterInstance):
    @classmethod
    def config_schema(cls) -> dict[str, object]:
        """It has no settings of its own."""
        return {}

    config_defaults = staticmethod(InstanceRef.config_defaults)

    def add_backfill(self, partition_backfill: "PartitionBackfill") -> None:
        """Moving a key would change a range that is in use, so an overlapping backfill stays scattered."""
        if (keys := _keys(partition_backfill)).isdisjoint(self._keys_in_use()):
            gather(self, keys)
        super().add_backfill(partition_backfill)

    def update_backfill(self, partition_backfill: "PartitionBackfill") -> None:
        """At every poll the daemon writes back what it read, which would undo a cancellation made meanwhile."""
        stored = self.get_backfill(partition_backfill.backfill_id)
        is_canceling = stored is not None and stored.status == BulkActionStatus.CANCELING
        if is_canceling and partition_backfill.status == BulkActionStatus.REQUESTED:
            partition_backfill = partition_backfill.with_status(BulkActionStatus.CANCELING)
        if partition_backfill != stored:
            super().update_backfill(partition_backfill)

    def _keys_in_use(self) -> set[str]:
        runs = self.get_runs(dg.RunsFilter(statuses=UNFINISHED))
        in_runs = {key for run in runs for key in keys_in_range(self, run.tags)}
        return in_runs.union(*map(_keys, backfills_under_way(self)))

    def get_required_daemon_types(self) -> Sequence[str]:
        """The daemon asks this as it starts. Dagster has no setting for how often it looks for backfills."""
        from dagster._daemon import controller

        controller.DEFAULT_DAEMON_INTERVAL_SECONDS = POLL_S
        return super().get_required_daemon_types()

    def add_daemon_heartbeat(self, daemon_heartbeat: "DaemonHeartbeat") -> None:
        """Only the daemon calls this, and only it launches runs."""
        warm_up()
        super().add_daemon_heartbeat(daemon_heartbeat)

    def should_store_event(self, event: dg.EventLogEntry) -> bool:
        """Not the announcement of a partitioned check, which Dagster would store once for each partition.

        Each copy lists every partition, so a study's log would grow with the square of its size.
        """
        if event.dagster_event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED:
            return event.get_dagster_event().asset_check_planned_data.partitions_subset is None
        return super().should_store_event(event)

    def get_dynamic_partitions(self, partitions_def_name: str) -> Sequence[str]:
        return _REMEMBERED.get() or super().get_dynamic_partitions(partitions_def_name)

    def has_dynamic_partition(self, partitions_def_name: str, partition_key: str) -> bool:
        return partition_key in _REMEMBERED.get() or super().has_dynamic_partition(
            partitions_def_name, partition_key
        )


@contextmanager
def remembering_partitions(instance: dg.DagsterInstance) -> Iterator[None]:
    """Dagster would read the whole list again for each partition that is given metadata."""
    token = _REMEMBERED.set(instance.get_dynamic_partitions(NAME))
    try:
        yield
    finally:
        _REMEMBERED.reset(token)


def backfills_under_way(instance: dg.DagsterInstance) -> Sequence["PartitionBackfill"]:
    return instance.get_backfills(BulkActionsFilter(statuses=[BulkActionStatus.REQUESTED]))


def _keys(backfill: "PartitionBackfill") -> set[str]:
    """A backfill is either of a job or of assets."""
    if backfill.asset_backfill_data is None:
        return set(backfill.partition_names or ())
    subsets = backfill.asset_backfill_data.target_subset.partitions_subsets_by_asset_key.values()
    return {key for subset in subsets for key in subset.get_partition_keys()}
