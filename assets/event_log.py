"""Dagster's one-file event log, on connections that are kept.

Dagster's own builds a new engine for each event, compiles each statement anew and reads the schema again.
That is most of the time of a small run. Instances name this class in their `dagster.yaml`, so it must stay
importable from here.
"""

from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.events import ASSET_CHECK_EVENTS, ASSET_EVENTS
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage, SqlPollingEventWatcher, schema

_BUSY_TIMEOUT_S = 60
# Building a statement costs more than running it, so those that every partition needs are built once.
_ADD_EVENT = schema.SqlEventLogStorageTable.insert()
_UPDATE_ASSET = schema.AssetKeyTable.update().where(
    schema.AssetKeyTable.c.asset_key == sqlalchemy.bindparam("key")
)
_SET_CHECK = schema.AssetCheckExecutionsTable.insert().prefix_with("OR REPLACE")


class EventLog(ConsolidatedSqliteEventLogStorage):
    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        url = sqlalchemy.URL.create("sqlite", database=self.get_db_path())
        engine = sqlalchemy.create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_S}, max_overflow=-1)
        # With a write-ahead log this cannot damage the file; a power cut may lose the last events.
        sqlalchemy.event.listen(engine, "connect", lambda raw, _: raw.execute("PRAGMA synchronous = NORMAL"))
        return engine

    def run_connection(self, run_id: str | None) -> AbstractContextManager[Any]:
        return self._engine.begin()

    def index_connection(self) -> AbstractContextManager[Any]:
        return self._engine.begin()

    def store_event(self, event: dg.EventLogEntry) -> None:
        """The rows that Dagster's own method writes, in fewer statements and transactions."""
        row, kind = self._event_to_row(event), event.dagster_event_type
        with self._engine.begin() as connection:
            number = connection.execute(_ADD_EVENT, row).lastrowid
            if kind in ASSET_EVENTS and row["asset_key"]:
                self._index_asset_event(connection, event, row["asset_key"], number)
            elif _is_partitions_check(event):
                connection.execute(_SET_CHECK, _check_row(event, row, number))
                return
        if kind in ASSET_CHECK_EVENTS:
            self.store_asset_check_event(event, number)

    def _index_asset_event(
        self, connection: sqlalchemy.Connection, event: dg.EventLogEntry, asset: str, number: int
    ) -> None:
        self._store_asset_event_tags(connection, [event], [number])
        latest = self._get_asset_entry_values(event, number, has_asset_key_index_cols=True)
        if latest and not connection.execute(_UPDATE_ASSET, {"key": asset, **latest}).rowcount:
            self._store_asset_event(connection, event, number)  # It is the asset's first event.

    def has_table(self, table_name: str) -> bool:
        return table_name in self._tables

    @cached_property
    def _tables(self) -> list[str]:
        return sqlalchemy.inspect(self._engine).get_table_names()

    def watch(self, run_id: str, cursor: str | None, callback: Any) -> None:
        self._poller.watch_run(run_id, cursor, callback)

    def end_watch(self, run_id: str, handler: Any) -> None:
        self._poller.unwatch_run(run_id, handler)

    @cached_property
    def _poller(self) -> SqlPollingEventWatcher:
        """Kept connections write to the log beside the file, where Dagster's file watcher would not look."""
        return SqlPollingEventWatcher(self)

    def dispose(self) -> None:
        if "_poller" in vars(self):
            self._poller.close()
        self._engine.dispose()


def _is_partitions_check(event: dg.EventLogEntry) -> bool:
    """A run's verdict on one partition."""
    return (
        event.dagster_event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION
        and bool(event.run_id)
        and event.get_dagster_event().asset_check_evaluation_data.partition is not None
    )


def _check_row(event: dg.EventLogEntry, stored: dict[str, Any], number: int) -> dict[str, Any]:
    evaluation = event.get_dagster_event().asset_check_evaluation_data
    target = evaluation.target_materialization_data
    return {
        "asset_key": evaluation.asset_key.to_string(),
        "check_name": evaluation.check_name,
        "partition": evaluation.partition,
        "run_id": event.run_id,
        "execution_status": "SUCCEEDED" if evaluation.passed else "FAILED",
        "evaluation_event": stored["event"],
        "evaluation_event_timestamp": stored["timestamp"],
        "evaluation_event_storage_id": number,
        "materialization_event_storage_id": target.storage_id if target else None,
    }
